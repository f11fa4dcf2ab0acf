//! Clerk: the dashboard's export.

use anagrafe_core::Error;
use serde_json::Value;

use super::Product;
use crate::transfer::hashes;
use crate::transfer::newcomer::{Newcomer, Remark};
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "clerk",
    title: "Clerk",
    recognizes: |rows| {
        rows.iter()
            .any(|row| row.has("primaryemailaddress") && row.has_any(&["passwordhasher", "verifiedemailaddresses"]))
    },
    keeps_the_rest: false,
    open: |opening| {
        if !opening.file.rows()?.next().is_some_and(|row| row.has_any(&["banned", "locked"])) {
            opening.warn("Clerk's export does not say who is banned or locked, so they become active.");
        }
        Ok(Box::new(read))
    },
};

/// Their digests name their own function.
const SELF_NAMING: [&str; 8] = [
    "bcrypt",
    "argon2i",
    "argon2id",
    "pbkdf2_sha256_django",
    "bcrypt_sha256_django",
    "phpass",
    "scrypt_werkzeug",
    "ldap_ssha",
];

fn read(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    user.set("old_id", row.take("id"))?;
    let mut addresses = |key| -> Vec<String> {
        let cell = row.text(key).unwrap_or_default();
        cell.split(['|', ',']).map(|it| it.trim().to_owned()).filter(|it| !it.is_empty()).collect()
    };
    let mut verified = addresses("verifiedemailaddresses");
    let email = row.text("primaryemailaddress");
    if let Some(email) = &email {
        user.set("email_verified", Some(verified.extract_if(.., |it| it.eq_ignore_ascii_case(email)).count() > 0))?;
    }
    user.set("email", email)?;
    user.keep("other_emails", Some(verified).filter(|others| !others.is_empty()).into());
    user.set_username(row.text("username"))?;
    if !user.has("email") && !user.has("username") {
        user.remark(Remark::NAMELESS);
    }
    user.offer("phone", row.take("primaryphonenumber"));
    for (key, name) in [("publicmetadata", "public_metadata"), ("unsafemetadata", "unsafe_metadata")] {
        user.keep(
            name,
            Some(row.object(key)?).filter(|members| !members.is_empty()).map_or(Value::Null, Value::Object),
        );
    }
    row.discard(&["unverifiedemailaddresses", "verifiedphonenumbers", "unverifiedphonenumbers"]);

    let hasher = row.text("passwordhasher");
    if let Some(digest) = row.text("passworddigest") {
        user.set_hash(match hasher.as_deref() {
            Some(name @ ("md5" | "sha256")) => hex::decode(digest)
                .map(|it| hashes::digest(name, "prefix", b"", &it))
                .map_err(|_| hashes::damaged(name)),
            Some(name) if !SELF_NAMING.contains(&name) => Err(hashes::unsupported_as_named(name)),
            _ => Ok(digest),
        });
    }
    Ok(())
}
