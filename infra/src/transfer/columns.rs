//! From a list's headers and cells, as people write them, to a user's fields.

use anagrafe_core::Error;
use anagrafe_core::app::transfer::user_fields;
use anagrafe_core::model::fold;
use anyhow::{Result, bail, ensure};
use serde_json::{Map, Value};

use super::Reading;

/// Stands for a column that says yes or no where `status` has a word.
const ACTIVE: &str = "active";
/// What another system or our own API shows, and no list can set.
const UNUSED: [&str; 9] = [
    "id",
    "invitation",
    "account",
    "has_password",
    "recovery_email",
    "recovery_email_verified",
    "password_in_doubt_until",
    "password_shared",
    "handled_by_manager",
];
/// Parts of a header that speak of a password or a status, perhaps misspelled.
const WEIGHTY: [&str; 17] = [
    "archiv", "remov", "terminat", "pas", "pw", "hash", "salt", "secret", "stat", "activ", "attiv", "abled", "lock",
    "banned", "suspend", "delet", "expir",
];
/// Other headers for a field, in the form that [`simplified`] gives.
const ALIASES: [(&str, &[&str]); 20] = [
    ("username", &["user", "login", "loginname", "nomeutente"]),
    ("email", &["mail", "emailaddress", "mailaddress", "indirizzoemail"]),
    ("first_name", &["givenname", "forename", "nome"]),
    ("last_name", &["surname", "familyname", "cognome"]),
    ("phone", &["phonenumber", "telephone", "telefono"]),
    ("title", &["jobtitle"]),
    ("locale", &["language"]),
    ("groups", &["group"]),
    ("roles", &["role"]),
    ("permissions", &["permission"]),
    ("password_hash", &["hash", "hashedpassword"]),
    ("created_at", &["datejoined"]),
    ("address.city", &["city"]),
    ("address.street", &["street"]),
    ("address.number", &["housenumber", "streetnumber"]),
    ("address.postal_code", &["postalcode", "postcode", "zip", "zipcode"]),
    (ACTIVE, &["isactive", "enabled"]),
    ("has_password", &[]),
    ("invitation", &[]),
    ("id", &["userid"]),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Field(&'static str),
    /// Known, and of no use to an import.
    Unused,
    /// On request.
    Ignored,
    Unknown,
}

/// `E-mail`, `e_mail` and `EMail ` are one header.
fn simplified(header: &str) -> String {
    fold(header).chars().filter(|character| character.is_alphanumeric()).collect()
}

/// Simplified headers. The first that fits counts.
pub struct Columns(Vec<(String, Column)>);

impl Columns {
    pub fn new(reading: &Reading) -> Result<Self> {
        let column = |field| if UNUSED.contains(&field) { Column::Unused } else { Column::Field(field) };
        let own = user_fields()
            .into_iter()
            .chain(ALIASES.map(|(field, _)| field))
            .map(|field| (simplified(field), column(field)));
        let others =
            ALIASES.iter().flat_map(|(field, names)| names.iter().map(|name| ((*name).to_owned(), column(field))));
        let known = Self(own.chain(others).collect());
        let mut all: Vec<_> = reading.ignored_columns.iter().map(|name| (simplified(name), Column::Ignored)).collect();
        for (theirs, ours) in &reading.renamed_columns {
            match known.named(ours) {
                field @ Column::Field(_) => all.push((simplified(theirs), field)),
                _ => bail!("--column names {ours:?}, which is not a field that an import sets"),
            }
        }
        all.extend(known.0);
        Ok(Self(all))
    }

    pub fn named(&self, header: &str) -> Column {
        let header = simplified(header);
        self.0.iter().find(|(name, _)| *name == header).map_or(Column::Unknown, |(_, column)| *column)
    }
}

/// The field that a column fills.
pub fn target(field: &str) -> &str {
    if field == ACTIVE { "status" } else { field }
}

/// Names the columns that are not imported. One that may decide who can sign in is not dropped unasked.
pub fn account_for<'a>(
    headers: impl Iterator<Item = &'a String> + Clone,
    columns: &Columns,
    notes: &mut Vec<String>,
) -> Result<()> {
    let of = |kind| headers.clone().filter(move |header| columns.named(header) == kind && !header.is_empty());
    let listed = |headers: Vec<&String>| headers.iter().map(|it| format!("{it:?}")).collect::<Vec<_>>().join(", ");
    // Beside a city or a postal code, a state is a place.
    let is_postal = headers
        .clone()
        .any(|header| matches!(columns.named(header), Column::Field(field) if field.starts_with("address.")));
    let is_weighty = |name: String| WEIGHTY.iter().any(|stem| name.contains(stem)) && !(is_postal && name == "state");
    let (weighty, unknown): (Vec<_>, Vec<_>) = of(Column::Unknown).partition(|header| is_weighty(simplified(header)));
    ensure!(
        weighty.is_empty(),
        "these unknown columns may decide who can sign in: {}. Say which field one holds with --column NAME=FIELD, \
         or leave it out with --ignore-column NAME",
        listed(weighty)
    );
    if !unknown.is_empty() {
        notes.push(format!("Unknown columns are not imported: {}. --column NAME=FIELD imports one.", listed(unknown)));
    }
    if of(Column::Unused).next().is_some() {
        notes.push(format!("Not imported, since only an export sets them: {}.", listed(of(Column::Unused).collect())));
    }
    Ok(())
}

