//! Keycloak: a realm's export, its files of users, and those users alone.

use std::collections::BTreeSet;

use anagrafe_core::Error;
use anagrafe_core::model::Status;
use anyhow::{Result, bail};
use serde_json::{Map, Value};

use super::{Opening, Product, Reader};
use crate::transfer::hashes;
use crate::transfer::newcomer::{Newcomer, Remark};
use crate::transfer::row::{Row, simplified};

pub const PRODUCT: Product = Product {
    name: "keycloak",
    title: "Keycloak",
    recognizes: |rows| {
        let own = ["realmroles", "requiredactions", "disableablecredentialtypes", "serviceaccountclientid"];
        let is_its_own = |row: &Row| {
            row.has_any(&own)
                || row.get("credentials")[0]["type"].is_string()
                || row.has("enabled") && row.has_any(&["realm", "createdtimestamp"])
        };
        rows.iter().any(|row| row.has("username") && is_its_own(row))
    },
    keeps_the_rest: true,
    open,
};

/// It holds Keycloak's own admins.
const MASTER: &str = "master";
const CLIENT_ROLES: &str = "clientRoles";
const BOOKKEEPING: [&str; 8] = [
    "disableablecredentialtypes",
    "notbefore",
    "access",
    "self",
    "origin",
    "clientconsents",
    "userprofilemetadata",
    "federationlink",
];

struct Keycloak {
    realm: Option<String>,
}

fn open(opening: &mut Opening) -> Result<Box<dyn Reader>> {
    let wrappers = opening.file.wrappers();
    let peopled = wrappers.iter().filter(|wrapper| wrapper.get("users").is_some_and(|users| *users != 0));
    let mut realms: BTreeSet<&str> = peopled.filter_map(|wrapper| wrapper.get("realm")?.as_str()).collect();
    let realm = match opening.hints.realm.as_deref() {
        Some(wanted) if !realms.contains(wanted) => {
            bail!("no realm {wanted:?} has users here, but these do: {realms:?}")
        }
        Some(wanted) => Some(wanted),
        None if realms.len() > 1 && realms.remove(MASTER) && realms.len() == 1 => realms.pop_first(),
        None if realms.len() > 1 => bail!("it has users of the realms {realms:?}: choose one with --realm NAME"),
        None => None,
    };
    if wrappers.iter().any(|wrapper| wrapper.get("federatedusers") == Some(&Value::Bool(true))) {
        opening.warn("The realm has federatedUsers, who live in another store such as LDAP. They are not imported.");
    }
    opening.provenance.brings_roles = true;
    Ok(Box::new(Keycloak { realm: realm.map(str::to_owned) }))
}

impl Reader for Keycloak {
    fn read(&self, row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
        let realm = row.text("realm");
        if self.realm.is_some() && realm != self.realm {
            user.remark(Remark::LeftOut("of other realms"));
        } else if row.take("serviceaccountclientid").is_some() {
            user.remark(Remark::LeftOut("of service accounts"));
        }
        row.discard(&BOOKKEEPING);
        user.set("external_id", row.take("id"))?;
        user.set("email", row.take("email"))?;
        user.set("email_verified", row.flag("emailverified")?)?;
        user.set_username(row.text("username"))?;
        user.set_status(if row.flag("enabled")? == Some(true) { Status::Active } else { Status::Disabled });
        user.set("created_at", row.take("createdtimestamp"))?;
        read_attributes(row, user)?;
        user.offer("first_name", row.take("firstname"));
        user.offer("last_name", row.take("lastname"));
        read_memberships(row, user)?;
        read_ways_in(row, user)
    }
}

fn read_attributes(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    let mut attributes = row.object("attributes")?;
    let locale = attributes.shift_remove("locale");
    // Users may write their own attributes, and so must not get the one that lists their roles.
    if let Some(own) = attributes.shift_remove(CLIENT_ROLES) {
        attributes.insert(format!("attributes.{CLIENT_ROLES}"), own);
    }
    user.keep_all(attributes);
    user.offer("locale", locale.map(|values| values.get(0).cloned().unwrap_or(values)));
    let mut client_roles: Map<_, _> = row.object("clientroles")?;
    // Everybody has these, for Keycloak's own account page.
    client_roles.shift_remove("account");
    user.keep(CLIENT_ROLES, Some(client_roles).filter(|roles| !roles.is_empty()).into());
    Ok(())
}

fn read_memberships(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    let without_root = |path: Value| path.as_str().map_or(path.clone(), |path| path.trim_start_matches('/').into());
    let groups: Vec<Value> = row.list("groups")?.into_iter().map(without_root).collect();
    let is_built_in =
        |name: &str| name.starts_with("default-roles-") || ["offline_access", "uma_authorization"].contains(&name);
    let mut roles = row.list("realmroles")?;
    roles.retain(|name| !name.as_str().is_some_and(is_built_in));
    if !roles.is_empty() {
        user.note(
            "Realm roles move by name, for {users}. A missing one is created at level 0 with no permission, and one that \
             exists here is given with the rights that it has.",
        );
    }
    // An empty list would take away, under --overwrite, what was given here.
    user.set("groups", Some(groups).filter(|groups| !groups.is_empty()))?;
    user.set("roles", Some(roles).filter(|roles| !roles.is_empty()))
}

fn read_ways_in(row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
    let actions = row.list("requiredactions")?;
    let mut must_change = actions.iter().any(|action| action == "UPDATE_PASSWORD");
    if actions.iter().any(|action| action != "UPDATE_PASSWORD") {
        user.warn("Required actions other than a new password, such as verifying the address, are not asked for here: {users}.");
    }
    for credential in row.list("credentials")? {
        let kind = simplified(credential["type"].as_str().unwrap_or_default());
        match (kind.as_str(), credential["value"].as_str()) {
            ("password", Some(clear)) => user.set("clear_password", Some(clear))?,
            ("password", None) if credential["secretData"].is_null() && credential["hashedSaltedValue"].is_null() => {
                user.warn(
                    "Passwords are lost for {users}: Keycloak's API leaves hashes out, and kc.sh export has them.",
                );
            }
            ("password", None) => user.set_hash(hashes::keycloak::rewrite(&credential)),
            ("passwordhistory", _) => continue,
            ("", _) => return Err(Error::invalid("credentials", "Each must have a type.")),
            _ => user.remark(Remark::SECOND_FACTOR),
        }
        must_change |= credential["temporary"] == true;
    }
    if !row.list("federatedidentities")?.is_empty() {
        user.remark(Remark::OTHER_PROVIDER);
    }
    user.set("must_change_password", must_change.then_some(true))
}
