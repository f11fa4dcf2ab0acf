//! An organization, and whether it lets anybody in.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::user::words;
use super::{Domain, FactorPolicy, Name, OrganizationId, User, UserId, string_newtype};
use crate::input::{FromText, Refusal};

words!(
    /// Only an `active` organization's users, applications and tokens work.
    OrganizationStatus { Active = "active", Suspended = "suspended", Erasing = "erasing" }
);

impl OrganizationStatus {
    fn active() -> Self {
        Self::Active
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Organization {
    pub id: OrganizationId,
    pub code: OrganizationCode,
    pub name: Name,
    pub created_at: Timestamp,
    #[serde(default = "FactorPolicy::optional")]
    pub second_factor: FactorPolicy,
    #[serde(default = "OrganizationStatus::active")]
    pub status: OrganizationStatus,
    /// Its connections can prove addresses in these. No other organization has them.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub domains: BTreeSet<Domain>,
    /// When its last suspension ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) resumed_at: Option<Timestamp>,
    /// Counts changes, for conditional ones.
    #[serde(default)]
    pub(crate) version: u64,
}

impl Organization {
    pub(crate) fn new(id: OrganizationId, code: OrganizationCode, name: Name, created_at: Timestamp) -> Self {
        let (second_factor, status) = (FactorPolicy::Optional, OrganizationStatus::Active);
        Self {
            id,
            code,
            name,
            created_at,
            second_factor,
            status,
            domains: BTreeSet::new(),
            resumed_at: None,
            version: 0,
        }
    }

    pub fn is_active(&self) -> bool {
        self.status == OrganizationStatus::Active
    }

    pub(crate) fn set_status(&mut self, status: OrganizationStatus, now: Timestamp) {
        if !self.is_active() && status == OrganizationStatus::Active {
            self.resumed_at = Some(now);
        }
        self.status = status;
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

/// What a request must know of an organization. Organization 1 cannot be suspended, so it need not be read.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    pub is_open: bool,
    resumed_at: Option<Timestamp>,
}

impl Standing {
    pub fn of(id: OrganizationId, organization: Option<&Organization>) -> Self {
        let is_open = id == OrganizationId::FIRST || organization.is_some_and(Organization::is_active);
        Self { is_open, resumed_at: organization.and_then(|organization| organization.resumed_at) }
    }

    /// Like a lock, a suspension ends for good what was opened before it.
    pub fn honours(self, opened_at: Timestamp) -> bool {
        self.is_open && self.resumed_at <= Some(opened_at)
    }
}

/// The user whom a token is about. Their organization, which older tokens lack, lets both be read in one call.
#[derive(Clone, Copy)]
pub(crate) struct Subject {
    pub id: UserId,
    pub organization: Option<OrganizationId>,
}

impl Subject {
    pub const NOBODY: Self = Self { id: UserId::UNASSIGNED, organization: None };

    pub fn of(user: &User) -> Self {
        Self { id: user.id, organization: Some(user.organization_id) }
    }
}
