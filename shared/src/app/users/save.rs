//! One change to one user, on its way to a transaction.

use jiff::Timestamp;

use super::limits;
use crate::app::{Caller, Registry};
use crate::model::{AuditEntry, Email, LoginKey, Mail, MailKind, OutboxEntry, PendingEmail, Task, User, UserId};
use crate::ownership::{addresses, notices, ways_in};
use crate::store::{Counter, Transaction};
use crate::{Error, Result, random};

pub(crate) struct Change {
    pub before: Option<User>,
    pub user: User,
    pub now: Timestamp,
    /// Whatever else must happen with it.
    pub transaction: Transaction,
    actor: Option<UserId>,
    /// The mailbox whose link made the change.
    link_reader: Option<LoginKey>,
    is_limited: bool,
    tells_owner: bool,
    action: Option<&'static str>,
    mails: Vec<Mail>,
    forgets_failures: bool,
}

impl Change {
    /// `user` may be new, or as just read.
    pub fn to(user: &User, now: Timestamp) -> Self {
        let (before, mut user) = ((user.version > 0).then(|| user.clone()), user.clone());
        addresses::drop_lapsed_recovery(&mut user, now);
        Self {
            before,
            user,
            now,
            transaction: Transaction::default(),
            actor: None,
            link_reader: None,
            is_limited: true,
            tells_owner: true,
            action: None,
            mails: Vec::new(),
            forgets_failures: false,
        }
    }

    pub fn by(self, caller: &Caller) -> Self {
        Self { actor: Some(caller.id()), is_limited: !caller.rights().is_admin(), ..self }
    }

    /// For a user who proved who they are without a session. No limit stands in their way.
    pub fn by_themselves(self) -> Self {
        Self { actor: Some(self.user.id), ..self.without_limits() }
    }

    pub fn by_link_to(self, address: LoginKey) -> Self {
        Self { link_reader: Some(address), ..self.without_limits() }
    }

    pub fn without_limits(self) -> Self {
        Self { is_limited: false, ..self }
    }

    /// For a new hash of the same password.
    pub fn without_notice(self) -> Self {
        Self { tells_owner: false, ..self }
    }

    /// Names the audit entry, which is then written even if no field changes.
    pub fn called(self, action: &'static str) -> Self {
        Self { action: Some(action), ..self }
    }

    /// Lifts the sign-in limit from the user's names.
    pub fn forget_failures(&mut self) {
        self.forgets_failures = true;
    }

    /// To the address that may get a way into the account.
    pub fn mail_owner(&mut self, kind: MailKind) -> Result<()> {
        self.mail(Mail::new(&self.user, kind, &ways_in::require_address(&self.user, self.now)?))
    }

    /// Mails the link that, with the password, makes `email` the proven address.
    pub fn ask_to_confirm(&mut self, email: &Email) -> Result<()> {
        let nonce = random::nonce()?;
        self.user.security.pending_email = Some(PendingEmail { email: email.clone(), nonce: nonce.clone() });
        self.mail(Mail::new(&self.user, MailKind::ConfirmEmail { nonce }, email))
    }

    pub fn mail(&mut self, mail: Mail) -> Result<()> {
        if self.is_limited {
            limits::count_mail(&mut self.user, &mail, self.now)?;
        }
        self.mails.push(mail);
        Ok(())
    }

    fn changes_nothing(&self) -> bool {
        self.before.as_ref() == Some(&self.user) && self.mails.is_empty() && self.action.is_none()
    }

    /// What follows from any change to an existing user.
    fn draw_consequences(&mut self) -> Result<()> {
        let Some(before) = self.before.clone() else {
            return Ok(());
        };
        addresses::keep_status(&before, &mut self.user);
        if self.link_reader.is_none() {
            limits::forget_dead_resets(&before, &mut self.user);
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

    /// Makes this change a part of `other`'s transaction.
    pub fn join(mut self, other: &mut Self) -> Result<()> {
        self.draw_consequences()?;
        self.transaction = std::mem::take(&mut other.transaction);
        other.transaction = self.into_transaction()?.1;
        Ok(())
    }

    /// The user as they will be stored, and the writes that store them.
    fn into_transaction(self) -> Result<(User, Transaction)> {
        let Self { before, mut user, now, mut transaction, actor, action, mails, .. } = self;
        let fields = match &before {
            Some(before) => user.changed_fields(before),
            None => user.changed_fields(&User::blank(user.organization_id, user.kind, now)),
        };
        user.version += 1;
        if !fields.is_empty() {
            user.revision += 1;
            user.updated_at = now;
        }
        transaction.write_user(before.as_ref(), Some(&user))?;

        let usual = if before.is_some() { "user.updated" } else { "user.created" };
        if let Some(action) = action.or((!fields.is_empty()).then_some(usual)) {
            transaction.audit(&AuditEntry::new(now, user.organization_id, actor, action, user.id.get(), &fields)?)?;
        }
        for mail in mails {
            let mail = Mail { user_id: user.id, link_epoch: user.security.link_epoch, ..mail };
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
        if change.user.id == UserId::UNASSIGNED {
            change.user.id = UserId(self.store.next_id(Counter::Users).await?);
        }
        let (user, transaction) = change.into_transaction()?;
        self.store.commit(transaction).await?;
        Ok(user)
    }
}
