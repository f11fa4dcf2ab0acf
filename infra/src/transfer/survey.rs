//! One pass over a list before it is checked, for what is to be said once about all its rows.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};

use super::blocks::does_yes_shut_out;
use super::count;
use super::files::File;
use super::interpreter::Interpreter;
use super::newcomer::Remark;
use super::rivals::{Contest, Rivals};
use super::row::Header;

const MAX_REMARKS: usize = 1000;

/// What the owner of a file should know about it.
#[derive(Default)]
pub struct Findings {
    /// How it was understood, where they might have meant something else.
    pub notes: Vec<String>,
    /// Ways in and protections that do not move.
    pub warnings: Vec<String>,
    /// How many rows of each kind are no user.
    pub left_out: Vec<(usize, &'static str)>,
    pub rivals: Rivals,
}

/// With the number of rows that each is true of, in the order of the file.
struct Remarks(Vec<(Remark, usize)>);

impl Remarks {
    fn of(file: &File, interpreter: &Interpreter) -> Result<(Self, usize, Rivals)> {
        let (mut all, mut places, mut users, mut contest) = (Vec::new(), HashMap::new(), 0, Contest::default());
        for (number, row) in file.numbered_rows()? {
            let (record, remarks) = interpreter.read(row);
            if let (Ok(Some(record)), Some(_)) = (&record, &interpreter.product) {
                contest.enter(number, record);
            }
            users += usize::from(!matches!(record, Ok(None)));
            for remark in remarks {
                let place = *places.entry(remark.clone()).or_insert(all.len());
                if place == all.len() {
                    all.push((remark, 0));
                }
                all[place].1 += 1;
            }
            ensure!(
                all.len() <= MAX_REMARKS,
                "the rows have over {MAX_REMARKS} different keys: each must be one user's fields"
            );
        }
        Ok((Self(all), users, contest.finish()))
    }

    fn has(&self, remark: &Remark) -> bool {
        self.0.iter().any(|(it, _)| it == remark)
    }

    fn listed(&self, pick: impl Fn(&Remark) -> Option<String>) -> Option<String> {
        let picked: Vec<String> = self.0.iter().filter_map(|(remark, _)| pick(remark)).collect();
        (!picked.is_empty()).then(|| picked.join(", "))
    }

    fn show_hashes_as_passwords(&self) -> bool {
        self.0.iter().any(|(remark, _)| matches!(remark, Remark::PasswordIsHash { .. }))
            || self.has(&Remark::PasswordIsLikeDes(true)) && !self.has(&Remark::PasswordIsLikeDes(false))
    }

    /// A column that may decide who can sign in is not dropped unasked.
    fn require_nothing_weighty(&self) -> Result<()> {
        let weighty = self.0.iter().filter_map(|(remark, _)| match remark {
            Remark::MayBlock(name) => Some((name, remedy_for_a_block(name))),
            Remark::MayHoldPasswords(name) => {
                Some((name, format!("If it holds hashes or passwords, pass {}.", option(name, "password"))))
            }
            _ => None,
        });
        let (names, remedies): (Vec<_>, Vec<_>) =
            weighty.map(|(name, remedy)| (name.to_string(), format!("\n  {name}: {remedy}"))).unzip();
        if !names.is_empty() {
            bail!(
                "these unknown columns may decide who can sign in: {}{}\n  Only if a column decides nothing, leave it out \
                 with --ignore-column NAME, or keep it with --column NAME=attributes.KEY",
                names.join(", "),
                remedies.concat()
            );
        }
        Ok(())
    }
}

fn option(name: &Header, field: &str) -> String {
    format!("--column {:?}", format!("{}={field}", name.name()))
}

fn remedy_for_a_block(name: &Header) -> String {
    let (blocked, active) = (option(name, "blocked"), option(name, "active"));
    match does_yes_shut_out(name) {
        Some(true) => format!(
            "If a yes or a date there shuts a user out, pass {blocked}. If the date is when that ends, pass {}.",
            option(name, "blocked_until")
        ),
        Some(false) => format!("If a yes there lets a user in, pass {active}."),
        None => format!(
            "If it holds words such as active and disabled, pass {}. If a yes lets a user in, pass {active}, and if it \
             shuts them out, {blocked}.",
            option(name, "status")
        ),
    }
}

/// It also tells `interpreter` whether the column `password` holds hashes.
pub fn survey(file: &File, interpreter: &mut Interpreter, findings: &mut Findings) -> Result<()> {
    let (mut remarks, mut users, rivals) = Remarks::of(file, interpreter)?;
    findings.rivals = rivals;
    interpreter.passwords.has_sure_hashes = remarks.has(&Remark::PasswordIsHash { is_sure: true });
    if remarks.show_hashes_as_passwords() {
        interpreter.passwords.are_hashes = true;
        if [true, false].iter().any(|is_like| remarks.has(&Remark::PasswordIsLikeDes(*is_like))) {
            (remarks, users, findings.rivals) = Remarks::of(file, interpreter)?;
        }
    }
    remarks.require_nothing_weighty()?;

    let guessed = remarks
        .listed(|it| if let Remark::Guessed(name, field) = it { Some(format!("{name} as {field}")) } else { None });
    findings.notes.extend(guessed.map(|all| format!("Read {all}. --ignore-column NAME leaves one out.")));
    let unknown = remarks.listed(|it| if let Remark::Unknown(name) = it { Some(name.to_string()) } else { None });
    findings.notes.extend(unknown.map(|all| {
        format!("Unknown columns are not imported: {all}. --column NAME=FIELD imports one, also as attributes.KEY.")
    }));
    let unused = remarks.listed(|it| if let Remark::Unused(name) = it { Some(name.to_string()) } else { None });
    findings.notes.extend(unused.map(|all| format!("Not imported, since only an export sets them: {all}.")));
    for (remark, rows) in remarks.0 {
        let counted = |text: &str| text.replace("{users}", &count(rows, "user"));
        match remark {
            Remark::Note(text) => findings.notes.push(counted(&text)),
            Remark::Warning(text) => findings.warnings.push(counted(&text)),
            Remark::LeftOut(kind) => findings.left_out.push((rows, kind)),
            _ => {}
        }
    }
    if let ([(_, kind), ..], 0) = (&findings.left_out[..], users) {
        bail!("it holds no user to import, only rows {kind}");
    }
    Ok(())
}
