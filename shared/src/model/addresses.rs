//! What a record says of its e-mail addresses. `ownership` has the rules that change them.

use jiff::Timestamp;

use super::{Email, EmailStatus, LoginKey, RecoveryAddress, Status, TakeBack, User, built_in};

impl User {
    /// `None` for a user with no address.
    pub fn email_status(&self) -> Option<EmailStatus> {
        self.email.as_ref()?;
        Some(match self.email_verified {
            true => EmailStatus::Proven,
            false => self.security.email_status.unwrap_or_else(|| self.apparent_email_status()),
        })
    }

    /// All that format 1 can tell of an unverified address: a sign-up or a take-back link shows that its user typed it.
    fn apparent_email_status(&self) -> EmailStatus {
        let is_sign_up = [Some(self.status), self.status_before_deletion].contains(&Some(Status::Pending))
            || self.holds_directly(built_in::TO_ACTIVATE_USER);
        if is_sign_up || !self.security.take_backs.is_empty() { EmailStatus::Claimed } else { EmailStatus::Assigned }
    }

    pub(crate) fn set_email_status(&mut self, status: Option<EmailStatus>) {
        let status = status.filter(|_| self.email.is_some());
        self.email_verified = status == Some(EmailStatus::Proven);
        self.security.email_status =
            status.filter(|status| !self.email_verified && *status != self.apparent_email_status());
    }

    pub(crate) fn is_password_in_doubt(&self, now: Timestamp) -> bool {
        self.security.password_in_doubt_until.is_some_and(|until| now < until)
    }

    /// The earlier address, for as long as it stays with the account.
    pub fn recovery_email_at(&self, now: Timestamp) -> Option<&Email> {
        let inherited = self.live_take_back(now).map(|take_back| &take_back.email);
        inherited.or_else(|| Some(&self.live_recovery(now)?.email))
    }

    /// It has lapsed once the new address is proven, by a password that is not in doubt.
    pub(crate) fn live_recovery(&self, now: Timestamp) -> Option<&RecoveryAddress> {
        self.security.recovery.as_ref().filter(|_| !self.email_verified || self.is_password_in_doubt(now))
    }

    /// The oldest, since a thief holds the later ones.
    pub(crate) fn live_take_back(&self, now: Timestamp) -> Option<&TakeBack> {
        self.security.take_backs.iter().find(|take_back| now < take_back.expires_at)
    }

    /// As a login, or as a recovery address that has not lapsed.
    pub(crate) fn holds_name(&self, name: &LoginKey, now: Timestamp) -> bool {
        let is_recovery = self.live_recovery(now).is_some_and(|recovery| recovery.email.key() == *name);
        self.logins().contains_key(name) || is_recovery && self.status != Status::Deleted
    }

    /// Whether the mailbox of `name` has followed a link of this account.
    pub(crate) fn has_proven(&self, name: &LoginKey, now: Timestamp) -> bool {
        let current = self.email.as_ref().filter(|_| self.email_verified);
        let recovery = self.live_recovery(now).filter(|recovery| recovery.is_proven).map(|recovery| &recovery.email);
        let inherited = self.live_take_back(now).map(|take_back| &take_back.email);
        [current, recovery, inherited].into_iter().flatten().any(|address| address.key() == *name)
    }
}
