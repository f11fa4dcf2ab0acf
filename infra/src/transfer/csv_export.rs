//! The user list for a spreadsheet. It holds no hash, and can be imported again.

use std::io::Write;

use anagrafe_core::Registry;
use anagrafe_core::app::transfer::{join_names, role_reference};
use anagrafe_core::http::own::UserDocument;
use anagrafe_core::model::{EmailStatus, Organization, Person};
use anyhow::Result;
use serde_json::Value;

use super::formula::guard;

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

pub async fn write_csv(registry: &Registry, organizations: &[Organization], mut output: impl Write) -> Result<()> {
    // Without the byte-order mark, Excel reads UTF-8 as a local code page.
    output.write_all("\u{feff}".as_bytes())?;
    let mut rows = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(output);
    // The list of one organization names none, so that it can be imported into any.
    let names_organization = organizations.len() > 1;
    rows.write_record(
        COLUMNS.into_iter().chain(names_organization.then_some("organization_code")).chain(["email_status"]),
    )?;
    for organization in organizations {
        let code = names_organization.then(|| organization.code.to_string());
        let write = |person: &Person| {
            let email_status = person.email_status().map_or("", EmailStatus::as_str).to_owned();
            anyhow::Ok(
                rows.write_record(cells(person)?.iter().chain(&code).chain([&email_status]).map(|cell| guard(cell)))?,
            )
        };
        registry.each_user(organization.id, write).await?;
    }
    Ok(rows.flush()?)
}

fn cells(person: &Person) -> Result<[String; COLUMNS.len()]> {
    let mut user = serde_json::to_value(UserDocument::of(person))?;
    user["groups"] = person.groups.iter().map(|group| group.name.as_str()).collect();
    user["roles"] = person.roles.iter().map(|role| role_reference(role, &person.groups)).collect();
    Ok(COLUMNS.map(|column| text(column.split('.').fold(&user, |value, name| &value[name]))))
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => join_names(&items.iter().map(text).collect::<Vec<_>>()),
        other => other.to_string(),
    }
}
