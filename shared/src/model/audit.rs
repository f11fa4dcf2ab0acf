use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{ApplicationId, OrganizationId, UserId};
use crate::{Result, random};

/// Who changed what. It holds ids and field names only, so erasing a user need not touch it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AuditEntry {
    /// Sorts by time.
    pub id: String,
    pub at: Timestamp,
    pub organization_id: OrganizationId,
    /// `None` for a service, an anonymous request, the sweep or the command line.
    pub actor_id: Option<UserId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub actor_application_id: Option<ApplicationId>,
    /// Such as `user.updated` or `role.deleted`.
    pub action: String,
    /// The id of the user, group, role, permission, application or organization that `action` names.
    pub subject_id: u32,
    pub fields: Vec<String>,
}

impl AuditEntry {
    pub(crate) fn new(
        at: Timestamp,
        organization_id: OrganizationId,
        actor_id: Option<UserId>,
        action: &str,
        subject_id: u32,
        fields: &[&str],
    ) -> Result<Self> {
        let fields = fields.iter().map(|field| (*field).to_owned()).collect();
        Ok(Self {
            id: time_ordered_id(at)?,
            at,
            organization_id,
            actor_id: actor_id.filter(|actor| actor.service().is_none()),
            actor_application_id: actor_id.and_then(UserId::service),
            action: action.to_owned(),
            subject_id,
            fields,
        })
    }

    /// The user who was changed, if the subject is one.
    pub fn user_id(&self) -> Option<UserId> {
        self.action.starts_with("user.").then_some(UserId(self.subject_id))
    }

    pub(crate) fn changes(&self, field: &str) -> bool {
        self.fields.iter().any(|changed| changed == field)
    }

    /// Who made the change, if that was a user other than its subject.
    pub(crate) fn other_actor(&self) -> Option<UserId> {
        self.actor_id.filter(|actor| Some(*actor) != self.user_id())
    }

    pub(crate) fn time_of(id: &str) -> Option<Timestamp> {
        Timestamp::from_microsecond(id.split_once('-')?.0.parse().ok()?).ok()
    }
}

pub(super) fn time_prefix(at: Timestamp) -> String {
    format!("{:017}", at.as_microsecond())
}

pub(super) fn time_ordered_id(at: Timestamp) -> Result<String> {
    Ok(format!("{}-{}", time_prefix(at), random::nonce()?))
}
