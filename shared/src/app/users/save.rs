//! Saving a change: what follows from it, what it counts against, and its one transaction.

use super::quotas::Charge;
use super::{Change, record_limits};
use crate::app::Registry;
use crate::model::{AuditEntry, LoginKey, Mail, OutboxEntry, Task, User, UserId};
use crate::ownership::{addresses, admins, notices};
use crate::store::{Counter, Transaction};
use crate::{Error, Result};

const UPDATED: &str = "user.updated";

impl Change {
    fn changes_nothing(&self) -> bool {
        self.before.as_ref() == Some(&self.user) && self.mails.is_empty() && self.action.is_none()
    }

    /// What follows from any change to an existing user.
    fn draw_consequences(&mut self) -> Result<()> {
        let Some(before) = self.before.clone() else {
            return Ok(());
        };
        if !self.assigns_a_claim {
            addresses::keep_status(&before, &mut self.user);
        }
        if self.link_reader.is_none() {
            record_limits::forget_dead_resets(&before, &mut self.user);
        }
        if self.tells_owner {
            for notice in notices::of_change(&before, &self.user, self.link_reader.as_ref(), self.now) {
                if !self.mails.iter().any(|mail| notices::is_told_by(&notice, mail)) {
                    self.mail(notice)?;
                }
            }
        }
        Ok(())
    }

    fn count_against_actor(&mut self) -> Result<()> {
        let Some(actor) = self.actor.filter(|_| self.is_limited) else {
            return Ok(());
        };
        if actor == self.user.id {
            return record_limits::count_own_change(&mut self.user, self.action.unwrap_or(UPDATED), self.now);
        }
        self.charges.push(Charge::for_change_by(actor));
        self.charges.extend((!self.mails.is_empty()).then(|| Charge::for_mail_by(actor)));
        let is_new = |address: &LoginKey| self.before.as_ref().and_then(User::email_key).as_ref() != Some(address);
        let is_mailed = |address: &LoginKey| self.mails.iter().flat_map(|mail| &mail.to).any(|to| to.key() == *address);
        let assigned = self.user.email_key().filter(|address| is_new(address) && !is_mailed(address));
        self.charges.extend(assigned.as_ref().map(Charge::for_assigning));
        Ok(())
    }

    /// Makes this change a part of `other`'s transaction.
    pub fn join(mut self, other: &mut Self) -> Result<()> {
        self.draw_consequences()?;
        self.transaction = std::mem::take(&mut other.transaction);
        other.transaction = self.into_transaction()?.1;
        Ok(())
    }

    /// Its writes, if they touch this user's items alone and count against no limit. Those of many can then share a
    /// transaction. Otherwise it comes back, to be saved by itself.
    pub(super) fn into_packable(mut self) -> Result<Result<Transaction, Box<Self>>> {
        let needs_no_successor =
            self.before.as_ref().is_some_and(|it| !admins::needs_a_successor(it, Some(&self.user)));
        if self.is_limited || !self.transaction.is_empty() || !needs_no_successor {
            return Ok(Err(Box::new(self)));
        }
        self.draw_consequences()?;
        Ok(Ok(self.into_transaction()?.1))
    }

    /// The user as they will be stored, and the writes that store them.
    fn into_transaction(self) -> Result<(User, Transaction)> {
        let Self { before, mut user, now, mut transaction, actor, action, mails, .. } = self;
        let fields = match &before {
            Some(before) => user.changed_fields(before),
            None => user.changed_fields(&User::blank(user.organization_id, user.kind, now)),
        };
        user.version += 1;
        user.note_invitation(&mails, now);
        user.security.managers_noted_since.get_or_insert(now);
        if !fields.is_empty() {
            user.revision += 1;
            user.updated_at = now;
        }
        transaction.write_user(before.as_ref(), Some(&user), now)?;

        let usual = if before.is_some() { UPDATED } else { "user.created" };
        if let Some(action) = action.or((!fields.is_empty()).then_some(usual)) {
            transaction.audit(&AuditEntry::of_user(now, actor, action, before.as_ref(), &user)?)?;
        }
        for mail in mails {
            let mail =
                Mail { user_id: user.id, link_epoch: user.security.link_epoch, user_version: user.version, ..mail };
            transaction.enqueue(&OutboxEntry::new(Task::Mail(mail), now)?)?;
        }
        if let Some(until) =
            user.pending_until.filter(|until| before.and_then(|before| before.pending_until) != Some(*until))
        {
            transaction.enqueue(&OutboxEntry::new(Task::ExpireSignUp { user_id: user.id }, until)?)?;
        }
        if self.forgets_failures {
            user.logins().keys().for_each(|name| transaction.forget_failures(name));
        }
        if !transaction.fits() {
            return Err(Error::invalid("body", "This changes too much at once: send it as two requests."));
        }
        Ok((user, transaction))
    }
}

impl Registry {
    /// Gives a new user an id. A change that changes nothing writes nothing.
    pub(crate) async fn save(&self, mut change: Change) -> Result<User> {
        if change.changes_nothing() {
            return Ok(change.user);
        }
        change.draw_consequences()?;
        if let Some(before) = &change.before {
            self.keep_an_admin(before, Some(&change.user), &mut change.transaction).await?;
        }
        change.count_against_actor()?;
        let charges = std::mem::take(&mut change.charges);
        let (paid, id) = tokio::join!(self.pay(&charges, change.now), self.id_for(&change.user));
        paid?;
        let commit = async {
            change.user.id = id?;
            let (user, transaction) = change.into_transaction()?;
            self.store.commit(transaction).await.map(|()| user)
        };
        let outcome = commit.await;
        // After an outage there is no telling whether it was committed.
        if outcome.as_ref().is_err_and(|error| !matches!(error, Error::Unavailable(_))) {
            self.refund(charges.iter().collect()).await;
        }
        outcome
    }

    async fn id_for(&self, user: &User) -> Result<UserId> {
        match user.id {
            UserId::UNASSIGNED => self.store.next_id(Counter::Users).await.map(UserId),
            id => Ok(id),
        }
    }
}
