//! Supabase: the table `auth.users`, and the users that its admin API lists.

use anagrafe_core::Error;
use serde_json::{Map, Value};

use super::Product;
use crate::transfer::cells::has_happened;
use crate::transfer::newcomer::{Newcomer, Remark};
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "supabase",
    title: "Supabase",
    recognizes: |rows| {
        let beside_a_hash = ["aud", "instanceid", "emailconfirmedat", "banneduntil", "isanonymous"];
        rows.iter().any(|row| {
            row.has_any(&["rawusermetadata", "rawappmetadata"])
                || row.has("encryptedpassword") && row.has_any(&beside_a_hash)
                || row.has("aud") && row.has("appmetadata")
        })
    },
    keeps_the_rest: true,
    open: |opening| {
        let first = opening.file.rows()?.next().unwrap_or_default();
        if !first.has("encryptedpassword") {
            opening.warn("The file has no column encrypted_password, so no password moves.");
        }
        if first.has("encryptedpassword") && !first.has("banneduntil") {
            opening.warn("The file has no column banned_until, so banned users become active.");
        }
        opening.warn("Second factors do not move from Supabase, and auth.users does not say who has one.");
        Ok(Box::new(read))
    },
};

const APP_METADATA: &str = "app_metadata";
/// `role` and `aud` are Postgres's business.
const BOOKKEEPING: [&str; 9] = [
    "instanceid",
    "aud",
    "role",
    "issuperadmin",
    "isssouser",
    "confirmedat",
    "identities",
    "phoneconfirmedat",
    "invitedat",
];
/// Of the columns for links and codes that are out.
const BEGINNINGS_OF_PENDING: [&str; 5] = ["confirmation", "recovery", "emailchange", "phonechange", "reauthentication"];
/// Each application chooses its own keys. These are the usual ones, also of other providers.
const NAMES: [(&str, &[&str]); 4] = [
    ("first_name", &["first_name", "firstName", "given_name"]),
    ("last_name", &["last_name", "lastName", "family_name"]),
    ("display_name", &["display_name", "displayName", "full_name", "fullName", "name"]),
    ("picture", &["avatar_url", "picture"]),
];

fn read(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    let has_happened = |row: &Row, key| has_happened(key, row.get(key));
    if has_happened(row, "deletedat")? {
        user.remark(Remark::LeftOut("of deleted users"));
    } else if row.flag("isanonymous")? == Some(true) {
        user.remark(Remark::LeftOut("of anonymous users"));
    }
    // The admin API leaves out a time that is not set.
    let tells_of_confirming = row.has_any(&["emailconfirmedat", "appmetadata"]);
    read_metadata(row, user)?;
    user.set("external_id", row.take("id"))?;
    user.set("email", row.take("email"))?;
    user.set("password_hash", row.take("encryptedpassword"))?;
    if tells_of_confirming {
        let is_confirmed = has_happened(row, "emailconfirmedat")?;
        user.set("email_verified", Some(is_confirmed))?;
        // Whoever typed the address may be a stranger to it, and Supabase has not let them in.
        let has_been_in = has_happened(row, "lastsigninat")? || has_happened(row, "phoneconfirmedat")?;
        if !is_confirmed && !has_been_in && !has_happened(row, "invitedat")? && user.has("email") {
            user.set_unconfirmed();
        }
    }
    user.set("created_at", row.take("createdat"))?;
    user.offer("updated_at", row.take("updatedat"));
    user.offer("last_sign_in_at", row.take("lastsigninat"));
    // It stores the international number without its plus.
    let phone =
        row.text("phone").map(|it| if it.bytes().all(|byte| byte.is_ascii_digit()) { format!("+{it}") } else { it });
    user.offer("phone", phone.map(Value::from));
    if !row.list("factors")?.is_empty() {
        user.remark(Remark::SECOND_FACTOR);
    }
    row.discard(&["emailconfirmedat", "deletedat"]);
    row.discard(&BOOKKEEPING);
    row.take_where(|name| BEGINNINGS_OF_PENDING.iter().any(|beginning| name.key().starts_with(beginning)));
    Ok(())
}

fn read_metadata(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    let mut either = |keys: [&str; 2]| {
        Ok::<Map<_, _>, Error>(row.object(keys[0])?.into_iter().chain(row.object(keys[1])?).collect())
    };
    let (mut own, mut apps) =
        (either(["rawusermetadata", "usermetadata"])?, either(["rawappmetadata", "appmetadata"])?);
    for (field, keys) in NAMES {
        let key = keys.iter().find(|key| own.get(**key).is_some_and(Value::is_string));
        user.offer(field, key.and_then(|key| own.shift_remove(*key)));
    }
    // Users write their own metadata, and so must not get the key of what only the application could write.
    if let Some(forged) = own.shift_remove(APP_METADATA) {
        own.insert(format!("user_metadata.{APP_METADATA}"), forged);
    }
    user.keep_all(own);
    let providers = [apps.shift_remove("provider").map(|one| vec![one].into()), apps.shift_remove("providers")];
    if providers.iter().flatten().filter_map(Value::as_array).flatten().any(|name| name != "email" && name != "phone") {
        user.remark(Remark::OTHER_PROVIDER);
    }
    user.keep(APP_METADATA, Some(apps).filter(|apps| !apps.is_empty()).into());
    Ok(())
}
