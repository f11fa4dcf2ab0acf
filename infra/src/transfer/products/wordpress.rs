//! WordPress: the table `wp_users`.

use anagrafe_core::Error;
use anagrafe_core::model::Status;

use super::Product;
use crate::transfer::hashes;
use crate::transfer::newcomer::Newcomer;
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "wordpress",
    title: "WordPress",
    recognizes: |rows| rows.iter().any(|row| row.has("userlogin") && row.has("userpass")),
    keeps_the_rest: false,
    open: |opening| {
        opening.warn("Blocks and second factors of WordPress's plugins are not in wp_users, and do not move.");
        Ok(Box::new(read))
    },
};

fn read(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    user.set("old_id", row.take("id"))?;
    user.set("email", row.take("useremail"))?;
    user.set_username(row.text("userlogin"))?;
    user.set("created_at", row.take("userregistered"))?;
    user.keep("user_url", row.take("userurl").into());
    // Plugins use other statuses for spammers and for accounts that wait. A network of sites has `spam` too.
    for (key, name) in [("userstatus", "user_status"), ("spam", "spam")] {
        let number = row.text(key).map_or(Ok(0.0), |cell| cell.parse::<f64>());
        if number.ok().filter(|it| it.is_finite()).ok_or_else(|| Error::invalid(name, "Must be a number."))? != 0.0 {
            user.set_status(Status::Disabled);
        }
    }
    row.discard(&["usernicename", "useractivationkey"]);
    if let Some(hash) = row.text("userpass") {
        // Its first releases stored a bare MD5, and admins still reset a password that way.
        let md5 = hex::decode(&hash).ok().filter(|bytes| bytes.len() == 16);
        user.set_hash(Ok(md5.map_or(hash, |output| hashes::digest("md5", "prefix", b"", &output))));
    }
    Ok(())
}
