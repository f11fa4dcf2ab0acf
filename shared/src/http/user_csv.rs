//! The user list for a spreadsheet, from the API and from the command. It holds no hash, and can be imported again.

use serde_json::{Value, json};

use super::own::UserDocument;
use crate::app::transfer::{join_names, role_reference};
use crate::formula::guard;
use crate::model::{OrganizationCode, Person};
use crate::policy::Rights;
use crate::{Error, Result};

/// Fields of the API's user, but for `groups` and `roles`.
const COLUMNS: [&str; 26] = [
    "id",
    "username",
    "email",
    "email_verified",
    "first_name",
    "last_name",
    "kind",
    "status",
    "groups",
    "roles",
    "permissions",
    "has_password",
    "must_change_password",
    "locale",
    "picture",
    "gender",
    "phone",
    "title",
    "address.street",
    "address.number",
    "address.postal_code",
    "address.city",
    "operator_role",
    "service_ids",
    "working_time",
    "created_at",
];

/// They follow `organization_code`, where there is one, so that no column moves.
const LATER_COLUMNS: [&str; 6] =
    ["email_status", "display_name", "external_id", "attributes", "preferences", "last_sign_in_at"];

fn columns(names_organization: bool) -> impl Iterator<Item = &'static str> {
    COLUMNS.into_iter().chain(names_organization.then_some("organization_code")).chain(LATER_COLUMNS)
}

pub fn header(names_organization: bool) -> Result<String> {
    // Without the byte-order mark, Excel reads UTF-8 as a local code page.
    Ok(format!("\u{feff}{}", line(columns(names_organization).map(str::to_owned))?))
}

/// With `reader`, it names only the groups and roles that they may read.
pub fn row(person: &Person, organization: Option<&OrganizationCode>, reader: Option<&Rights>) -> Result<String> {
    let groups = person.groups.iter().filter(|it| reader.is_none_or(|reader| reader.may_read_group(it.id).is_ok()));
    let roles = person.roles.iter().filter(|it| reader.is_none_or(|reader| reader.may_read_role(it).is_ok()));
    let mut user = serde_json::to_value(UserDocument::of(person)).map_err(Error::internal)?;
    user["groups"] = groups.map(|group| group.name.as_str()).collect();
    user["roles"] = roles.map(|role| role_reference(role, &person.groups)).collect();
    user["organization_code"] = json!(organization);
    let cell = |column: &str| guard(&text(column.split('.').fold(&user, |value, name| &value[name])));
    line(columns(organization.is_some()).map(cell))
}

fn line(cells: impl Iterator<Item = String>) -> Result<String> {
    let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    writer.write_record(cells).map_err(Error::internal)?;
    String::from_utf8(writer.into_inner().map_err(Error::internal)?).map_err(Error::internal)
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Object(members) if members.is_empty() => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => join_names(&items.iter().map(text).collect::<Vec<_>>()),
        other => other.to_string(),
    }
}
