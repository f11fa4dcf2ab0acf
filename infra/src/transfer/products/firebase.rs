//! Firebase Authentication: `auth:export`, and the users that its Admin SDK lists.

use anagrafe_core::Error;
use anyhow::{Result, ensure};
use serde_json::Value;

use super::{Opening, Product, Reader, read_beside};
use crate::transfer::files::File;
use crate::transfer::hashes::firebase::HashConfig;
use crate::transfer::newcomer::{Newcomer, Remark};
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "firebase",
    title: "Firebase",
    recognizes: |rows| {
        let of_the_sdk = ["providerdata", "passwordsalt", "customclaims", "tokensvalidaftertime"];
        let of_the_command = ["provideruserinfo", "emailverified", "createdat", "passwordhash"];
        rows.iter()
            .any(|row| row.has("localid") && row.has_any(&of_the_command) || row.has("uid") && row.has_any(&of_the_sdk))
    },
    keeps_the_rest: true,
    open,
};

/// "REDACTED", for an account that may not read hashes.
const REDACTED: &str = "UkVEQUNURUQ=";

struct Firebase {
    config: Option<HashConfig>,
}

fn open(opening: &mut Opening) -> Result<Box<dyn Reader>> {
    let read = |input| HashConfig::parse(&File::read_to_string(input)?);
    let config =
        opening.hints.firebase_hash_config.as_deref().map(|it| read_beside("--firebase-hash-config", it, read));
    let has_a_hash = |mut row: Row| row.text("passwordhash").is_some_and(|hash| hash != REDACTED);
    ensure!(
        config.is_some() || opening.hints.skip_unknown_hashes || !opening.file.rows()?.any(has_a_hash),
        "these are users of Firebase, whose hashes need the project's parameters. In its console, open Authentication, \
         Users, and \"Password hash parameters\" in the menu above the list. Save that text, and pass \
         --firebase-hash-config FILE. --skip-unknown-hashes imports them without passwords"
    );
    if opening.file.is_firebases_csv() {
        opening.warn(
            "Firebase's CSV does not escape what users typed, so a display name can forge a status, a claim or a whole \
             row. Export with --format=json instead.",
        );
    }
    opening.warn("Second factors do not move from Firebase, and its export does not say who has one.");
    Ok(Box::new(Firebase { config: config.transpose()? }))
}

impl Reader for Firebase {
    fn flatten(&self, mut row: Row) -> Result<Row, Error> {
        row.object("metadata")?.into_iter().for_each(|(name, value)| row.push(name, value));
        Ok(row)
    }

    fn read(&self, row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
        user.keep_all(row.object("customattributes")?);
        user.keep_all(row.object("customclaims")?);
        user.set("external_id", row.first_of(&["localid", "uid"]))?;
        user.set("email", row.take("email"))?;
        user.set("email_verified", row.flag("emailverified")?)?;
        for (field, key) in [("display_name", "displayname"), ("picture", "photourl"), ("phone", "phonenumber")] {
            user.offer(field, row.take(key));
        }
        user.set("created_at", row.first_of(&["createdat", "creationtime"]))?;
        user.offer("last_sign_in_at", row.first_of(&["lastsignedinat", "lastloginat", "lastsignintime"]));
        let is_anothers = |provider: &Value| provider["providerId"] != "password" && provider["providerId"] != "phone";
        if [row.list("provideruserinfo")?, row.list("providerdata")?].concat().iter().any(is_anothers) {
            user.remark(Remark::OTHER_PROVIDER);
        }
        row.discard(&[
            "tokensvalidaftertime",
            "lastrefreshtime",
            "lastrefreshat",
            "validsince",
            "passwordupdatedat",
            "version",
        ]);

        let salt = row.text("salt").or(row.text("passwordsalt"));
        match (row.text("passwordhash"), &self.config) {
            (None, _) => {}
            (Some(hash), _) if hash == REDACTED => user.warn(
                "Passwords are lost for {users}: their hashes are redacted. Export with the permission \
                 firebaseauth.configs.getHashConfig.",
            ),
            (Some(hash), Some(config)) => user.set_hash(config.rewrite(&hash, salt.as_deref())),
            (Some(_), None) => user.warn("Passwords are lost for {users}: their hashes need --firebase-hash-config."),
        }
        Ok(())
    }
}
