//! The groups and roles that an organization's admins define.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Description, ExternalId, Grant, GroupId, Name, RoleId};
use crate::input::{Input, Reader};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Group {
    pub id: GroupId,
    pub name: Name,
    pub description: Option<Description>,
    /// What the system that provisions it calls it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub external_id: Option<ExternalId>,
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
