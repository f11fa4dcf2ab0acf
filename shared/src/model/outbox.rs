//! Work that a request leaves for the mailer.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::audit::{time_ordered_id, time_prefix};
use super::{ApplicationId, ConnectionHandle, Email, GroupId, OrganizationId, RoleId, User, UserId};
use crate::{Result, random};

/// A change that began before a deletion may still commit, but not as late as this.
const SECOND_LOOK_AFTER: SignedDuration = SignedDuration::from_mins(2);
const SECOND_LOOK_MARK: &str = "-again-";

/// What is queued in bulk, in the order in which it is done. Its mail can take days.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bulk {
    Upkeep,
    Notices,
    Welcomes,
}

impl Bulk {
    pub const ALL: [Self; 3] = [Self::Upkeep, Self::Notices, Self::Welcomes];

    /// What an entry's id ends in.
    pub fn mark(self) -> &'static str {
        match self {
            Self::Upkeep => "upkeep",
            Self::Notices => "notices",
            Self::Welcomes => "welcomes",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OutboxEntry {
    /// Sorts by `due_at`.
    pub id: String,
    pub due_at: Timestamp,
    /// Epoch milliseconds before which nobody takes the entry: a lease, or a pause after a failure.
    pub not_before: i64,
    pub attempts: u32,
    pub task: Task,
}

impl OutboxEntry {
    pub(crate) fn new(task: Task, due_at: Timestamp) -> Result<Self> {
        Ok(Self { id: time_ordered_id(due_at)?, due_at, not_before: 0, attempts: 0, task })
    }

    /// One of several that this entry gives rise to. Making it again gives the same id, so it is queued once.
    pub(crate) fn offshoot(&self, number: u32, task: Task) -> Self {
        Self { id: format!("{}-{number}", self.id), due_at: self.due_at, not_before: 0, attempts: 0, task }
    }

    /// The same work once more, for what was being written meanwhile.
    pub(crate) fn second_look(&self) -> Result<Self> {
        let due_at = self.due_at + SECOND_LOOK_AFTER;
        let id = format!("{}{SECOND_LOOK_MARK}{}", time_prefix(due_at), random::nonce()?);
        Ok(Self { id, due_at, ..self.clone() })
    }

    /// When the work was first due, which for a deletion is its own time.
    pub(crate) fn first_due_at(&self) -> Timestamp {
        if self.id.contains(SECOND_LOOK_MARK) { self.due_at - SECOND_LOOK_AFTER } else { self.due_at }
    }

    /// The same work, to be done once nothing else waits.
    pub(crate) fn in_bulk(&self) -> Self {
        let bulk = match &self.task {
            Task::Mail(Mail { kind: MailKind::Invitation | MailKind::Verification, .. }) => Bulk::Welcomes,
            Task::Mail(_) => Bulk::Notices,
            _ => Bulk::Upkeep,
        };
        Self { id: format!("{}-{}", self.id, bulk.mark()), ..self.clone() }
    }

    /// Sorts after the id of every entry that is due at `now`.
    pub(crate) fn id_after(now: Timestamp) -> String {
        format!("{}~", time_prefix(now))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Task {
    Mail(Mail),
    /// Erase the sign-up if it is still pending.
    ExpireSignUp {
        user_id: UserId,
    },
    /// Remove what an erasure could not fit in its transaction.
    PurgeUser {
        user_id: UserId,
        group_ids: Vec<GroupId>,
    },
    /// Remove a deleted group's roles and member listing.
    PurgeGroup {
        organization_id: OrganizationId,
        group_id: GroupId,
    },
    /// Remove a deleted role's listing of holders.
    PurgeRole {
        role_id: RoleId,
    },
    /// Take a deleted connection's identities off their users.
    PurgeConnection {
        handle: ConnectionHandle,
    },
    Reindex(Reindex),
    /// Remove all that an organization holds, and then itself.
    EraseOrganization {
        organization_id: OrganizationId,
        /// How far back its audit log goes.
        created_at: Timestamp,
    },
    /// Queue a mail to each admin. They may be too many for the request's transaction.
    TellAdmins {
        organization_id: OrganizationId,
        notice: AdminNotice,
    },
}

impl Task {
    /// Whether it can take many steps. Mail must not wait for it.
    pub(crate) fn is_long(&self) -> bool {
        matches!(
            self,
            Self::PurgeGroup { .. }
                | Self::PurgeRole { .. }
                | Self::PurgeConnection { .. }
                | Self::EraseOrganization { .. }
        )
    }
}

/// Write a user's index items again.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reindex {
    pub user_id: UserId,
    /// It waits until the record shows this one.
    pub user_version: u64,
    /// The keys of the items to remove, unless the record calls for them.
    pub stale: Vec<(String, String)>,
}

/// What an organization's admins must hear of: mostly a new way in, or out for its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AdminNotice {
    ApplicationCreated(ApplicationId),
    ApplicationChanged(ApplicationId),
    ScimTokenCreated(ApplicationId),
    ConnectionCreated(ApplicationId),
    ConnectionChanged(ApplicationId),
    WebhookCreated(ApplicationId),
    WebhookChanged(ApplicationId),
    WebhookTurnedOff(ApplicationId),
    WebhookDeleted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FactorNotice {
    TotpAdded,
    PasskeyAdded,
    Removed,
    RecoveryCodesRenewed,
    RecoveryCodeUsed,
    IdentityLinked,
    IdentityUnlinked,
}

/// Says which mail is owed, and holds nothing that would let a reader of the table in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mail {
    pub user_id: UserId,
    pub link_epoch: u64,
    /// Of the user's record when the mail was queued. 0 if an earlier release queued it.
    #[serde(default)]
    pub user_version: u64,
    pub kind: MailKind,
    /// Format 1 names no address: its mail goes to the one that the user has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<Email>,
    /// Whether it also has a link that takes the address off the account.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub offers_release: bool,
    /// The authorization request that its link leads back to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resume: Option<String>,
}

impl Mail {
    pub(crate) fn new(user: &User, kind: MailKind, to: &Email) -> Self {
        let (user_id, link_epoch, user_version) = (user.id, user.security.link_epoch, user.version);
        Self { user_id, link_epoch, user_version, kind, to: Some(to.clone()), offers_release: false, resume: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "snake_case")]
pub enum MailKind {
    Verification,
    Reset,
    /// A reset link, for the owner of an address that somebody tried to sign up with.
    AlreadyRegistered,
    Invitation,
    ConfirmEmail {
        nonce: String,
    },
    EmailChanged {
        old_email: Email,
        /// Only format 1 set it.
        take_back_nonce: Option<String>,
    },
    /// The address changed, and this one stays as the recovery address.
    KeptForRecovery,
    /// The recovery address is the address again.
    EmailRestored,
    PasswordChanged,
    AboutFactors {
        notice: FactorNotice,
    },
    /// A promotion ended a password that somebody else may know. It has a link to choose another.
    PasswordEnded,
    /// In place of a mail that would bring a password, to somebody whose organization has turned those off.
    UseTheProvider,
    /// A link that takes the address off an account which it cannot open.
    Release,
    GeneratedPassword {
        key_id: String,
        nonce: String,
        expires_at: Timestamp,
    },
    ToAdmin {
        notice: AdminNotice,
    },
}

impl MailKind {
    /// What the hourly limit counts by, and the log calls it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Verification => "verification",
            Self::Reset | Self::AlreadyRegistered => "reset",
            Self::Invitation | Self::PasswordEnded => "invitation",
            Self::ConfirmEmail { .. } => "confirm_email",
            Self::EmailChanged { .. } | Self::KeptForRecovery | Self::EmailRestored => "email_changed",
            Self::PasswordChanged => "password_changed",
            Self::AboutFactors { notice: FactorNotice::TotpAdded | FactorNotice::PasskeyAdded } => "factor_added",
            Self::AboutFactors { notice: FactorNotice::Removed } => "factor_removed",
            Self::AboutFactors { notice: FactorNotice::IdentityLinked } => "identity_linked",
            Self::AboutFactors { notice: FactorNotice::IdentityUnlinked } => "identity_unlinked",
            Self::AboutFactors { .. } => "recovery_codes",
            Self::Release => "release",
            Self::UseTheProvider => "use_the_provider",
            Self::GeneratedPassword { .. } => "generated_password",
            Self::ToAdmin { .. } => "admin_notice",
        }
    }
}
