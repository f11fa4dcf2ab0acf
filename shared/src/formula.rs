//! Keeps a spreadsheet from running a user's text, in a way that an import can undo.

const STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Looks past apostrophes, so that a text that already has the guard gets another and keeps its own.
fn could_run(part: &str) -> bool {
    part.trim_start_matches(|character: char| character.is_whitespace() || "'\"".contains(character))
        .starts_with(STARTS)
}

/// Where semicolons separate cells, a spreadsheet starts a new one behind each.
fn parts(cell: &str) -> impl Iterator<Item = &str> {
    cell.split_inclusive(';')
}

pub fn guard(cell: &str) -> String {
    parts(cell).flat_map(|part| [if could_run(part) { "'" } else { "" }, part]).collect()
}

pub fn unguard(cell: &str) -> String {
    parts(cell).map(|part| part.strip_prefix('\'').filter(|rest| could_run(rest)).unwrap_or(part)).collect()
}
