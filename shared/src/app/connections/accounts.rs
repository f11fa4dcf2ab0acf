//! Finding, joining or creating the account of somebody whom a provider has signed in. `ownership::identities` decides.

use jiff::SignedDuration;

use crate::app::users::Change;
use crate::app::{App, Origin};
use crate::model::{
    Connection, Email, EmailStatus, Kind, Organization, OrganizationId, Passage, Status, User, Username,
};
use crate::ownership::identities::{self, Word};
use crate::ownership::passwords;
use crate::store::Quota;
use crate::upstream::Visitor;
use crate::{Error, Result, Snag};

/// Outside an organization's domains, anybody can make as many accounts as a provider gives them.
const NEWCOMERS: Quota =
    Quota { key: "NEWCOMER", what: "sign-ups from this address", allowed: 300, window: SignedDuration::from_hours(1) };

/// A visitor, and what their provider's word is good for.
struct Visit<'a> {
    visitor: &'a Visitor,
    connection: &'a Connection,
    organization: &'a Organization,
    word: Word,
    passage: Passage,
}

impl Visit<'_> {
    /// Most often its admin has not told the provider to say so, and must hear of that.
    fn lacks_only_a_word(&self) -> bool {
        !self.visitor.vouches && self.visitor.email.as_ref().is_some_and(|address| self.organization.owns(address))
    }

    /// `required` are the connections that bind the user.
    fn require_admissible(&self, user: &User, required: &[Connection]) -> Result<()> {
        if !user.is_active() {
            return Err(Error::NotActive(user.status));
        }
        identities::require_satisfied(required, Some(&self.passage))
    }
}

impl App {
    /// It is active, and has the visitor's identity.
    pub(super) async fn account_of(
        &self,
        visitor: &Visitor,
        connection: &Connection,
        organization: &Organization,
        origin: &Origin,
    ) -> Result<(User, Passage)> {
        let word = identities::weigh(visitor, connection, organization);
        let visit = Visit { visitor, connection, organization, word, passage: identities::passage(connection, word) };
        let change = match self.holder_of_identity(visitor, connection).await? {
            Some(user) if user.status != Status::Deleted => self.welcome_back(&user, &visit).await?,
            deleted => {
                let change = self.first_visit(&visit, deleted.is_some(), origin).await?;
                self.take_identity_from(deleted, connection).await?;
                change
            }
        };
        match self.registry.save(change).await {
            Err(Error::Taken(_)) => Err(Error::Raced),
            // The first proof would end the one password that can still get into the organization.
            Err(Error::LastAdmin) => Err(Snag::AddressHeld.into()),
            saved => Ok((saved?, visit.passage)),
        }
    }

    pub(super) async fn holder_of_identity(&self, visitor: &Visitor, connection: &Connection) -> Result<Option<User>> {
        let Some(id) = self.store().identity_holder(&connection.handle, &visitor.subject).await? else {
            return Ok(None);
        };
        let holder = self.store().user(id).await?.filter(|user| identities::is_identity_of(user, visitor, connection));
        match holder {
            Some(user) if user.organization_id != connection.organization_id => Err(Snag::LinkedElsewhere.into()),
            holder => Ok(holder),
        }
    }

    /// A deleted user keeps an identity for a restore, until another account needs it.
    pub(super) async fn take_identity_from(&self, deleted: Option<User>, connection: &Connection) -> Result<()> {
        let Some(user) = deleted else {
            return Ok(());
        };
        self.registry.save(self.quietly_unlinking(&user, &connection.handle)).await.map(drop)
    }

    async fn welcome_back(&self, user: &User, visit: &Visit<'_>) -> Result<Change> {
        let required = self.registry.required_of(user, Some(visit.organization)).await?;
        visit.require_admissible(user, &required)?;
        let is_bound = !required.is_empty();
        let mut change = Change::to(user, self.now()).by_themselves();
        identities::note_passage(&mut change.user, &visit.passage);
        identities::prove_if_harmless(
            &mut change.user,
            visit.visitor,
            (&visit.passage, visit.word),
            is_bound,
            change.now,
        );
        Ok(change)
    }

