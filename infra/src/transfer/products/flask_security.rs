//! Flask-Security: its table of users.

use anagrafe_core::Error;

use super::Product;
use crate::transfer::hashes;
use crate::transfer::newcomer::Newcomer;
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "flask-security",
    title: "Flask-Security",
    recognizes: |rows| rows.iter().any(|row| row.has("fsuniquifier")),
    keeps_the_rest: false,
    open: |_| Ok(Box::new(read)),
};

fn read(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    row.discard(&["fsuniquifier", "fstokenuniquifier", "fswebauthnuserhandle"]);
    user.set("email", row.take("email"))?;
    user.set_username(row.text("username"))?;
    // It looks like any other bcrypt or Argon2, and no password would match it.
    if row.take("password").is_some() {
        user.set_hash(Err(hashes::unsupported("Flask-Security's hash of an HMAC under the application's secret")));
    }
    Ok(())
}
