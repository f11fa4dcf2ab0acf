//! Django: `dumpdata`, as JSON or JSON Lines.

use std::collections::HashMap;

use anagrafe_core::Error;
use anyhow::Result;
use serde_json::Value;

use super::{Opening, Product, Reader};
use crate::transfer::count;
use crate::transfer::newcomer::{Newcomer, Remark};
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "django",
    title: "Django",
    recognizes: |rows| rows.iter().any(|row| row.get("model").is_string() && row.get("fields").is_object()),
    keeps_the_rest: false,
    open,
};

struct Django {
    /// Names by primary key.
    groups: HashMap<String, Value>,
}

fn open(opening: &mut Opening) -> Result<Box<dyn Reader>> {
    let (mut groups, mut factors) = (HashMap::new(), 0);
    for row in opening.file.rows()? {
        match row.get("model").as_str().unwrap_or_default() {
            "auth.group" => drop(groups.insert(row.get("pk").to_string(), row.get("fields")["name"].clone())),
            model => {
                factors +=
                    usize::from(model.starts_with("otp_") && model.ends_with("device") || model == "mfa.authenticator")
            }
        }
    }
    if factors > 0 {
        opening.warn(format!("Second factors do not move, and the file has {}.", count(factors, "device")));
    }
    Ok(Box::new(Django { groups }))
}

impl Reader for Django {
    /// A project can have its own model of users, so one is known by the fields that all of them inherit.
    fn flatten(&self, mut row: Row) -> Result<Row, Error> {
        let mut fields: Row = row.object("fields")?.into_iter().collect();
        let is_a_user = row.get("model") == "auth.user" || fields.has("password") && fields.has("lastlogin");
        // django-simple-history keeps a copy of each earlier state.
        if !is_a_user || fields.has("historydate") {
            return Ok([("model", Value::Null)].into_iter().collect());
        }
        fields.push("pk", row.get("pk").clone());
        Ok(fields)
    }

    fn read(&self, row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
        if !row.has("pk") {
            user.remark(Remark::LeftOut("of other models"));
            return Ok(());
        }
        user.set("old_id", row.take("pk"))?;
        user.set("email", row.take("email"))?;
        user.set_username(row.text("username"))?;
        user.set("password_hash", row.take("password"))?;
        user.offer("last_sign_in_at", row.take("lastlogin"));
        for (key, name) in [("isstaff", "is_staff"), ("issuperuser", "is_superuser")] {
            user.keep(name, row.flag(key)?.filter(|is_so| *is_so).into());
        }
        if !row.list("userpermissions")?.is_empty() {
            user.note("Django's permissions do not move: {users} had some of their own.");
        }
        // With --natural-foreign, a group is a list that holds its name.
        let name = |group: Value| {
            let missing =
                || Error::invalid("groups", format!("The file has no auth.group {group}: dump that model too."));
            group.get(0).or_else(|| self.groups.get(&group.to_string())).cloned().ok_or_else(missing)
        };
        let groups = row.list("groups")?.into_iter().map(name).collect::<Result<Vec<_>, _>>()?;
        user.set("groups", Some(groups).filter(|groups| !groups.is_empty()))
    }
}
