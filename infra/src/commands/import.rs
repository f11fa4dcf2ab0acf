use std::fs::File;
use std::io::{Write, stderr, stdin, stdout};
use std::path::PathBuf;

use anagrafe_core::Error;
use anagrafe_core::app::transfer::{Event, Options, Tally};
use anagrafe_core::input::FromText;
use anagrafe_core::model::OrganizationCode;
use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use encoding_rs::Encoding;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::place::Place;
use crate::transfer::{Reading, Source};

/// How many of the users who are left alone are named.
const EXISTING_SHOWN: usize = 10;

/// Import users from CSV or JSON Lines, or all that `anagrafe export` wrote.
///
/// The whole file is checked first, and nothing is written if a row is bad. Users who exist are
/// left alone, so an import that was interrupted can simply be run again.
#[derive(Args)]
pub struct Import {
    /// The file, or - for standard input.
    file: PathBuf,
    #[command(flatten)]
    place: Place,
    /// The organization that the users go into, or the one to take from an export.
    #[arg(long, value_name = "CODE", value_parser = OrganizationCode::parse)]
    organization: Option<OrganizationCode>,
    /// Check the file and say what would happen, but write nothing.
    #[arg(long)]
    dry_run: bool,
    /// Import the good rows although some are bad.
    #[arg(long)]
    skip_invalid: bool,
    /// Change existing users to what the file says.
    #[arg(long)]
    overwrite: bool,
    /// Mail new users who have no password a link to choose one.
    #[arg(long)]
    invite: bool,
    /// Create the groups that the file names and that do not exist.
    #[arg(long)]
    create_groups: bool,
    /// Give an export's records other ids where this deployment has used theirs.
    #[arg(long)]
    new_ids: bool,
    /// The file's encoding, such as windows-1250, if it has no byte-order mark.
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// Read one of the file's columns as one of our fields. Can be repeated.
    #[arg(long, value_name = "NAME=FIELD", value_parser = renaming)]
    column: Vec<(String, String)>,
    /// Leave columns out. Can be repeated.
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    ignore_column: Vec<String>,
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("no such encoding: some are utf-8, utf-16le, windows-1250, windows-1252, macintosh and shift_jis")
}

fn renaming(text: &str) -> Result<(String, String), &'static str> {
    let (theirs, ours) = text.rsplit_once('=').ok_or("write the file's column, =, and the field: Contact=email")?;
    Ok((theirs.to_owned(), ours.to_owned()))
}

impl Import {
    pub async fn run(self) -> Result<()> {
        let mut source = self.source().with_context(|| format!("cannot import {}", self.file.display()))?;
        source.notes().iter().for_each(|note| tell(note));
        let stand_in = self.dry_run.then(tempfile::tempdir).transpose()?;
        let registry = match &stand_in {
            Some(folder) => self.place.open_or(folder.path()).await?,
            None => self.place.open_or_create().await?,
        };

        let mut screen = Screen::new("Checking", source.line_count())?;
        let checked = registry.check_import(self.options(), source.lines()?, |event| screen.show(event)).await?;
        drop(screen);
        let invalid = checked.tally().invalid;
        if !checked.may_be_written() {
            bail!("{}, so nothing was written. Mend the file, or pass --skip-invalid", count(invalid, "bad row"));
        }
        if self.dry_run {
            summarize("Dry run: nothing was written. An import would end with:", checked.tally());
            return Ok(());
        }

        let mut screen = Screen::new("Importing", source.line_count())?;
        let written = checked.write(source.lines()?, |event| screen.show(event)).await;
        drop(screen);
        let tally = written.context("the import stopped part way, and the same command will finish it")?;
        summarize("The import is done:", &tally);
        let spoiled = tally.invalid - invalid;
        ensure!(
            spoiled == 0 || self.skip_invalid,
            "others' changes during the import left {}",
            count(spoiled, "bad row")
        );
        Ok(())
    }

    fn source(&self) -> Result<Source> {
        let reading = Reading {
            encoding: self.encoding,
            ignored_columns: self.ignore_column.clone(),
            renamed_columns: self.column.clone(),
        };
        if self.file.as_os_str() == "-" {
            Source::read(stdin(), &reading)
        } else {
            Source::read(File::open(&self.file)?, &reading)
        }
    }

    fn options(&self) -> Options {
        let Self { skip_invalid, overwrite, invite, create_groups, new_ids, .. } = *self;
        Options { organization: self.organization.clone(), skip_invalid, overwrite, invite, create_groups, new_ids }
    }
}

/// One pass's progress bar, which shows only on a terminal, and its remarks.
struct Screen {
    bar: ProgressBar,
    existing: usize,
}

impl Screen {
    fn new(doing: &'static str, lines: u64) -> Result<Self> {
        let style = ProgressStyle::with_template("{msg} {wide_bar} line {human_pos} of {human_len}, {eta} left")?;
        let bar = ProgressBar::new(lines).with_style(style).with_message(doing).with_finish(ProgressFinish::AndClear);
        bar.tick();
        Ok(Self { bar, existing: 0 })
    }

    fn show(&mut self, event: Event) {
        let remarks = match event {
            Event::Reached(line) => return self.bar.set_position(line),
            Event::Refused(line, Error::Invalid(fields)) => (fields.iter())
                .map(|fault| format!("line {line}: {}: {}", fault.field.escape_debug(), fault.message))
                .collect(),
            Event::Refused(line, error) => vec![format!("line {line}: {error}")],
            Event::Exists(..) if self.existing == EXISTING_SHOWN => return,
            Event::Exists(line, id) => {
                self.existing += 1;
                vec![format!("line {line} is user {id}, who already exists and is left unchanged")]
            }
        };
        self.bar.suspend(|| remarks.iter().for_each(|remark| tell(remark)));
    }
}

/// An import goes on when nobody reads what it says.
fn tell(remark: &str) {
    let _ = writeln!(stderr(), "{remark}");
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn summarize(heading: &str, tally: &Tally) {
    let mut lines = vec![format!("{} created", count(tally.created, "user"))];
    let others = [
        (tally.overwritten, "user", "overwritten"),
        (tally.existing, "existing user", "left unchanged"),
        (tally.invited, "invitation", "queued for the mailer"),
        (tally.definitions, "definition", "written (organizations, groups, roles, permissions, applications)"),
        (tally.without_admin, "new organization", "without an active admin"),
        (tally.invalid, "bad row", "skipped"),
        (tally.of_other_organizations, "user", "of other organizations left out"),
        (tally.lapsed_sign_ups, "expired sign-up", "left out"),
    ];
    let others = others.into_iter().filter(|(number, ..)| *number > 0);
    lines.extend(others.map(|(number, noun, fate)| format!("{} {fate}", count(number, noun))));
    lines.extend(tally.shifted_ids.iter().map(|(noun, by)| format!("new {noun} ids are the file's plus {by}")));
    let _ = writeln!(stdout(), "{heading}\n  {}", lines.join("\n  "));
}
