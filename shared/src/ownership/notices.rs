//! Rule 9: the owner is told by mail of every change of address, password, second factor or identity, whoever made it.

use jiff::Timestamp;

use super::addresses::mailbox_left_by;
use super::ways_in::trusted_addresses;
use crate::model::{Email, FactorNotice, Factors, LoginKey, Mail, MailKind, Passkey, User};

/// `link_reader` is the mailbox that made the change, by a link.
pub(crate) fn of_change(before: &User, after: &User, link_reader: Option<&LoginKey>, now: Timestamp) -> Vec<Mail> {
    let (moves, mut mails) = (before.email_key() != after.email_key(), Vec::new());
    if moves {
        for address in recipients(before, now).into_iter().filter(|address| Some(&address.key()) != link_reader) {
            mails.push(Mail::new(after, what_became_of(address, after, now), address));
        }
    } else if let Some(old) = mailbox_left_by(before, after.email.as_ref()) {
        mails.push(Mail::new(after, MailKind::EmailChanged { old_email: old.clone(), take_back_nonce: None }, old));
    }
    let accepts_invitation = !before.has_password() && link_reader.is_some();
    if before.password != after.password && !accepts_invitation {
        let told = recipients(if moves { after } else { before }, now);
        mails.extend(told.into_iter().map(|address| Mail::new(after, MailKind::PasswordChanged, address)));
    }
    for kind in of_factors(before.factors(), after.factors()).into_iter().chain(of_identities(before, after)) {
        let told = recipients(if moves { after } else { before }, now);
        mails.extend(told.into_iter().map(|address| Mail::new(after, kind.clone(), address)));
    }
    mails
}

fn of_identities(before: &User, after: &User) -> Option<MailKind> {
    let has_more = |one: &User, other: &User| {
        one.identities().iter().any(|it| !other.identities().iter().any(|held| held.is_same_as(it)))
    };
    let notices = [
        (has_more(after, before), FactorNotice::IdentityLinked),
        (has_more(before, after), FactorNotice::IdentityUnlinked),
    ];
    notices.into_iter().find_map(|(applies, notice)| applies.then_some(MailKind::AboutFactors { notice }))
}

/// The weightiest, where a change does several things.
fn of_factors(before: &Factors, after: &Factors) -> Option<MailKind> {
    let (totp_differs, [old, new]) = (before.has_other_totp_than(after), [before, after].map(|it| &it.recovery_codes));
    let is_new = |passkey: &Passkey| before.passkeys.iter().all(|held| held.public_key != passkey.public_key);
    let notices = [
        (after.passkeys.iter().any(is_new), FactorNotice::PasskeyAdded),
        (totp_differs && after.has_totp(), FactorNotice::TotpAdded),
        (totp_differs || before.has_other_passkeys_than(after), FactorNotice::Removed),
        (new.iter().any(|code| !old.contains(code)), FactorNotice::RecoveryCodesRenewed),
        (old != new, FactorNotice::RecoveryCodeUsed),
    ];
    notices.into_iter().find_map(|(applies, notice)| applies.then_some(MailKind::AboutFactors { notice }))
}

/// A mail that brings a new password, or a link to choose one, says as much as the notice of it.
pub(crate) fn is_told_by(notice: &Mail, other: &Mail) -> bool {
    let brings_password = matches!(other.kind, MailKind::GeneratedPassword { .. } | MailKind::PasswordEnded);
    brings_password && notice.kind == MailKind::PasswordChanged && notice.to == other.to
}

/// A claimed address may be a stranger's, so it is told only where the account has no other.
fn recipients(user: &User, now: Timestamp) -> Vec<&Email> {
    match user.recovery_email_at(now) {
        Some(_) => trusted_addresses(user, now).collect(),
        None => user.email.iter().collect(),
    }
}

fn what_became_of(address: &Email, after: &User, now: Timestamp) -> MailKind {
    if after.email_key() == Some(address.key()) {
        MailKind::EmailRestored
    } else if after.recovery_email_at(now).map(Email::key) == Some(address.key()) {
        MailKind::KeptForRecovery
    } else {
        MailKind::EmailChanged { old_email: address.clone(), take_back_nonce: None }
    }
}
