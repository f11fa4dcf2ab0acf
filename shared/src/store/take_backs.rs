//! Reading a record of format 1 that has take-back links.
//!
//! That release let such a link outlive an admin's clean-up and a promotion. The record cannot tell whether it did, so
//! the audit log is asked as the record is read. Links are only ever taken away here, which no format need know of.

use jiff::SignedDuration;

use super::Store;
use crate::Result;
use crate::model::{AuditEntry, TakeBack, User};

const LIFETIME: SignedDuration = SignedDuration::from_hours(7 * 24);

impl Store {
    pub(super) async fn without_void_take_backs(&self, mut user: User) -> Result<User> {
        // An expired link still shows that an unverified address was typed.
        if user.email_verified && user.live_take_back(self.clock.now()).is_none() {
            user.security.take_backs.clear();
        }
        let Some(oldest) = user.security.take_backs.first().map(made_at) else {
            return Ok(user);
        };
        let mut by_others = Vec::new();
        let read = |entry: &AuditEntry| {
            by_others.extend(entry.other_actor().map(|_| entry.clone()));
            entry.at > oldest
        };
        self.walk_audit_of(&user, read).await?;
        by_others.iter().for_each(|entry| void_links_before(entry, &mut user));
        Ok(user)
    }
}

fn made_at(link: &TakeBack) -> jiff::Timestamp {
    link.expires_at - LIFETIME
}

fn void_links_before(entry: &AuditEntry, user: &mut User) {
    let is_earlier = |link: &TakeBack| made_at(link) < entry.at;
    // A generated password is mailed to the recovery address, which therefore stays.
    let chooses_password =
        entry.changes("password") && user.password.as_ref().is_some_and(|it| it.expires_at.is_none());
    let empowers_new_address = user.email_verified && (entry.changes("permissions") || entry.changes("role_ids"));
    let links = &mut user.security.take_backs;
    if entry.changes("email") {
        links.retain(|link| !is_earlier(link));
    } else if chooses_password || empowers_new_address {
        links
            .iter_mut()
            .filter(|link| is_earlier(link))
            .for_each(|link| link.expires_at = entry.at.min(link.expires_at));
    }
}
