//! One user's record while it is read from a row, and what there is to say about it.

use std::borrow::Cow;

use anagrafe_core::Error;
use anagrafe_core::input::{FromText, Refusal};
use anagrafe_core::model::{DisplayName, Email, Gender, Link, Locale, LoginKey, Moment, Name, Phone, Status, Username};
use jiff::Timestamp;
use serde_json::{Map, Value};

use super::blocks::Block;
use super::cells::{self, is_blank};
use super::row::Header;

/// Said once for all the rows that it is true of. In a text, `{users}` stands for their number.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Remark {
    Note(Cow<'static, str>),
    /// Somebody loses a way in, or a protection.
    Warning(Cow<'static, str>),
    /// The row is no user, and this is what such rows are.
    LeftOut(&'static str),
    Unknown(Header),
    Unused(Header),
    Guessed(Header, &'static str),
    /// An unknown column that stops the import.
    MayBlock(Header),
    MayHoldPasswords(Header),
    /// What the cell of the column `password` looks like.
    PasswordIsHash {
        is_sure: bool,
    },
    PasswordIsLikeDes(bool),
}

impl Remark {
    pub const SECOND_FACTOR: Self = Self::Warning(Cow::Borrowed(
        "Second factors do not move: {users} had one, and can sign in here without it until they enrol again.",
    ));
    pub const OTHER_PROVIDER: Self = Self::Warning(Cow::Borrowed(
        "Links to other providers, such as Google, do not move: {users} had one, and can sign in here only with a password.",
    ));
    pub const UNCONFIRMED: Self = Self::Warning(Cow::Borrowed(
        "Sign-ups that were never confirmed are pending, and are erased after 7 days unless they confirm: {users}.",
    ));
    pub const NAMELESS: Self = Self::LeftOut("with neither an address nor a username");
}

pub struct Newcomer {
    pub record: Map<String, Value>,
    pub remarks: Vec<Remark>,
    pub now: Timestamp,
    /// The row has a salt that is not part of its hash.
    pub is_salted: bool,
    pub refused_hash: Option<Refusal>,
    pub attributes: Map<String, Value>,
    status: Option<Status>,
}

impl Newcomer {
    pub fn new(now: Timestamp) -> Self {
        Self {
            record: Map::new(),
            remarks: Vec::new(),
            now,
            is_salted: false,
            refused_hash: None,
            attributes: Map::new(),
            status: None,
        }
    }

    pub fn has(&self, field: &str) -> bool {
        self.record.get(field).is_some_and(|value| !is_blank(value))
    }

    pub fn remark(&mut self, remark: Remark) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    pub fn note(&mut self, text: impl Into<Cow<'static, str>>) {
        self.remark(Remark::Note(text.into()));
    }

    pub fn warn(&mut self, text: impl Into<Cow<'static, str>>) {
        self.remark(Remark::Warning(text.into()));
    }

    pub fn is_left_out(&self) -> bool {
        self.remarks.iter().any(|remark| matches!(remark, Remark::LeftOut(_)))
    }

    /// Adds one cell of a list.
    pub fn fill(&mut self, field: &str, cell: Value) -> Result<(), Error> {
        let value = cells::read(field, cell)?;
        let (record, name) = match field.split_once('.') {
            Some(_) if value == "" => return Ok(()),
            Some((parent, name)) => {
                let parent = self.record.entry(parent).or_insert(Map::new().into()).as_object_mut();
                (
                    parent.ok_or_else(|| Error::invalid("address", "Give the address whole or in parts, not both."))?,
                    name,
                )
            }
            None => (&mut self.record, field),
        };
        match record.insert(name.to_owned(), value) {
            Some(_) => Err(Error::invalid(field, "The row gives this field twice.")),
            None => Ok(()),
        }
    }

    /// Where the product has a value.
    pub fn set(&mut self, field: &str, value: Option<impl Into<Value>>) -> Result<(), Error> {
        value.map_or(Ok(()), |value| self.fill(field, value.into()))
    }

    /// For a field that nobody should be turned away over. What does not fit it is given back.
    pub fn try_field(&mut self, field: &str, cell: Value) -> Option<Value> {
        match cells::read(field, cell.clone()) {
            Ok(value) if fits(field, &value) => {
                self.record.insert(field.to_owned(), value);
                None
            }
            _ => Some(cell),
        }
    }

    /// What does not fit the field is kept as an attribute of that name.
    pub fn offer(&mut self, field: &str, value: Option<Value>) {
        if let Some(unfit) = value.filter(|value| !is_blank(value)).and_then(|value| self.try_field(field, value)) {
            self.note(format!("A {field} that Anagrafe cannot take is kept as an attribute: {{users}}."));
            self.keep(field, unfit);
        }
    }

    /// After the address. A name that the user chose must not hold somebody else's address.
    pub fn set_username(&mut self, name: Option<String>) -> Result<(), Error> {
        let own = self.record.get("email").and_then(Value::as_str).map(str::trim).filter(|own| !own.is_empty());
        let keys = own.map(LoginKey::of).zip(name.as_deref().map(LoginKey::of));
        if keys.is_some_and(|(own, name)| name != own && Email::parse(name.as_str()).is_ok()) {
            self.warn(
                "A username that is another address than the user's own is left out, and their own signs in: {users}.",
            );
            return Ok(());
        }
        self.set_assigned_username(name)
    }

    /// After the address. Where there is one, a name that Anagrafe cannot take is no reason to refuse the user.
    pub fn set_assigned_username(&mut self, name: Option<String>) -> Result<(), Error> {
        if self.has("email") && name.as_ref().is_some_and(|name| Username::parse(name).is_err()) {
            self.warn("Usernames with a space or a sign that Anagrafe cannot take are left out, and the address signs in: {users}.");
            return Ok(());
        }
        self.set("username", name)
    }

    pub fn set_hash(&mut self, hash: Result<String, Refusal>) {
        match hash {
            Ok(hash) => drop(self.record.insert("password_hash".to_owned(), hash.into())),
            Err(refusal) => self.refused_hash = Some(refusal),
        }
    }

    pub fn keep(&mut self, key: &str, value: Value) {
        if !is_blank(&value) {
            self.attributes.insert(key.to_owned(), value);
        }
    }

    /// As they are, the empty ones too.
    pub fn keep_all(&mut self, members: Map<String, Value>) {
        self.attributes.extend(members);
    }

    /// Of several, the one that is hardest to lift counts.
    pub fn set_status(&mut self, status: Status) {
        let order = [Status::Active, Status::Pending, Status::Disabled, Status::Locked, Status::Deleted];
        self.status = self.status.into_iter().chain([status]).max_by_key(|one| order.iter().position(|it| it == one));
    }

    pub fn apply(&mut self, block: Block, name: &str, cell: &Value) -> Result<(), Error> {
        if let Some(status) = block.status(name, cell, self.now)? {
            if matches!(block, Block::Until(_)) && status != Status::Active {
                self.note("A block does not end by itself here. It had an end date for {users}.");
            }
            self.set_status(status);
        }
        Ok(())
    }

    /// For a sign-up that was never confirmed. With no address it never can be.
    pub fn set_unconfirmed(&mut self) {
        if self.has("email") {
            self.set_status(Status::Pending);
        } else {
            self.remark(Remark::LeftOut("of unconfirmed sign-ups with no address"));
        }
    }

    pub fn finish(&mut self) -> Result<Value, Error> {
        if let Some(status) = self.status.filter(|status| *status != Status::Active || !self.has("status")) {
            self.record.insert("status".to_owned(), status.as_str().into());
        }
        if self.status == Some(Status::Pending) {
            self.remark(Remark::UNCONFIRMED);
        }
        if !self.attributes.is_empty() {
            let whole = self.record.shift_remove("attributes").filter(|whole| !is_blank(whole));
            let Value::Object(mut all) = whole.unwrap_or(Map::new().into()) else {
                return Err(Error::invalid("attributes", "Must be a JSON object."));
            };
            all.append(&mut self.attributes);
            self.record.insert("attributes".to_owned(), all.into());
        }
        Ok(std::mem::take(&mut self.record).into())
    }
}

fn fits(field: &str, value: &Value) -> bool {
    let Some(text) = value.as_str() else {
        return field == "email_verified" && value.is_boolean();
    };
    match field {
        _ if text.is_empty() => true,
        "first_name" | "last_name" | "title" => Name::parse(text).is_ok(),
        "display_name" => DisplayName::parse(text).is_ok(),
        "locale" => Locale::parse(text).is_ok(),
        "picture" => Link::parse(text).is_ok(),
        "gender" => Gender::parse(text).is_ok(),
        "phone" => Phone::parse(text).is_ok(),
        "created_at" | "updated_at" | "last_sign_in_at" => Moment::parse(text).is_ok(),
        _ => true,
    }
}
