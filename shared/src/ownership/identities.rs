//! What an upstream provider's word is good for: which address it proves, which account it opens, and whom it binds.

use jiff::Timestamp;

use super::ways_in::trusted_address;
use super::{addresses, factors, passwords};
use crate::model::{
    Connection, ConnectionHandle, ConnectionType, Email, EmailStatus, Identity, LoginKey, Organization, OrganizationId,
    Passage, Status, User,
};
use crate::upstream::Visitor;
use crate::{Error, Result};

/// What becomes of the address that a provider gives.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Word {
    /// As if the user had typed it.
    Claims,
    Proves,
    /// It is in the organization's domains, so it also opens the account that has it.
    Joins,
}

pub(crate) fn weigh(visitor: &Visitor, connection: &Connection, organization: &Organization) -> Word {
    let Some(address) = visitor.email.as_ref().filter(|_| visitor.vouches) else {
        return Word::Claims;
    };
    let is_own_workspace = visitor.workspace.as_ref().is_some_and(|domain| organization.domains.contains(domain));
    if organization.owns(address) && (connection.kind != ConnectionType::Google || is_own_workspace) {
        Word::Joins
    } else if organization.id == OrganizationId::FIRST && connection.kind != ConnectionType::Oidc {
        Word::Proves
    } else {
        Word::Claims
    }
}

/// Whether a visitor with [`Word::Joins`] may enter the account that holds their address.
pub(crate) fn may_join(
    holder: &User,
    address: &Email,
    connection: &Connection,
    is_bound: bool,
    now: Timestamp,
) -> bool {
    let is_theirs = holder.email_key() == Some(address.key()) && holder.email_status() != Some(EmailStatus::Claimed);
    // The provider has given a leaver's address to somebody new. A private account that no longer gets in says no such thing.
    let earlier = holder.identity_at(&connection.handle).filter(|identity| !(is_bound && identity.is_private));
    let is_anothers = factors::is_firmly_proven(holder) && earlier.is_some();
    holder.organization_id == connection.organization_id
        && is_theirs
        && !is_anothers
        && !holder.is_password_in_doubt(now)
}

/// A sign-up that waits for its link has nothing to lose, and may be a stranger's.
pub(crate) fn gives_way(holder: &User, address: &Email, word: Word) -> bool {
    word >= Word::Proves && holder.status == Status::Pending && holder.email_key() == Some(address.key())
}

pub(crate) fn identity_of(visitor: &Visitor, passage: &Passage, now: Timestamp) -> Identity {
    let (connection, subject) = (passage.connection.clone(), visitor.subject.clone());
    Identity {
        connection,
        subject,
        email: visitor.email.clone(),
        linked_at: now,
        is_private: !passage.is_by_work_account,
    }
}

pub(crate) fn note_passage(user: &mut User, passage: &Passage) {
    let own = user.security.identities.iter_mut().filter(|identity| identity.connection == passage.connection);
    own.for_each(|identity| identity.is_private &= !passage.is_by_work_account);
}

pub(crate) fn is_identity_of(user: &User, visitor: &Visitor, connection: &Connection) -> bool {
    user.identity_at(&connection.handle).is_some_and(|identity| identity.subject == visitor.subject)
}

/// Rule 6: if this is the first proof of the address, whoever prepared the account is shut out of it.
pub(crate) fn join(user: &mut User, identity: Identity, now: Timestamp) {
    if !factors::is_firmly_proven(user) {
        passwords::remove(user);
        factors::remove_passwordless(user);
        addresses::drop_recovery(user);
        addresses::prove(user, now);
    }
    if user.identity_at(&identity.connection).is_some() {
        unlink(user, &identity.connection);
        user.end_sessions(None);
    }
    user.security.identities.push(identity);
}

/// For an identity that the account has. It proves a new address only where rule 6 would take nothing from its owner.
pub(crate) fn prove_if_harmless(
    user: &mut User,
    visitor: &Visitor,
    (passage, word): (&Passage, Word),
    is_bound: bool,
    now: Timestamp,
) {
    let is_its_address = word >= Word::Proves && user.email_key() == visitor.email.as_ref().map(Email::key);
    let has_nothing_else = is_bound || !user.has_password() && user.identities().len() == 1;
    if let Some(identity) = user.identity_at(&passage.connection).cloned()
        && is_its_address
        && has_nothing_else
        && user.factors().passkeys.is_empty()
        && !factors::is_firmly_proven(user)
        && !passwords::is_contested(user, now)
    {
        join(user, identity, now);
    }
}

/// The caller ends the sessions, one of which it may have opened.
pub(crate) fn unlink(user: &mut User, connection: &ConnectionHandle) {
    user.security.identities.retain(|identity| identity.connection != *connection);
}

/// The addresses by which a `required` connection would bind the user. Their own move to another is no way out.
fn binding_addresses<'a>(
    user: &'a User,
    organization: &'a Organization,
    now: Timestamp,
) -> impl Iterator<Item = &'a Email> {
    let addresses = user.recovery_email_at(now).into_iter().chain(trusted_address(user));
    addresses.filter(|address| !user.is_admin() && organization.owns(address))
}

pub(crate) fn can_be_bound(user: &User, organization: &Organization, now: Timestamp) -> bool {
    binding_addresses(user, organization, now).next().is_some()
}

/// `connections` are the organization's.
pub(crate) fn is_bound(user: &User, organization: &Organization, connections: &[Connection], now: Timestamp) -> bool {
    can_be_bound(user, organization, now) && connections.iter().any(|connection| connection.required)
}

/// Rule 5 stops here for a user who is bound: the mailbox is the organization's own, and releasing it would be a way out of
/// the requirement, or of a lock.
pub(crate) fn binds_by(name: &LoginKey, user: &User, organization: &Organization, now: Timestamp) -> bool {
    user.status != Status::Pending && binding_addresses(user, organization, now).any(|address| address.key() == *name)
}

pub(crate) fn passage(connection: &Connection, word: Word) -> Passage {
    let is_by_work_account = word == Word::Joins || !connection.is_open_to_anybody();
    Passage { connection: connection.handle.clone(), is_by_work_account }
}

/// `required` are the connections that bind the user. `passage` is `None` for a password or a passkey.
pub(crate) fn satisfies(required: &[Connection], passage: Option<&Passage>) -> bool {
    let fits = |it: &Passage| it.is_by_work_account && required.iter().any(|own| own.handle == it.connection);
    required.is_empty() || passage.is_some_and(fits)
}

pub(crate) fn require_satisfied(required: &[Connection], passage: Option<&Passage>) -> Result<()> {
    if satisfies(required, passage) { Ok(()) } else { Err(Error::ProviderRequired) }
}

/// `usable` are the connections that would sign them in.
pub(crate) fn has_a_way_in(user: &User, usable: &[Connection], is_bound: bool) -> bool {
    let has_own =
        user.password.as_ref().is_some_and(|it| it.expires_at.is_none()) || !user.factors().passkeys.is_empty();
    has_own && !is_bound || usable.iter().any(|connection| user.identity_at(&connection.handle).is_some())
}

/// The identities that a password could not stand in for.
pub(crate) fn without_a_fallback(user: &User, usable: &[Connection], is_bound: bool) -> Vec<Identity> {
    let is_needed =
        |it: &&Identity| !user.has_password() || is_bound && usable.iter().any(|own| own.handle == it.connection);
    user.identities().iter().filter(is_needed).cloned().collect()
}
