//! From a row to a user. The command line has the first word on a cell, then the file's product, and the general
//! rules read what is left.

use anagrafe_core::Error;
use anagrafe_core::app::transfer::check_hash;
use anagrafe_core::model::Status;
use jiff::Timestamp;
use serde_json::Value;

use super::cells::{is_blank, says_something};
use super::columns::{Column, Columns, is_passing, speaks_of_a_password, speaks_of_a_status};
use super::hashes;
use super::newcomer::{Newcomer, Remark};
use super::passwords::Passwords;
use super::products::Reader;
use super::row::{Header, Row};

pub struct Interpreter {
    pub columns: Columns,
    pub product: Option<Box<dyn Reader>>,
    /// What the product does not know is the users' own data. It may be theirs to write, so it sets no field.
    pub keeps_the_rest: bool,
    pub passwords: Passwords,
    /// The same for every pass.
    pub now: Timestamp,
}

impl Interpreter {
    /// `None` for a row that is left out. A bad row has remarks too.
    pub fn read(&self, row: Row) -> (Result<Option<Value>, Error>, Vec<Remark>) {
        let mut user = Newcomer::new(self.now);
        let record =
            self.fill(row, &mut user).and_then(|()| self.passwords.settle(&mut user)).and_then(|()| user.finish());
        if user.is_left_out() {
            user.remarks.retain(|remark| matches!(remark, Remark::LeftOut(_)));
            return (Ok(None), user.remarks);
        }
        (record.map(Some), user.remarks)
    }

    fn fill(&self, row: Row, user: &mut Newcomer) -> Result<(), Error> {
        let mut row = match &self.product {
            Some(product) => product.flatten(row)?,
            None => row,
        };
        if !self.keeps_the_rest {
            self.lift_nested(&mut row);
        }
        let chosen = row.take_where(|name| self.columns.chosen(name).is_some());
        self.product.iter().try_for_each(|product| product.read(&mut row, user))?;
        // Our own lists have our ids, which are nobody's old ones.
        if row.has_any(&["haspassword", "passwordscheme"]) {
            row.take_where(|name| name.is("id")).into_iter().for_each(|(name, _)| user.remark(Remark::Unused(name)));
        }
        // Beside a city or a postal code, a state is a place.
        if row.has_any(&["city", "street", "postalcode", "postcode", "zip", "zipcode", "addresscity"]) {
            row.take_where(|name| name.is("state"))
                .into_iter()
                .for_each(|(name, cell)| self.pass_over(user, name, cell));
        }

        let (mut guesses, mut outcome) = (Vec::new(), Ok(()));
        for (name, cell) in chosen.into_iter().chain(row) {
            match self.meaning_of(&name) {
                Column::Guess(field, rank) => guesses.push((rank, field, name, cell)),
                column => outcome = outcome.and(self.read_cell(user, column, name, cell)),
            }
        }
        guesses.sort_by_key(|(rank, ..)| *rank);
        guesses.into_iter().for_each(|(_, field, name, cell)| guess(user, field, name, cell));
        if self.keeps_the_rest && !user.has("email") && !user.has("username") && !user.is_left_out() {
            user.remark(Remark::NAMELESS);
        }
        outcome
    }

    fn meaning_of(&self, name: &Header) -> Column {
        match self.columns.named(name) {
            Column::Field(_) | Column::Guess(..) | Column::Unused
                if self.keeps_the_rest && self.columns.chosen(name).is_none() =>
            {
                Column::Unknown
            }
            column => column,
        }
    }

