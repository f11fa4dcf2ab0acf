//! ASP.NET Identity: the table `AspNetUsers`.

use anagrafe_core::Error;

use super::Product;
use crate::transfer::newcomer::Newcomer;
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "aspnet",
    title: "ASP.NET Identity",
    recognizes: |rows| {
        rows.iter().any(|row| row.has("securitystamp") && row.has_any(&["normalizedusername", "lockoutenabled"]))
    },
    keeps_the_rest: false,
    open: |_| Ok(Box::new(read)),
};

/// `LockoutEnabled` says only that the user can be locked. The general rules read `LockoutEnd`.
const BOOKKEEPING: [&str; 7] = [
    "normalizedusername",
    "normalizedemail",
    "securitystamp",
    "concurrencystamp",
    "phonenumberconfirmed",
    "lockoutenabled",
    "accessfailedcount",
];

fn read(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    row.discard(&BOOKKEEPING);
    user.set("old_id", row.take("id"))?;
    user.set("email", row.take("email"))?;
    user.set("email_verified", row.flag("emailconfirmed")?)?;
    user.set_username(row.text("username"))
}
