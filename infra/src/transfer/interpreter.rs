//! From a row to a user. The command line has the first word on a cell, then the file's product, and the general
//! rules read what is left.

use anagrafe_core::Error;
use anagrafe_core::model::Status;
use jiff::Timestamp;
use serde_json::{Map, Value};

use super::blocks::names_a_block;
use super::cells::{is_blank, says_something, yes_or_no};
use super::columns::{Column, Columns, is_passing, speaks_of_a_password, speaks_of_a_status};
use super::custom_data;
use super::newcomer::{Newcomer, Remark};
use super::passwords::{Passwords, is_a_known_hash};
use super::products::Reader;
use super::row::{Header, Row};

/// No user of a product is turned away over one of these.
const DESCRIPTIVE: [&str; 7] = ["first_name", "last_name", "display_name", "title", "phone", "locale", "picture"];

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
        let has_a_place = row.has_any(&["city", "street", "postalcode", "postcode", "zip", "zipcode", "addresscity"]);
        let is_a_state = |name: &Header| has_a_place && name.is("state") || name.is("addressstate");
        for (name, cell) in row.take_where(is_a_state) {
            if is_a_place(&name, &cell) { self.pass_over(user, name, cell) } else { row.push(name, cell) }
        }

        let (mut guesses, mut outcome) = (Vec::new(), Ok(()));
        for (name, cell) in chosen.into_iter().chain(row) {
            match self.meaning_of(&name) {
                Column::Guess(field, rank) => guesses.push((rank, field, name, cell)),
                column => outcome = outcome.and(self.read_cell(user, column, name, cell)),
            }
        }
        if self.product.is_some() {
            custom_data::make_safe(user);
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
                if (self.product.is_some() || field.starts_with("address.")) && is_blank(&cell) {
                    return Ok(());
                }
                if self.product.is_some() && self.columns.chosen(&name).is_some() {
                    user.record.shift_remove(field);
                } else if self.product.is_some() && DESCRIPTIVE.contains(&field) && !user.has(field) {
                    user.offer(field, Some(cell));
                    return Ok(());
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
            Column::Unknown if self.may_hold_passwords(&name, &cell) => user.remark(Remark::MayHoldPasswords(name)),
            Column::Unknown if speaks_of_a_status(&name) => user.remark(Remark::MayBlock(name)),
            Column::Unknown => self.pass_over(user, name, cell),
        }
        Ok(())
    }

    /// Where the rest is the users' own data, one of them may have typed a hash.
    fn may_hold_passwords(&self, name: &Header, cell: &Value) -> bool {
        speaks_of_a_password(name) && yes_or_no(cell).is_none() || !self.keeps_the_rest && holds_a_hash(cell)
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

    /// What matters inside an unknown object becomes a column such as `local.password`, so that it is seen. So does each
    /// part of a postal address.
    fn lift_nested(&self, row: &mut Row) {
        let has_other_parts = |parts: &Map<_, _>| {
            parts.keys().any(|key: &String| !["city", "street", "number", "postal_code"].contains(&key.as_str()))
        };
        let splits_address = row.get("address").as_object().is_some_and(has_other_parts);
        let mut waiting = row.take_objects(|name| match self.columns.named(name) {
            Column::Field("address") => splits_address,
            column => column == Column::Unknown,
        });
        while let Some((parent, members)) = waiting.pop() {
            let mut has_more = false;
            for (key, value) in members {
                let path = Header::new(&format!("{}.{key}", parent.name()));
                let matters = self.may_hold_passwords(&path, &value)
                    || speaks_of_a_status(&path) && !is_a_place(&path, &value)
                    || matches!(self.columns.usual(&Header::new(&key)), Column::Field("email" | "username"));
                match value {
                    _ if parent.is("address") || self.columns.named(&path) != Column::Unknown => row.push(path, value),
                    Value::Object(inner) => waiting.push((path, inner)),
                    _ if matters => row.push(path, value),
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
    let is_settled = is_given(field)
        || field == "old_id" && is_given("external_id")
        || name.is("name") && (is_given("first_name") || is_given("last_name"));
    let cell = if cell.is_null() { "".into() } else { cell };
    let shown = if field == "old_id" { "external_id" } else { field };
    if is_settled {
        user.remark(Remark::Unknown(name));
    } else if user.try_field(field, cell).is_some() {
        user.warn(format!("The column {name} cannot be read as {shown}, and is left out, for {{users}}."));
    } else {
        user.remark(Remark::Guessed(name, shown));
    }
}

fn holds_a_hash(cell: &Value) -> bool {
    cell.as_str().is_some_and(is_a_known_hash)
}

/// A state is a place beside a city, and in an object, unless it is a word such as `banned`.
fn is_a_place(name: &Header, cell: &Value) -> bool {
    name.words().last().is_some_and(|word| word == "state") && !names_a_block(cell)
}
