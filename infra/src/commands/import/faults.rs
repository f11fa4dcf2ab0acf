//! The bad rows of one pass, with equal errors together.

use std::collections::BTreeSet;

use anagrafe_core::Error;

use crate::transfer::count;

/// Up to this many equal errors get a line each. Of more, as many others are named by their number.
const EXAMPLES: usize = 3;
const MAX_KINDS: usize = 50;

struct Kind {
    pattern: String,
    rows: usize,
    /// The first ones, each with its number.
    examples: Vec<(u64, String)>,
}

pub struct Faults {
    unit: &'static str,
    kinds: Vec<Kind>,
    /// Errors of more kinds than are shown.
    others: usize,
    only_lacks_groups: bool,
    /// Options that may mend some.
    hints: BTreeSet<&'static str>,
}

impl Faults {
    pub fn new(unit: &'static str) -> Self {
        Self { unit, kinds: Vec::new(), others: 0, only_lacks_groups: true, hints: BTreeSet::new() }
    }

    /// Gives a line for each of the row's errors.
    pub fn add(&mut self, number: u64, error: &Error) -> Vec<String> {
        let messages = match error {
            Error::Invalid(fields) => {
                self.hints.extend(fields.iter().filter_map(|fault| hint_for(&fault.field)));
                fields.iter().map(|fault| format!("{}: {}", fault.field.escape_debug(), fault.message)).collect()
            }
            error => vec![error.to_string()],
        };
        messages.iter().for_each(|message| self.count(number, message));
        messages.iter().map(|message| self.line(number, message)).collect()
    }

    fn count(&mut self, number: u64, message: &str) {
        self.only_lacks_groups &= message.contains("--create-groups");
        let pattern = without_numbers(message);
        let place = self.kinds.iter().position(|kind| kind.pattern == pattern).unwrap_or(self.kinds.len());
        if place == MAX_KINDS {
            self.others += 1;
            return;
        }
        if place == self.kinds.len() {
            self.kinds.push(Kind { pattern, rows: 0, examples: Vec::new() });
        }
        let kind = &mut self.kinds[place];
        kind.rows += 1;
        if kind.examples.len() <= EXAMPLES {
            kind.examples.push((number, message.to_owned()));
        }
    }

    fn line(&self, number: u64, message: &str) -> String {
        format!("{} {number}: {message}", self.unit)
    }

    pub fn report(&self) -> Vec<String> {
        let (mut lines, mut is_abridged) = (Vec::new(), self.others > 0);
        for kind in &self.kinds {
            match &kind.examples[..] {
                [(first, message), more @ ..] if kind.rows > EXAMPLES => {
                    let numbers: String = more.iter().map(|(number, _)| format!("{number}, ")).collect();
                    let numbers = if kind.rows > kind.examples.len() {
                        numbers + "..."
                    } else {
                        numbers.trim_end_matches(", ").to_owned()
                    };
                    let likewise = format!("{message} Likewise {} ({numbers}).", count(kind.rows - 1, "more row"));
                    lines.push((*first, self.line(*first, &likewise)));
                    is_abridged = true;
                }
                all => lines.extend(all.iter().map(|(number, message)| (*number, self.line(*number, message)))),
            }
        }
        lines.sort_by_key(|(number, _)| *number);
        let others = (self.others > 0).then(|| format!("And {}.", count(self.others, "other error")));
        let hint = is_abridged.then(|| "--all-errors prints every bad row.".to_owned());
        lines
            .into_iter()
            .map(|(_, line)| line)
            .chain(others)
            .chain(hint)
            .chain(self.hints.iter().map(|it| (*it).to_owned()))
            .collect()
    }

    pub fn remedy(&self) -> &'static str {
        if self.only_lacks_groups {
            "They lack only their groups: pass --create-groups"
        } else {
            "Mend the file, or pass --skip-invalid to leave those users out"
        }
    }
}

fn hint_for(field: &str) -> Option<&'static str> {
    let can_be_spared =
        ["roles", "permissions", "address", "locale", "phone", "picture", "gender", "created_at", "updated_at"];
    match field {
        "status" => Some(
            "For a yes or a 1 that lets a user in, pass --column status=active. For one that shuts out, status=blocked.",
        ),
        _ => can_be_spared
            .contains(&field)
            .then_some("--ignore-column NAME leaves a column out, and --column NAME=attributes.KEY keeps it as it is."),
    }
}

/// `Duplicate of line 2` is like `Duplicate of line 3`. Names, in quotes, differ by their digits.
fn without_numbers(message: &str) -> String {
    let parts = message.split('"').zip([true, false].into_iter().cycle());
    let parts = parts.map(
        |(part, is_ours)| if is_ours { part.replace(|it: char| it.is_ascii_digit(), "") } else { part.to_owned() },
    );
    parts.collect()
}
