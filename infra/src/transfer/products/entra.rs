//! Microsoft Entra ID: the download of users, and the template for creating many.

use anagrafe_core::Error;
use jiff::civil::DateTime;

use super::{Product, Reader, offer_display_name};
use crate::transfer::newcomer::Newcomer;
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "entra",
    title: "Microsoft Entra ID",
    recognizes: |rows| {
        let is_a_download = |row: &Row| row.has("userprincipalname") && row.has("accountenabled");
        rows.iter().any(|row| is_a_download(row) || row.has("usernameuserprincipalnamerequired"))
    },
    keeps_the_rest: false,
    open: |opening| {
        opening.provenance.has_chosen_names = false;
        opening.warn("Entra ID exports no passwords and no second factors.");
        Ok(Box::new(Entra))
    },
};

struct Entra;

impl Reader for Entra {
    /// The template has each property's name in brackets. It asks "Block sign in" under `accountEnabled`.
    fn flatten(&self, row: Row) -> Result<Row, Error> {
        let renamed = row.into_iter().map(|(header, cell)| {
            let property = header.name().split(['[', ']']).nth(1).unwrap_or(header.name());
            (if header.key().starts_with("blocksignin") { "blocked" } else { property }.to_owned(), cell)
        });
        Ok(renamed.collect())
    }

    fn read(&self, row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
        user.set("old_id", row.first_of(&["id", "objectid"]))?;
        user.set("email", row.take("mail"))?;
        user.set_assigned_username(row.text("userprincipalname"))?;
        user.set("clear_password", row.take("passwordprofile"))?;
        user.offer("first_name", row.take("givenname"));
        user.offer("last_name", row.take("surname"));
        offer_display_name(user, row.take("displayname"));
        user.offer("phone", row.first_of(&["mobilephone", "telephonenumber"]));
        user.set("address.street", row.take("streetaddress"))?;
        user.keep("department", row.take("department").into());
        let month_first =
            |text: String| DateTime::strptime("%m/%d/%Y %I:%M:%S %p", &text).map_or(text, |it| it.to_string());
        user.set("created_at", row.text("createddatetime").map(month_first))?;
        row.discard(&["invitationstate", "externaluserstate", "onpremisessyncenabled", "state"]);
        Ok(())
    }
}