    fn read_cell(&self, user: &mut Newcomer, column: Column, name: Header, cell: Value) -> Result<(), Error> {
        match column {
            Column::Field(field) | Column::Guess(field, _) => {
                if self.product.is_some() && is_blank(&cell) {
                    return Ok(());
                }
                if self.product.is_some() && self.columns.chosen(&name).is_some() {
                    user.record.shift_remove(field);
                }
                user.fill(field, cell)?;
            }
            Column::Attribute(key) => {
                self.warn_of_loss(user, &name, &cell);
                user.keep(&key, cell);
            }
            Column::Block(block) => user.apply(block, name.name(), &cell)?,
            Column::Salt => user.is_salted |= !is_blank(&cell),
            Column::SecondFactor if says_something(&cell) => user.remark(Remark::SECOND_FACTOR),
            Column::SecondFactor => {}
            Column::Unused => user.remark(Remark::Unused(name)),
            Column::Ignored => self.warn_of_loss(user, &name, &cell),
            Column::Unknown if is_blank(&cell) => self.pass_over(user, name, cell),
            Column::Unknown if speaks_of_a_password(&name) || is_a_known_hash(&cell) => {
                user.remark(Remark::MayHoldPasswords(name));
            }
            Column::Unknown if speaks_of_a_status(&name) => user.remark(Remark::MayBlock(name)),
            Column::Unknown => self.pass_over(user, name, cell),
        }
        Ok(())
    }

    fn pass_over(&self, user: &mut Newcomer, name: Header, cell: Value) {
        if self.keeps_the_rest && !is_passing(&name) {
            user.keep(name.name(), cell);
        } else if !self.keeps_the_rest || !is_blank(&cell) {
            user.remark(Remark::Unknown(name));
        }
    }

    /// For a column that the command line takes from its usual use.
    fn warn_of_loss(&self, user: &mut Newcomer, name: &Header, cell: &Value) {
        let shuts_out = |status: Option<Status>| status.is_some_and(|status| status != Status::Active);
        match self.columns.usual(name) {
            _ if is_blank(cell) => {}
            Column::Block(block) if block.status(name.name(), cell, self.now).map_or(true, shuts_out) => {
                user.warn(format!("The column {name} shuts out {{users}}, and is not heeded: they can sign in here."));
            }
            Column::Field("status") if !cell.as_str().is_some_and(|it| it.trim().eq_ignore_ascii_case("active")) => {
                user.warn(format!("The column {name} is not heeded, and is not \"active\" for {{users}}."));
            }
            Column::Field("password" | "password_hash") => {
                user.warn(format!("The column {name} is left out, and with it the passwords of {{users}}."));
            }
            Column::Salt => {
                user.warn(format!("The column {name} is left out. If their hashes need it, {{users}} cannot sign in."))
            }
            Column::SecondFactor if says_something(cell) => user.remark(Remark::SECOND_FACTOR),
            _ => {}
        }
    }

    /// A password or a block inside an unknown object becomes a column such as `local.password`, so that it is seen.
    fn lift_nested(&self, row: &mut Row) {
        let mut waiting = row.take_objects(|name| self.columns.named(name) == Column::Unknown);
        while let Some((parent, members)) = waiting.pop() {
            let mut has_more = false;
            for (key, value) in members {
                let (own, path) = (Header::new(&key), Header::new(&format!("{}.{key}", parent.name())));
                match value {
                    _ if self.columns.chosen(&path).is_some() => row.push(path, value),
                    Value::Object(inner) => waiting.push((path, inner)),
                    _ if speaks_of_a_password(&path)
                        || speaks_of_a_status(&path) && !own.is("state")
                        || is_a_known_hash(&value) =>
                    {
                        row.push(path, value)
                    }
                    _ => has_more = true,
                }
            }
            if has_more {
                let outermost = parent.name().split('.').next().unwrap_or_default();
                row.push(outermost, Value::Null);
            }
        }
    }
}

fn guess(user: &mut Newcomer, field: &'static str, name: Header, cell: Value) {
    // Beside a surname, a name is the first one.
    let is_given = |field| user.record.contains_key(field);
    let is_wanted = !is_given(field)
        && !(field == "old_id" && is_given("external_id"))
        && !(name.is("name") && (is_given("first_name") || is_given("last_name")));
    let cell = if cell.is_null() { "".into() } else { cell };
    let is_taken = is_wanted && user.try_field(field, cell).is_none();
    let shown = if field == "old_id" { "external_id" } else { field };
    user.remark(if is_taken { Remark::Guessed(name, shown) } else { Remark::Unknown(name) });
}

fn is_a_known_hash(cell: &Value) -> bool {
    let text = cell.as_str().unwrap_or_default().trim();
    hashes::rewrite(text).is_ok_and(|hash| hash.contains('$') && check_hash(&hash).is_ok())
}
