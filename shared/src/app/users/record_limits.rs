//! The limits that are kept in a user's record: its size, the mail that it gets, and its user's own changes.
//! Since the counts are written with the change, racing requests cannot get past them.

use jiff::Timestamp;

use crate::input::read_stored;
use crate::model::{FactorNotice, HourlyCount, JsonObject, Mail, MailKind, User};
use crate::ownership::ways_in;
use crate::{Error, Flaw, Result};

const MAX_RECORD_BYTES: usize = 16 * 1024;
const HOUR: i64 = 3600;
const OWN_CHANGES_PER_HOUR: u32 = 100;

/// What every stored user must be, however they came to be.
pub(crate) fn require_storable(user: &User) -> Result<()> {
    if user.username.is_none() && user.email.is_none() {
        return Err(Error::flawed("email", Flaw::Missing, "A user needs a username or an e-mail address."));
    }
    // Names, rights and attributes have limits of their own. If they counted, a user could fill their record so that no
    // admin could put it right.
    if JsonObject::size(&user.attributes) > MAX_RECORD_BYTES {
        return Err(Error::flawed("attributes", Flaw::TooLong, "A user's attributes hold 16 KiB of JSON."));
    }
    if user.scim.as_ref().is_some_and(|scim| JsonObject::size(&scim.details) > MAX_RECORD_BYTES) {
        return Err(Error::flawed("scim", Flaw::TooLong, "What SCIM keeps on a user holds 16 KiB of JSON."));
    }
    let mut fields = serde_json::to_value(&user.profile).map_err(Error::internal)?;
    if let Some(preferences) = fields.get_mut("preferences") {
        *preferences = JsonObject::members(&user.profile.preferences).into();
    }
    if fields.to_string().len() <= MAX_RECORD_BYTES {
        return Ok(());
    }
    let largest = fields.as_object().into_iter().flatten().max_by_key(|(_, value)| value.to_string().len());
    let field = largest.map_or("body", |(name, _)| name);
    Err(Error::flawed(field, Flaw::TooLong, "A user's record holds 16 KiB, and this is its largest field."))
}

/// Whether a user's attributes could be these.
pub fn fit_as_attributes(members: &serde_json::Value) -> bool {
    read_stored::<JsonObject>(members).is_ok_and(|object| JsonObject::size(&Some(object)) <= MAX_RECORD_BYTES)
}

/// Each change leaves an audit entry for good. Each action has its own count, so that a thief who uses up the
/// edits does not keep the owner from changing the password.
pub(super) fn count_own_change(user: &mut User, action: &str, now: Timestamp) -> Result<()> {
    let (recent, now) = (&mut user.security.recent_changes, now.as_second());
    recent.retain(|_, hour| now < hour.until);
    let hour = recent.entry(action.to_owned()).or_insert(HourlyCount { count: 0, until: now + HOUR });
    if hour.count >= OWN_CHANGES_PER_HOUR {
        return Err(Error::rate_limited("changes to your account", hour.until - now));
    }
    hour.count += 1;
    Ok(())
}

/// Says whether it is the hour's first of its kind.
pub(super) fn count_mail(user: &mut User, mail: &Mail, now: Timestamp) -> Result<bool> {
    let allowed = match mail.kind {
        // More than can be held and added in an hour, so that no intruder uses up the owner's removals.
        MailKind::AboutFactors { notice: FactorNotice::Removed | FactorNotice::IdentityUnlinked } => 40,
        MailKind::AboutFactors { .. } => 20,
        MailKind::PasswordChanged => 10,
        _ => 5,
    };
    let counter = counter_of(user, mail, now);
    let (recent, now) = (&mut user.security.recent_mail, now.as_second());
    recent.values_mut().for_each(|times| times.retain(|at| now < at + HOUR));
    recent.retain(|_, times| !times.is_empty());
    let times = recent.entry(counter).or_default();
    if times.len() >= allowed {
        return Err(Error::rate_limited("mails to this account", times[0] + HOUR - now));
    }
    times.push(now);
    Ok(times.len() == 1)
}

/// The owner's address has counts of its own, which whoever holds a newer one cannot use up.
fn counter_of(user: &User, mail: &Mail, now: Timestamp) -> String {
    let is_for_owner = ways_in::owners_address(user, now).map(|it| it.key()) == mail.to.as_ref().map(|it| it.key());
    match &mail.kind {
        MailKind::ConfirmEmail { .. } | MailKind::Release => mail.kind.name().to_owned(),
        kind if is_for_owner => kind.name().to_owned(),
        kind => format!("{}_elsewhere", kind.name()),
    }
}

/// Resets that others asked for do not hold the owner up while their links work. Dead ones must not count.
pub(super) fn forget_dead_resets(before: &User, after: &mut User) {
    if ways_in::oldest_live_epoch(before) != ways_in::oldest_live_epoch(after) {
        after.security.recent_mail.remove(MailKind::Reset.name());
    }
}
