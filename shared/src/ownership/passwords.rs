//! Rules 3, 4, 6 and 10: what a new password means, by how it came to be.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::addresses::{drop_recovery, prove};
use super::ways_in::{owners_address, spared_links, sparing_owners_links};
use super::{Author, TIME_TO_NOTICE, factors, promotion};
use crate::model::{Email, EmailStatus, MailKind, SessionId, StoredPassword, User};

/// Without the current password.
pub(crate) fn set(user: &mut User, password: StoredPassword, author: Author, now: Timestamp) {
    let known_to = match author {
        Author::Themselves(session) => {
            user.security.address_in_doubt &= user.is_password_in_doubt(now);
            user.security.password_in_doubt_until = Some(now + TIME_TO_NOTICE);
            return change(user, password, session, now);
        }
        Author::Manager(manager) => promotion::those_behind(manager),
        Author::Admin => BTreeSet::new(),
    };
    unprove_doubtful_address(user, now);
    hand_over_if_unproven(user);
    drop_recovery(user);
    user.set_password(password, None);
    user.security.handled_by.extend(&known_to);
    user.security.password_known_to = known_to;
}

/// Another system took it from whoever typed the address, so a promotion must end it.
pub(crate) fn note_chosen_by_anybody(user: &mut User) {
    user.security.password_known_to.insert(promotion::SOMEBODY);
}

/// With no proven address, somebody who replaces the password hands the account to whoever gets the next one.
pub(crate) fn hand_over_if_unproven(user: &mut User) {
    if !user.email_verified {
        factors::remove_passwordless(user);
    }
}

/// From the user's own session. A manager who knew the old password can have opened that session, so they may
/// know the new one too.
pub(crate) fn change(user: &mut User, password: StoredPassword, session: &SessionId, now: Timestamp) {
    let set = |user: &mut User| user.set_password(password, Some(session.clone()));
    if is_contested(user, now) { sparing_owners_links(user, now, set) } else { set(user) }
}

/// One that Anagrafe made up. It is mailed to the recovery address, which therefore stays.
pub(crate) fn set_generated(user: &mut User, password: StoredPassword, author: Author, now: Timestamp) {
    unprove_doubtful_address(user, now);
    let goes_to_a_proven_address = owners_address(user, now).is_some_and(|to| user.has_proven(&to.key(), now));
    if !matches!(author, Author::Themselves(_)) && !goes_to_a_proven_address {
        hand_over_if_unproven(user);
    }
    let set = |user: &mut User| user.set_password(password, None);
    // A token is enough to ask for one, also after its thief has moved the address back.
    if is_contested(user, now) || spared_links(user, now).is_some() {
        sparing_owners_links(user, now, set)
    } else {
        set(user)
    }
    user.security.password_known_to.clear();
    if user.recovery_email_at(now).is_some() {
        promotion::note_password_from_earlier_address(user);
    }
}

/// By a link that was mailed to `address`. No earlier password, session or link is left.
pub(crate) fn reset(user: &mut User, address: &Email, password: StoredPassword, now: Timestamp) {
    if !user.has_proven(&address.key(), now) || !user.has_a_passwordless_way_in() {
        factors::remove_passwordless(user);
    }
    if owners_address(user, now).is_some_and(|owners| owners.key() == address.key()) {
        drop_recovery(user);
        user.set_email(Some(address.clone()));
        user.set_password(password, None);
        if !user.security.address_in_doubt {
            user.security.password_in_doubt_until = None;
        }
        user.security.password_known_to.clear();
        // What a thief used up is not held against the owner.
        user.security.recent_changes.clear();
        user.security.recent_mail.retain(|kind, _| kind == MailKind::Reset.name());
    } else {
        // Rule 3: a thief may have confirmed this address.
        sparing_owners_links(user, now, |user| user.set_password(password, None));
    }
    prove(user, now);
}

/// With its sessions. The owner gets back in through their mailbox.
pub(crate) fn remove(user: &mut User) {
    (user.password, user.must_change_password) = (None, false);
    user.security.password_known_to.clear();
    user.end_sessions(None);
    user.kill_links();
}

/// An address that only a doubted password confirmed may be a thief's, and would let them undo the new password.
pub(crate) fn unprove_doubtful_address(user: &mut User, now: Timestamp) {
    if user.email_verified && user.live_recovery(now).is_some() {
        user.set_email_status(Some(EmailStatus::Claimed));
    }
}

/// Whether somebody other than the owner may be signed in.
pub(crate) fn is_contested(user: &User, now: Timestamp) -> bool {
    user.is_password_in_doubt(now) || user.recovery_email_at(now).is_some()
}

/// The password that the user's next one must differ from.
pub(crate) fn to_be_replaced(user: &User) -> Option<&StoredPassword> {
    user.password.as_ref().filter(|_| user.must_change_password)
}