pub fn may_span_lines(field: &str) -> bool {
    let objects = ["working_time", "address", "attributes", "preferences"];
    ["groups", "roles", "permissions", "group_ids", "role_ids", "service_ids"].contains(&field)
        || objects.contains(&field)
}

/// Adds one cell to a user's record.
pub fn fill(record: &mut Map<String, Value>, field: &str, cell: Value) -> Result<(), Error> {
    let value = match cell {
        Value::String(text) if text.trim().is_empty() => Value::String(String::new()),
        Value::String(text) => from_text(field, text)?,
        Value::Number(number) => from_text(field, number.to_string())?,
        other => other,
    };
    let value = match (field, value) {
        (ACTIVE, Value::Bool(is_active)) => if is_active { "active" } else { "disabled" }.into(),
        (ACTIVE, other) if other != "" && !other.is_null() => {
            return Err(Error::invalid(ACTIVE, "Must be true or false."));
        }
        (_, value) => value,
    };
    let (record, name) = match field.split_once('.') {
        Some(_) if value == "" => return Ok(()),
        Some((parent, name)) => {
            let parent = record.entry(parent).or_insert(Map::new().into()).as_object_mut();
            (parent.ok_or_else(|| Error::invalid("address", "Give the address whole or in parts, not both."))?, name)
        }
        None => (record, target(field)),
    };
    match record.insert(name.to_owned(), value) {
        Some(_) => Err(Error::invalid(target(field), "The row gives this field twice.")),
        None => Ok(()),
    }
}

fn from_text(field: &str, text: String) -> Result<Value, Error> {
    let trimmed = text.trim();
    let as_json = || serde_json::from_str::<Value>(trimmed).ok().filter(|value| value.is_array() || value.is_object());
    Ok(match field {
        ACTIVE | "email_verified" | "must_change_password" => yes_or_no(trimmed).map_or(text.into(), Value::Bool),
        "groups" | "roles" => as_json().unwrap_or(text.into()),
        "permissions" | "group_ids" | "role_ids" | "service_ids" => as_json().unwrap_or_else(|| {
            let is_separator = |character: char| character.is_whitespace() || ";,|".contains(character);
            trimmed.split(is_separator).filter(|item| !item.is_empty()).collect()
        }),
        "address" => as_json().ok_or_else(|| {
            Error::invalid(
                field,
                "Must be a JSON object. Or use the columns city, street, house_number and postal_code.",
            )
        })?,
        "working_time" | "attributes" | "preferences" => {
            as_json().ok_or_else(|| Error::invalid(field, "Must be a JSON object, as in the API."))?
        }
        "phone" | "username" | "external_id" if is_rounded_number(trimmed) => {
            return Err(Error::invalid(
                field,
                "A spreadsheet has rounded this like a number: format the column as text.",
            ));
        }
        _ => text.into(),
    })
}

/// As spreadsheets and databases write them.
fn yes_or_no(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "vero" | "sì" | "si" | "wahr" | "vrai" | "verdadero" => Some(true),
        "false" | "f" | "no" | "n" | "0" | "falso" | "falsch" | "faux" => Some(false),
        _ => None,
    }
}

/// Such as `3.93E+11`.
fn is_rounded_number(text: &str) -> bool {
    text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok()
}