    async fn first_visit(&self, visit: &Visit<'_>, was_deleted: bool, origin: &Origin) -> Result<Change> {
        if visit.organization.id != OrganizationId::FIRST && visit.word != Word::Joins {
            return Err(if visit.lacks_only_a_word() { Snag::Unvouched } else { Snag::OutsideDomains }.into());
        }
        let mut sign_up = None;
        if let Some(address) = &visit.visitor.email {
            match self.registry.lasting_holder(&address.key()).await? {
                Some(holder) if identities::gives_way(&holder, address, visit.word) => sign_up = Some(holder),
                Some(holder) if holder.organization_id == visit.organization.id => {
                    // A visit in another tab can have given it this identity since that was looked up.
                    return match identities::is_identity_of(&holder, visit.visitor, visit.connection) {
                        true => self.welcome_back(&holder, visit).await,
                        false => self.join(&holder, address, visit).await,
                    };
                }
                Some(_) => {
                    return self.require_no_other_home(address, visit).await.and(Err(Snag::HeldElsewhere.into()));
                }
                None => {}
            }
            self.require_no_other_home(address, visit).await?;
        }
        // A session that the provider still has must not undo a deletion.
        if was_deleted {
            return Err(Error::NotActive(Status::Deleted));
        }
        if !visit.connection.create_users {
            return Err(Snag::NoAccount.into());
        }
        let change = self.newcomer(visit, origin)?;
        let required = self.registry.required_of(&change.user, Some(visit.organization)).await?;
        visit.require_admissible(&change.user, &required)?;
        if visit.word != Word::Joins {
            self.store().spend(&NEWCOMERS, &origin.source(), change.now).await?;
        }
        if let Some(sign_up) = sign_up {
            self.registry.erase(&sign_up, None).await?;
        }
        Ok(change)
    }

    /// An account here would hold the address that their own organization's provider is about to bring.
    async fn require_no_other_home(&self, address: &Email, visit: &Visit<'_>) -> Result<()> {
        let theirs = self.connections_by_address(address.as_str()).await?;
        if theirs.iter().any(|it| it.organization_id != visit.organization.id) {
            Err(Error::ProviderRequired)
        } else {
            Ok(())
        }
    }

    async fn join(&self, holder: &User, address: &Email, visit: &Visit<'_>) -> Result<Change> {
        let (visitor, connection, organization, now) =
            (visit.visitor, visit.connection, visit.organization, self.now());
        let required = self.registry.required_of(holder, Some(organization)).await?;
        let is_bound = !required.is_empty();
        if visit.word != Word::Joins || !identities::may_join(holder, address, connection, is_bound, now) {
            // Somebody who is bound can neither sign in to link it, nor get a reset but after a theft.
            let is_stuck = is_bound && !passwords::is_contested(holder, now);
            return Err(match (is_stuck, visit.lacks_only_a_word()) {
                (true, true) => Snag::Unvouched,
                (true, false) => Snag::NeedsAnAdmin,
                (false, _) => Snag::AddressHeld,
            }
            .into());
        }
        visit.require_admissible(holder, &required)?;
        let mut change = Change::to(holder, now).by_themselves().called("user.identity_linked");
        identities::join(&mut change.user, identities::identity_of(visitor, &visit.passage, now), now);
        Ok(change)
    }

    /// From outside the organization's domains, they are what a sign-up makes.
    fn newcomer(&self, visit: &Visit, origin: &Origin) -> Result<Change> {
        let Visit { visitor, connection, word, .. } = *visit;
        let (now, kind) = (self.now(), if word == Word::Joins { Kind::Member } else { Kind::Customer });
        let mut user = User::blank(connection.organization_id, kind, now);
        user.email = visitor.email.clone();
        user.username = user.email.is_none().then(Username::placeholder).transpose()?;
        user.set_email_status(Some(if word == Word::Claims { EmailStatus::Claimed } else { EmailStatus::Proven }));
        (user.profile.first_name, user.profile.last_name) = (visitor.first_name.clone(), visitor.last_name.clone());
        (user.profile.display_name, user.profile.locale) = (visitor.display_name.clone(), origin.locale.clone());
        user.security.identities.push(identities::identity_of(visitor, &visit.passage, now));
        user.grant_usual_permissions();
        let mut change = Change::to(&user, now).called("user.signed_up");
        if let Some(address) = visitor.email.as_ref().filter(|_| word == Word::Claims) {
            change.ask_to_confirm(address)?;
        }
        Ok(change)
    }
}
