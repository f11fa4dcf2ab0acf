use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Description, Link, PermissionId, string_newtype};
use crate::input::{FromText, Refusal};

/// The permissions that every organization has.
pub mod built_in {
    pub const ADMIN: &str = "admin";
    pub const USER: &str = "user";
    pub const CUSTOMER: &str = "customer";
    pub const OPERATOR: &str = "operator";
    pub const TO_ACTIVATE_USER: &str = "to_activate_user";
    pub const CREATE_IN_ORGANIZATION: &str = "create_user_for_organization";
    pub const CREATE_IN_LIST: &str = "create_user_for_list";
    pub const VIEW_ORGANIZATION: &str = "view_all_user_organization";
    pub const VIEW_LIST: &str = "view_all_user_list";
    pub const UPDATE_ORGANIZATION: &str = "update_user_organization";
    pub const UPDATE_LIST: &str = "update_user_list";
    pub const DELETE_ORGANIZATION: &str = "delete_user_organization";

    /// The ids are stored: never renumber.
    pub(super) const ALL: [(u32, &str, &str); 12] = [
        (1, ADMIN, "Do everything in the organization"),
        (2, USER, "Read, change and delete one's own customer record"),
        (3, CUSTOMER, "Be an activated customer"),
        (4, OPERATOR, "Read and change one's own operator record"),
        (5, TO_ACTIVATE_USER, "Activate one's own account"),
        (6, CREATE_IN_ORGANIZATION, "Create users anywhere in the organization"),
        (7, CREATE_IN_LIST, "Create users in a group"),
        (8, VIEW_ORGANIZATION, "See every user of the organization"),
        (9, VIEW_LIST, "See the members of a group"),
        (10, UPDATE_ORGANIZATION, "Change any user of the organization"),
        (11, UPDATE_LIST, "Change the members of a group"),
        (12, DELETE_ORGANIZATION, "Delete any user of the organization"),
    ];
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PermissionName(String);

string_newtype!(PermissionName);

impl FromText for PermissionName {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        let allowed = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || b"_.:-".contains(&byte);
        if text.len() <= 64 && text.starts_with(|first: char| first.is_ascii_lowercase()) && text.bytes().all(allowed) {
            Ok(Self(text.to_owned()))
        } else {
            Err(Refusal::invalid("A permission's name is a lower-case letter, then up to 63 of a-z 0-9 _ . : -"))
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "pattern": "^[a-z][a-z0-9_.:-]{0,63}$"})
    }
}

impl PermissionName {
    /// For a name written in the source, such as those of [`built_in`].
    pub fn known(name: &'static str) -> Self {
        Self(name.to_owned())
    }
}

/// An entry of an organization's catalogue.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Permission {
    pub id: PermissionId,
    pub name: PermissionName,
    pub url: Option<Link>,
    pub description: Option<Description>,
    /// 0 for a built-in permission that nobody has edited: it has no item.
    pub(crate) version: u64,
}

impl Permission {
    /// Ids up to this are kept for built-in permissions.
    pub(crate) const LAST_BUILT_IN_ID: u32 = 999;

    pub fn all_built_in() -> impl Iterator<Item = Self> {
        built_in::ALL.into_iter().map(|(id, name, description)| Self {
            id: PermissionId(id),
            name: PermissionName::known(name),
            url: None,
            description: Description::parse(description).ok(),
            version: 0,
        })
    }

    pub fn built_in(name: &str) -> Option<Self> {
        Self::all_built_in().find(|permission| permission.name.as_str() == name)
    }

    pub(crate) fn custom(id: PermissionId, name: PermissionName) -> Self {
        Self { id, name, url: None, description: None, version: 0 }
    }

    pub fn grant(&self) -> Grant {
        Grant { id: self.id, name: self.name.clone() }
    }

    pub fn is_built_in(&self) -> bool {
        self.id.0 <= Self::LAST_BUILT_IN_ID
    }
}

/// A permission as a user or a role holds it. The id keeps a deleted permission from coming back
/// to its old holders when its name is used again.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grant {
    pub id: PermissionId,
    pub name: PermissionName,
}

impl Grant {
    pub fn built_in(name: &str) -> Option<Self> {
        Permission::built_in(name).map(|permission| permission.grant())
    }

    pub fn is_built_in(&self) -> bool {
        self.id.0 <= Permission::LAST_BUILT_IN_ID
    }
}
