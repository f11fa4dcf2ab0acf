//! The limits that span records: mail to one address, and what one manager does. Admins and SCIM have none.

use futures_util::future::join_all;
use jiff::{SignedDuration, Timestamp};

use crate::app::Registry;
use crate::model::{LoginKey, MailKind, UserId};
use crate::store::Quota;
use crate::{Error, Result};

const HOUR: SignedDuration = SignedDuration::from_hours(1);
const MAILS_TO_A_STRANGER: Quota = Quota { key: "MAILTO", what: "mails to this address", allowed: 10, window: HOUR };
const MAILS_BY_A_MANAGER: Quota = Quota { key: "MAILBY", what: "mails at your request", allowed: 200, window: HOUR };
const CHANGES_BY_A_MANAGER: Quota =
    Quota { key: "CHANGES", what: "changes to other users", allowed: 2000, window: HOUR };

/// One unit of a quota, which a change must pay before it is committed.
pub(super) struct Charge {
    quota: &'static Quota,
    subject: String,
    /// It is counted, but never refused.
    is_essential: bool,
}

impl Charge {
    /// For an address that its account has not proven. Whoever floods it must not keep its reader from signing up,
    /// from a reset or from a warning. So the account's first such mail of the hour always goes.
    pub fn for_mail_to(address: &LoginKey, kind: &MailKind, is_first: bool) -> Self {
        let can_wait =
            matches!(kind, MailKind::Invitation | MailKind::ConfirmEmail { .. } | MailKind::GeneratedPassword { .. });
        Self { is_essential: is_first && !can_wait, ..Self::for_assigning(address) }
    }

    /// Each new account with an address could cause those first mails anew.
    pub fn for_assigning(address: &LoginKey) -> Self {
        Self { quota: &MAILS_TO_A_STRANGER, subject: address.to_string(), is_essential: false }
    }

    pub fn for_mail_by(manager: UserId) -> Self {
        Self { quota: &MAILS_BY_A_MANAGER, subject: manager.to_string(), is_essential: false }
    }

    pub fn for_change_by(manager: UserId) -> Self {
        Self { quota: &CHANGES_BY_A_MANAGER, subject: manager.to_string(), is_essential: false }
    }
}

impl Registry {
    /// All of them, or none.
    pub(super) async fn pay(&self, charges: &[Charge], now: Timestamp) -> Result<()> {
        let spend = async |charge: &Charge| match self.store.spend(charge.quota, &charge.subject, now).await {
            Err(Error::RateLimited { .. }) if charge.is_essential => Ok(()),
            outcome => outcome,
        };
        let outcomes = join_all(charges.iter().map(spend)).await;
        let Some(refusal) = outcomes.iter().find_map(|outcome| outcome.clone().err()) else {
            return Ok(());
        };
        let paid: Vec<_> = charges.iter().zip(&outcomes).filter_map(|(it, paid)| paid.is_ok().then_some(it)).collect();
        self.refund(paid).await;
        Err(refusal)
    }

    /// A refund that fails only makes the limit come a little early.
    pub(super) async fn refund(&self, charges: Vec<&Charge>) {
        join_all(charges.into_iter().map(|charge| self.store.refund(charge.quota, &charge.subject))).await;
    }
}
