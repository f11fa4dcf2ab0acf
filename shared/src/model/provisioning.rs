//! What lets an organization's own system manage its users by SCIM, and what that system said of each.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{
    ApplicationId, ClientSecret, Email, EmailStatus, ExternalId, JsonObject, Kind, LoginKey, Name, OrganizationId,
    Person, Status, Text, User, UserId,
};
use crate::{Result, random};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ScimToken {
    /// Numbered with the applications, so that one field of an audit entry names any program.
    pub id: ApplicationId,
    pub organization_id: OrganizationId,
    pub name: Name,
    pub(crate) sha256: String,
    pub created_at: Timestamp,
    pub(crate) version: u64,
}

impl ScimToken {
    /// It names its organization, so that both can be read in one call.
    pub(crate) fn generate(organization: OrganizationId) -> Result<String> {
        Ok(format!("scim_{organization}_{}", random::secret_text()?))
    }

    /// `None` for text that is no such token. An import can have given the organization another id since.
    pub(crate) fn likely_organization(token: &str) -> Option<OrganizationId> {
        OrganizationId::new(token.strip_prefix("scim_")?.split_once('_')?.0.parse().ok()?)
    }

    pub(crate) fn digest(token: &str) -> String {
        ClientSecret::of(token).sha256
    }

    /// Who it is in the audit log, and among those who have handled an account. It is never stored.
    pub(crate) fn account(&self) -> User {
        User { id: UserId::of_service(self.id), ..User::blank(self.organization_id, Kind::Member, self.created_at) }
    }
}

/// Any text, since it need not sign anybody in.
pub type ProvisionedName = Text<256>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Provisioned {
    /// Unique in the organization. It stays when the user changes their username.
    pub user_name: Option<ProvisionedName>,
    /// The last that it set itself. It stays when the user's is removed.
    pub(crate) external_id: Option<ExternalId>,
    /// It created the account or gave it an address, and has not disabled it since. Otherwise the account may be another
    /// person's than the one whom it means next.
    pub(crate) is_its_own: bool,
    /// What has no field in a user's record, as it was sent.
    pub details: Option<JsonObject>,
}

impl Status {
    /// Provisioning sees no sign-up that is unverified, which may be anybody's.
    pub(crate) const PROVISIONED: [Self; 3] = [Self::Active, Self::Disabled, Self::Locked];
}

impl User {
    /// What provisioning knows them by.
    pub fn provisioned_name(&self) -> String {
        let given = self.scim.as_ref().and_then(|scim| scim.user_name.as_ref()).map(ToString::to_string);
        // Never an address that they only typed.
        let address = match self.email_status() {
            Some(EmailStatus::Claimed) => self.security.recovery.as_ref().map(|recovery| &recovery.email),
            _ => self.email.as_ref(),
        };
        let own = || self.username.as_ref().map(ToString::to_string).or(address.map(Email::to_string));
        given.or_else(own).unwrap_or_else(|| format!("user-{}", self.id))
    }

    /// Whether provisioning has created them, or given them a name, an address or an external id.
    pub(crate) fn is_linked(&self) -> bool {
        self.scim.as_ref().is_some_and(|scim| scim.user_name.is_some())
    }

    pub(crate) fn provisioned_id(&self) -> Option<&ExternalId> {
        self.scim.as_ref()?.external_id.as_ref()
    }

    /// Like their other names, it is free for another user while they are deleted.
    pub(crate) fn reserved_provisioned_name(&self) -> Option<LoginKey> {
        let name = self.scim.as_ref()?.user_name.as_ref().filter(|_| self.status != Status::Deleted)?;
        Some(LoginKey::of(name.as_str()))
    }
}

impl Person {
    /// Provisioning never takes an address that the user only typed for theirs. It sees the one before.
    pub fn provisioned_address(&self) -> Option<&Email> {
        if self.email_status() == Some(EmailStatus::Claimed) { self.recovery_email() } else { self.email.as_ref() }
    }
}
