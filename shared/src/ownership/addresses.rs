//! Rules 2 and 4: how an address changes, and what becomes of the one before.

use jiff::Timestamp;

use super::ways_in::{owners_address, sparing_owners_links, trusted_address};
use super::{Author, promotion};
use crate::model::{Email, EmailStatus, LoginKey, RecoveryAddress, Status, User};

/// An address that is sent back, however it is spelled, stays what it was.
pub(crate) fn set(user: &mut User, email: Option<Email>, author: Author, now: Timestamp) {
    if email.as_ref().map(Email::key) == user.email_key() {
        match author {
            Author::Admin => correct_spelling(user, email),
            _ => respell(user, email),
        }
        return;
    }
    promotion::note_new_address(user, author, now);
    if let Author::Themselves(_) = author {
        return sparing_owners_links(user, now, |user| move_with_recovery(user, email));
    }
    drop_recovery(user);
    user.security.address_in_doubt = false;
    user.set_email(email);
    user.set_email_status(Some(EmailStatus::Assigned));
}

/// The mailbox of `email` followed a link, with the account's password.
pub(crate) fn confirm(user: &mut User, email: Email, now: Timestamp) {
    let moves = Some(email.key()) != user.email_key();
    if moves {
        promotion::note_password_from_earlier_address(user);
    }
    user.security.address_in_doubt |= user.is_password_in_doubt(now) && owners_address(user, now).is_none();
    if !user.is_password_in_doubt(now) {
        user.security.recovery = None;
        user.set_email(Some(email.clone()));
    } else if moves {
        // Rule 3: whoever set that password may be a thief.
        sparing_owners_links(user, now, |user| move_with_recovery(user, Some(email.clone())));
    } else if trusted_address(user).is_none() {
        user.email = Some(email.clone());
    } else {
        respell(user, Some(email.clone()));
    }
    user.security.pending_email = None;
    if user.email.as_ref().is_some_and(|kept| kept.is_surely_the_mailbox_of(&email)) {
        prove(user, now);
    }
}

/// The account's address, if `spelling` of it may be another mailbox.
pub(super) fn mailbox_left_by<'a>(user: &'a User, spelling: Option<&Email>) -> Option<&'a Email> {
    user.email.as_ref().filter(|old| spelling.is_some_and(|new| !new.is_surely_the_mailbox_of(old)))
}

/// The old spelling may be another mailbox, whose links and password must not come along.
fn correct_spelling(user: &mut User, email: Option<Email>) {
    if mailbox_left_by(user, email.as_ref()).is_some() {
        promotion::note_password_from_earlier_address(user);
        user.kill_links();
    }
    user.email = email;
}

/// No rule watches over a new spelling, so it must not be able to send the mail elsewhere.
fn respell(user: &mut User, email: Option<Email>) {
    if mailbox_left_by(user, email.as_ref()).is_none() {
        user.email = email;
    }
}

/// Somebody read the mail, which is also what a pending sign-up waits for.
pub(crate) fn prove(user: &mut User, now: Timestamp) {
    user.set_email_status(Some(EmailStatus::Proven));
    // A recovery address can come back, and must then be no more proven than it was.
    user.security.proven_by_link_alone &= user.security.recovery.is_some();
    if user.status == Status::Pending {
        user.set_status(Status::Active, now);
    }
}

/// There is one recovery address, the oldest, since a thief chooses the later ones.
fn move_with_recovery(user: &mut User, email: Option<Email>) {
    let earlier = trusted_address(user).cloned().map(|email| RecoveryAddress { email, is_proven: user.email_verified });
    user.security.recovery = user.security.recovery.take().or(earlier);
    if email.as_ref().is_some_and(|email| is_recovery(user, &email.key())) {
        fall_back(user);
        respell(user, email);
    } else {
        user.set_email(email);
        user.set_email_status(Some(EmailStatus::Claimed));
    }
}

/// The recovery address, or none, takes the address's place, and is again what it was.
pub(super) fn fall_back(user: &mut User) {
    let recovery = user.security.recovery.take();
    let status = recovery.as_ref().map(|it| if it.is_proven { EmailStatus::Proven } else { EmailStatus::Assigned });
    user.set_email(recovery.map(|recovery| recovery.email));
    user.set_email_status(status);
}

pub(super) fn is_recovery(user: &User, name: &LoginKey) -> bool {
    user.security.recovery.as_ref().is_some_and(|recovery| recovery.email.key() == *name)
}

pub(crate) fn drop_recovery(user: &mut User) {
    let status = user.email_status();
    user.security.recovery = None;
    user.security.take_backs.clear();
    user.set_email_status(status);
}

/// It goes to somebody else. Rule 3: a reset at the address that is left must not pass for one through it.
pub(crate) fn lose_recovery(user: &mut User, now: Timestamp) {
    user.security.address_in_doubt |= user.is_password_in_doubt(now);
    drop_recovery(user);
}

/// Before any change, or a password that comes into doubt would bring a lapsed recovery address back.
pub(crate) fn drop_lapsed_recovery(user: &mut User, now: Timestamp) {
    user.security.recovery = user.live_recovery(now).cloned();
}

/// Rule 4: whether `holder` loses `name` when an admin assigns it to `other`.
pub(crate) fn yields_recovery(holder: &User, name: &LoginKey, other: &User) -> bool {
    holder.organization_id == other.organization_id && is_recovery(holder, name) && !holder.logins().contains_key(name)
}

/// After any change. What showed that an address is claimed may be gone, as when an admin activates a sign-up.
pub(crate) fn keep_status(before: &User, after: &mut User) {
    if before.email_key() == after.email_key() && !before.email_verified && !after.email_verified {
        after.set_email_status(before.email_status());
    }
}
