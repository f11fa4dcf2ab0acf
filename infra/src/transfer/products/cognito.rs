//! Amazon Cognito: what `list-users` prints, and the CSV of an import job.

use anagrafe_core::Error;
use anagrafe_core::model::Status;
use serde_json::Value;

use super::{Product, Reader, read_standard_claims};
use crate::transfer::cells::is_blank;
use crate::transfer::newcomer::{Newcomer, Remark};
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "cognito",
    title: "Cognito",
    recognizes: |rows| rows.iter().any(|row| row.has("cognitousername") || row.has("username") && has_attributes(row)),
    keeps_the_rest: true,
    open: |opening| {
        opening
            .warn("Cognito exports no passwords and no second factors, and does not say who has an authenticator app.");
        Ok(Box::new(Cognito))
    },
};

fn has_attributes(row: &Row) -> bool {
    ["attributes", "userattributes"].iter().any(|key| row.get(key)[0]["Name"].is_string())
}

struct Cognito;

impl Reader for Cognito {
    fn flatten(&self, mut row: Row) -> Result<Row, Error> {
        for mut attribute in [row.list("attributes")?, row.list("userattributes")?].concat() {
            let name = attribute["Name"].as_str().map(str::to_owned);
            let name = name.ok_or_else(|| Error::invalid("Attributes", "Each must have a Name and a Value."))?;
            row.push(name, attribute.get_mut("Value").map(Value::take).unwrap_or_default());
        }
        Ok(row)
    }

    fn read(&self, row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
        // First, since `custom:name` must not pass for another column.
        let is_custom = |name: &str| name.starts_with("custom:") || name.starts_with("dev:");
        let custom = row.take_where(|name| is_custom(name.name())).into_iter().filter(|(_, value)| !is_blank(value));
        user.keep_all(custom.map(|(name, value)| (name.name().to_owned(), value)).collect());
        let (id, status) = (row.text("sub"), row.text("userstatus"));
        user.set("email", row.take("email"))?;
        user.set("email_verified", row.flag("emailverified")?)?;
        // A pool that signs in by address, and another provider, make up a name that nobody types.
        let is_typed = |name: &String| Some(name) != id.as_ref() && status.as_deref() != Some("EXTERNAL_PROVIDER");
        let name = row.text("username").or(row.text("cognitousername")).filter(is_typed);
        user.set_username(name)?;
        user.set("external_id", id)?;
        read_standard_claims(row, user);
        user.set("password_hash", row.take("passwordhash"))?;
        user.set("created_at", row.take("usercreatedate"))?;
        user.offer("updated_at", row.first_of(&["userlastmodifieddate", "updatedat"]));
        row.discard(&["phonenumberverified"]);
        if row.take("identities").is_some() {
            user.remark(Remark::OTHER_PROVIDER);
        }
        match status.as_deref() {
            None | Some("CONFIRMED") => {}
            Some("EXTERNAL_PROVIDER") => user.remark(Remark::OTHER_PROVIDER),
            Some("UNCONFIRMED") => user.set_unconfirmed(),
            Some("RESET_REQUIRED" | "FORCE_CHANGE_PASSWORD") => user.set("must_change_password", Some(true))?,
            Some("ARCHIVED" | "UNKNOWN") => user.set_status(Status::Disabled),
            Some("COMPROMISED") => user.set_status(Status::Locked),
            Some(_) => return Err(Error::invalid("UserStatus", "This is none of the statuses that Cognito has.")),
        }
        Ok(())
    }
}
