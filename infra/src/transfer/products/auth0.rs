//! Auth0: a bulk export, the file of hashes that its support sends, and a bulk import file.

use std::collections::HashMap;

use anagrafe_core::Error;
use anagrafe_core::app::transfer::Half;
use anyhow::{Result, bail, ensure};
use serde_json::Value;

use super::{Opening, Product, Reader, read_beside, read_standard_claims};
use crate::transfer::cells::says_something;
use crate::transfer::columns::Columns;
use crate::transfer::files::{File, Saved};
use crate::transfer::newcomer::{Newcomer, Remark};
use crate::transfer::row::Row;
use crate::transfer::{Reading, count, hashes};

pub const PRODUCT: Product = Product { name: "auth0", title: "Auth0", recognizes, keeps_the_rest: true, open };

/// Before the id of a user who has a password.
const DATABASE: &str = "auth0|";
/// The usual ones before an id's bar.
const PROVIDERS: [&str; 16] = [
    "auth0",
    "google-oauth2",
    "google-apps",
    "facebook",
    "github",
    "apple",
    "windowslive",
    "linkedin",
    "twitter",
    "waad",
    "samlp",
    "oidc",
    "oauth2",
    "okta",
    "email",
    "sms",
];
const BOOKKEEPING: [&str; 14] = [
    "connection",
    "tenant",
    "tmpisunique",
    "passwordsetdate",
    "passwordhistory",
    "lastpasswordreset",
    "loginscount",
    "lastip",
    "blockedfor",
    "phoneverified",
    "identifiers",
    "identities",
    "altid",
    "version",
];

fn recognizes(rows: &[Row]) -> bool {
    let has_its_id = |row: &Row| {
        let id = row.get("userid").as_str().or(row.get("id").as_str()).unwrap_or_default().trim_start_matches('\'');
        id.split_once('|').is_some_and(|(provider, _)| PROVIDERS.contains(&provider))
    };
    let has_its_fields = |row: &Row| {
        row.has_any(&["custompasswordhash", "appmetadata", "usermetadata"]) && !row.has_any(&["password", "firstname"])
    };
    rows.iter().any(|row| has_its_id(row) || has_its_fields(row) || is_of_a_hash_file(row))
        || !rows.is_empty() && rows.iter().all(has_apostrophes)
}

fn is_of_a_hash_file(row: &Row) -> bool {
    row.has("id") && (row.has("passwordsetdate") || row.has("tenant") && row.has("connection"))
}

/// Its CSV has one before every text.
fn has_apostrophes(row: &Row) -> bool {
    let first = ["userid", "id", "email"].iter().find_map(|key| row.get(key).as_str().filter(|text| !text.is_empty()));
    first.is_some_and(|text| text.trim_start().starts_with('\''))
}

fn without_apostrophes(mut row: Row) -> Row {
    if has_apostrophes(&row) {
        for value in row.values_mut() {
            if let Some(text) = value.as_str().and_then(|text| text.trim_start().strip_prefix('\'')) {
                *value = text.into();
            }
        }
    }
    row
}

/// An import file and a file of hashes leave the provider out.
fn id_of(row: &Row) -> Option<String> {
    let text = |key| match row.get(key) {
        Value::String(text) => Some(text.trim().to_owned()).filter(|text| !text.is_empty()),
        other => other.as_number().map(ToString::to_string),
    };
    let id = text("userid").or_else(|| text("altid")).or_else(|| text("id"))?;
    Some(if id.contains('|') { id } else { format!("{DATABASE}{id}") })
}

/// The user's own id, and those of the accounts with a password that were linked to them. Never their address, which
/// anybody may have signed up with.
fn ids_with_a_password(row: &Row) -> impl Iterator<Item = String> {
    let linked = row.get("identities").as_array().into_iter().flatten().filter(|it| it["provider"] == "auth0");
    id_of(row).into_iter().chain(linked.filter_map(|it| Some(format!("{DATABASE}{}", it["user_id"].as_str()?))))
}

struct Auth0 {
    /// By id.
    hashes: HashMap<String, String>,
}

