//! Sylius: the tables of shop and admin users.

use anagrafe_core::Error;
use anagrafe_core::model::Status;

use super::Product;
use crate::transfer::newcomer::Newcomer;
use crate::transfer::row::Row;
use crate::transfer::{hashes, times};

pub const PRODUCT: Product = Product {
    name: "sylius",
    title: "Sylius",
    recognizes: |rows| {
        rows.iter().any(|row| row.has("usernamecanonical") && row.has_any(&["encodername", "verifiedat"]))
    },
    keeps_the_rest: false,
    open: |_| Ok(Box::new(read)),
};

/// `roles` are Symfony's, such as ROLE_USER.
const BOOKKEEPING: [&str; 7] = [
    "usernamecanonical",
    "emailcanonical",
    "roles",
    "passwordrequestedat",
    "passwordresettoken",
    "emailverificationtoken",
    "customerid",
];

fn read(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    row.discard(&BOOKKEEPING);
    user.set("old_id", row.take("id"))?;
    // A shop user's address is in another table, and is their username too.
    let name = row.text("username");
    user.set("email", row.text("email").or(name.clone().filter(|name| name.contains('@'))))?;
    user.set_username(name)?;
    user.set("email_verified", row.take("verifiedat"))?;
    user.offer("last_sign_in_at", row.take("lastlogin"));
    let mut time = |key, name| row.take(key).map_or(Ok(None), |cell| times::read(name, &cell));
    match time("expiresat", "expires_at")? {
        Some(end) if end <= user.now => user.set_status(Status::Disabled),
        Some(_) => user.warn("An account does not expire here. It had an end date for {users}."),
        None => {}
    }
    let has_expired = time("credentialsexpireat", "credentials_expire_at")?.is_some_and(|end| end <= user.now);
    user.set("must_change_password", has_expired.then_some(true))?;

    let (encoder, salt) = (row.text("encodername"), row.text("salt").unwrap_or_default());
    if let Some(hash) = row.text("password") {
        user.set_hash(match encoder.as_deref() {
            _ if hash.starts_with('$') => Ok(hash),
            None | Some("sha512") => (hashes::decode(&hash).filter(|output| output.len() == 40))
                .map(|output| hashes::pbkdf2("sha512", 1000, salt.as_bytes(), &output))
                .ok_or_else(|| hashes::damaged("Sylius")),
            Some(name) => Err(hashes::unsupported_as_named(name)),
        });
    }
    Ok(())
}
