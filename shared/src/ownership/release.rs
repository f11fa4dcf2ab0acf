//! Rule 5: whoever reads a mailbox can take its address off an account that has not proven it.

use jiff::Timestamp;

use super::addresses::{fall_back, is_recovery, lose_recovery};
use super::promotion;
use super::ways_in::{owners_address, reset_address, sparing_owners_links};
use crate::Result;
use crate::model::{Email, EmailStatus, LoginKey, Mail, MailKind, Status, User, Username};

/// Why somebody typed an address that an account holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Occasion {
    SignUp,
    ForgottenPassword,
}

pub(crate) fn can_be_released(user: &User, name: &LoginKey, now: Timestamp) -> bool {
    user.holds_name(name, now) && !user.has_proven(name, now)
}

/// Whether the organization gave the account this name, and so is named in the mail.
pub(crate) fn was_assigned(user: &User, name: &LoginKey, now: Timestamp) -> bool {
    can_be_released(user, name, now) && !is_only_claimed(user, name)
}

pub(crate) fn is_only_claimed(user: &User, name: &LoginKey) -> bool {
    user.email_key().as_ref() == Some(name) && user.email_status() == Some(EmailStatus::Claimed)
}

/// What is mailed when somebody types `asked`, which `holder` has.
pub(crate) fn mails_for(holder: &User, asked: &Email, occasion: Occasion, now: Timestamp) -> Vec<Mail> {
    let (name, has_forgotten) = (asked.key(), occasion == Occasion::ForgottenPassword);
    let offers_release = can_be_released(holder, &name, now);
    if let Some(address) = reset_address(holder, &name, now) {
        let kind = if has_forgotten { MailKind::Reset } else { MailKind::AlreadyRegistered };
        return vec![Mail { offers_release, ..Mail::new(holder, kind, address) }];
    }
    // A shut-out user's recovery address gets nothing, unless its reader needs it for an account of their own.
    if !offers_release || has_forgotten && is_recovery(holder, &name) {
        return Vec::new();
    }
    // An owner who has not confirmed their new address will still ask with it.
    let is_owner_asking = has_forgotten && holder.email_key() == Some(name) && holder.can_use_reset_link();
    let reset =
        owners_address(holder, now).filter(|_| is_owner_asking).map(|to| Mail::new(holder, MailKind::Reset, to));
    [Mail::new(holder, MailKind::Release, asked)].into_iter().chain(reset).collect()
}

/// A sign-up that has lost its address can never be activated.
pub(crate) fn ends_the_account(user: &User, name: &LoginKey) -> bool {
    user.status == Status::Pending && user.email_key().as_ref() == Some(name)
}

pub(crate) fn take_off(user: &mut User, name: &LoginKey, now: Timestamp) -> Result<()> {
    if is_recovery(user, name) {
        lose_recovery(user, now);
    }
    if user.email_key().as_ref() == Some(name) {
        promotion::note_a_strangers_password(user, now);
        promotion::note_password_from_earlier_address(user);
        sparing_owners_links(user, now, fall_back);
    }
    if user.username.as_ref().map_or(user.email.is_none(), |username| username.key() == *name) {
        user.username = Some(Username::placeholder()?);
    }
    Ok(())
}