fn open(opening: &mut Opening) -> Result<Box<dyn Reader>> {
    let hashes = opening.hints.auth0_hashes.as_deref().map(|path| read_beside("--auth0-hashes", path, read_hashes));
    let hashes = hashes.transpose()?.unwrap_or_default();
    let (mut is_a_hash_file, mut has_blocks, mut has_hashes, mut joined) = (false, false, false, 0);
    for row in opening.file.rows()?.map(without_apostrophes) {
        is_a_hash_file |= is_of_a_hash_file(&row);
        has_blocks |= row.has("blocked");
        has_hashes |= row.has_any(&["passwordhash", "custompasswordhash"]);
        joined += usize::from(ids_with_a_password(&row).any(|id| hashes.contains_key(&id)));
    }
    opening.provenance.half = Some(if is_a_hash_file { Half::Passwords } else { Half::People });
    if is_a_hash_file {
        ensure!(
            hashes.is_empty(),
            "this is the file of hashes: name the bulk export, and this one with --auth0-hashes"
        );
        opening.warn(
            "This file of hashes does not say who is blocked. A user whom it creates is active, and has no name, until \
             you import the bulk export too.",
        );
    } else if !has_blocks && !has_hashes {
        opening.warn("No user has the field \"blocked\". Unless the export asked for it, blocked users become active.");
    }
    if !has_hashes && opening.hints.auth0_hashes.is_none() {
        opening.warn(
            "This export has no passwords. Auth0's support sends them as a second file, for --auth0-hashes FILE.",
        );
    }
    if !is_a_hash_file {
        opening.warn("Second factors do not move from Auth0, and its export seldom says who has one.");
    }
    ensure!(
        joined > 0 || hashes.is_empty(),
        "no user has the id of a hash in --auth0-hashes: the export needs the field user_id"
    );
    if joined < hashes.len() {
        let missing = count(hashes.len() - joined, "user");
        opening.warn(format!("The file of hashes has {missing} whom the export lacks, and who stay out."));
    }
    Ok(Box::new(Auth0 { hashes }))
}

fn read_hashes(input: std::fs::File) -> Result<HashMap<String, String>> {
    let file = File::open(input, Saved::default(), &Columns::new(&Reading::default())?, &mut Vec::new())?;
    let mut hashes = HashMap::new();
    for entry in file.entries()? {
        let entry = entry?;
        match entry.row {
            Ok(mut row) => hashes.extend(id_of(&row).zip(row.text("passwordhash"))),
            Err(error) => bail!("line {}: {error}", entry.number),
        }
    }
    ensure!(!hashes.is_empty(), "no line has an _id and a passwordHash");
    Ok(hashes)
}

impl Reader for Auth0 {
    fn flatten(&self, row: Row) -> Result<Row, Error> {
        let mut row = without_apostrophes(row);
        // A file of hashes may have the names only here.
        for identifier in row.list("identifiers")? {
            if let Some(kind @ ("email" | "username")) = identifier["type"].as_str().filter(|kind| !row.has(kind)) {
                row.push(kind, identifier["value"].clone());
                if kind == "email" && !row.has("emailverified") {
                    row.push("email_verified", identifier["verified"].clone());
                }
            }
        }
        Ok(row)
    }

    fn read(&self, row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
        let (id, joined) = (id_of(row), ids_with_a_password(row).find_map(|id| self.hashes.get(&id)));
        let mut providers = row.get("identities").as_array().into_iter().flatten().map(|it| &it["provider"]);
        if id.as_ref().is_some_and(|id| !id.starts_with(DATABASE)) || providers.any(|name| name != "auth0") {
            user.remark(Remark::OTHER_PROVIDER);
        }
        row.discard(&["userid", "id"]);
        row.discard(&BOOKKEEPING);
        user.set("external_id", id)?;
        let email = row.text("email");
        let is_made_up = |nickname: &String| email.as_ref().is_some_and(|it| it.starts_with(&format!("{nickname}@")));
        let nickname = row.text("nickname").filter(|nickname| !is_made_up(nickname));
        user.set("email", email)?;
        user.set("email_verified", row.flag("emailverified")?)?;
        user.set_username(row.text("username"))?;
        read_standard_claims(row, user);
        user.keep("nickname", nickname.into());
        user.set("created_at", row.take("createdat"))?;
        user.offer("updated_at", row.take("updatedat"));
        user.offer("last_sign_in_at", row.take("lastlogin"));
        for (key, name) in [("usermetadata", "user_metadata"), ("appmetadata", "app_metadata")] {
            let mut members = row.object(key)?;
            // A CSV has a column for each member.
            for (column, value) in row.take_where(|column| column.name().starts_with(&format!("{name}."))) {
                members.extend((value != "").then(|| (column.name()[name.len() + 1..].to_owned(), value)));
            }
            user.keep(name, Some(members).filter(|members| !members.is_empty()).into());
        }

        let custom = Value::from(row.object("custompasswordhash")?);
        user.set("password_hash", row.text("passwordhash").or(joined.cloned()))?;
        if says_something(&custom) {
            user.set_hash(hashes::auth0::rewrite(&custom));
        }
        Ok(())
    }
}
