//! An organization, and the groups and roles that its admins define.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Description, FactorPolicy, Grant, GroupId, Name, OrganizationId, RoleId, string_newtype};
use crate::input::{FromText, Input, Reader, Refusal};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Organization {
    pub id: OrganizationId,
    pub code: OrganizationCode,
    pub name: Name,
    pub created_at: Timestamp,
    #[serde(default = "FactorPolicy::optional")]
    pub second_factor: FactorPolicy,
}

impl Organization {
    pub(crate) fn new(id: OrganizationId, code: OrganizationCode, name: Name, created_at: Timestamp) -> Self {
        Self { id, code, name, created_at, second_factor: FactorPolicy::Optional }
    }

    /// What organization 1 is called in a new table.
    pub(crate) const FIRST_NAME: &str = "Default";

    /// For pages and mail. Until it is given a name, organization 1 is simply the product.
    pub(crate) fn own_name(self) -> Option<Name> {
        Some(self.name).filter(|name| self.id != OrganizationId::FIRST || name.as_str() != Self::FIRST_NAME)
    }
}

/// Shown as typed, compared without case.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OrganizationCode(String);

string_newtype!(OrganizationCode);

impl FromText for OrganizationCode {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte);
        if (1..=64).contains(&text.len()) && text.bytes().all(allowed) {
            Ok(Self(text.to_owned()))
        } else {
            Err(Refusal::invalid("Must be 1 to 64 of A-Z a-z 0-9 _ . -"))
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "pattern": "^[A-Za-z0-9_.-]{1,64}$"})
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Group {
    pub id: GroupId,
    pub name: Name,
    pub description: Option<Description>,
    pub version: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Role {
    pub id: RoleId,
    pub name: Name,
    pub level: Level,
    pub permissions: Vec<Grant>,
    /// `None` for a role of the whole organization. Fixed at creation, since it makes holders members.
    pub group_id: Option<GroupId>,
    pub version: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Level(u32);

impl Level {
    const MAX: u32 = 1_000_000;

    pub fn new(level: u32) -> Option<Self> {
        (level <= Self::MAX).then_some(Self(level))
    }

    pub fn get(self) -> u32 {
        self.0
    }
}

impl Input for Level {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        reader.integer(value, 0, Self::MAX).map(Self)
    }

    fn schema() -> Value {
        json!({"type": "integer", "minimum": 0, "maximum": Self::MAX})
    }
}
