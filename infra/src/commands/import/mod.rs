mod faults;
mod screen;

use std::fs::File;
use std::io::stdin;
use std::path::PathBuf;

use anagrafe_core::app::transfer::Options;
use anagrafe_core::input::FromText;
use anagrafe_core::model::OrganizationCode;
use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use clap::builder::PossibleValuesParser;
use encoding_rs::Encoding;

use self::screen::{Screen, summarize, tell, warn};
use super::place::Place;
use crate::transfer::{Hints, Reading, Source, count, source_names};

/// Import another product's users, a list in CSV, JSON or .xlsx, or all that `anagrafe export` wrote.
///
/// Exports of Cognito, Auth0, Firebase, Keycloak and Supabase are known by their content.
///
/// The whole file is checked first, and nothing is written if a row is bad. Users who exist are
/// left alone, so an import that was interrupted can simply be run again.
#[derive(Args)]
pub struct Import {
    /// The file, gzipped or not, or - for standard input.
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
    /// Import users whose password hash cannot be checked, without a password.
    #[arg(long)]
    skip_unknown_hashes: bool,
    /// Print every bad row, and not one line for equal errors.
    #[arg(long)]
    all_errors: bool,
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
    /// Whose file it is, in place of what it looks like.
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = PossibleValuesParser::new(source_names()))]
    from: Option<String>,
    /// For Firebase: the project's password hash parameters, as its console shows them.
    #[arg(long, value_name = "FILE")]
    firebase_hash_config: Option<PathBuf>,
    /// For Auth0: the file of password hashes that its support sends.
    #[arg(long, value_name = "FILE")]
    auth0_hashes: Option<PathBuf>,
    /// For Keycloak: which realm to take, if the file has several.
    #[arg(long, value_name = "NAME")]
    realm: Option<String>,
    /// For a workbook: which sheet to read, if not the first.
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The file's encoding, such as windows-1250, if it has no byte-order mark.
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// Read one of the file's columns as one of our fields, or as attributes.KEY. Can be repeated.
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

        let mut screen = Screen::new("Checking", &source, self.all_errors)?;
        let checked = source.check(&registry, self.options(), |event| screen.show(event)).await;
        let remedy = screen.finish();
        let checked = checked?;
        let invalid = checked.tally().invalid;
        if !checked.may_be_written() {
            bail!("{}, so nothing was written. {remedy}", count(invalid, "bad row"));
        }
        warn(&source, checked.tally());
        if self.dry_run {
            summarize("Dry run: nothing was written. An import would end with:", &source, checked.tally());
            return Ok(());
        }

        let mut screen = Screen::new("Importing", &source, self.all_errors)?;
        let written = checked.write(source.lines()?, |event| screen.show(event)).await;
        screen.finish();
        let tally = written.context("the import stopped part way, and the same command will finish it")?;
        summarize("The import is done:", &source, &tally);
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
        let hints = Hints {
            from: self.from.as_deref().map(str::to_lowercase),
            sheet: self.sheet.clone(),
            realm: self.realm.clone(),
            firebase_hash_config: self.firebase_hash_config.clone(),
            auth0_hashes: self.auth0_hashes.clone(),
            skip_unknown_hashes: self.skip_unknown_hashes,
        };
        if self.file.as_os_str() == "-" {
            Source::read_with(stdin(), &reading, &hints)
        } else {
            Source::read_with(File::open(&self.file)?, &reading, &hints)
        }
    }

    fn options(&self) -> Options {
        let Self { skip_invalid, overwrite, invite, create_groups, new_ids, .. } = *self;
        Options { organization: self.organization.clone(), skip_invalid, overwrite, invite, create_groups, new_ids }
    }
}
