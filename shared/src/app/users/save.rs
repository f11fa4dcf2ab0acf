//! One change to one user, on its way to a transaction.

use jiff::Timestamp;
use serde_json::json;

use crate::app::{Caller, Registry};
use crate::model::{AuditEntry, Mail, MailKind, OutboxEntry, Task, User, UserId};
use crate::store::{Counter, Transaction};
use crate::{Error, Flaw, Result};

const MAILS_PER_HOUR: usize = 5;
const HOUR: i64 = 3600;
const MAX_RECORD_BYTES: usize = 16 * 1024;

pub(crate) struct Change {
    pub before: Option<User>,
    pub user: User,
    pub now: Timestamp,
    /// Whatever else must happen with it.
    pub transaction: Transaction,
    actor: Option<UserId>,
    limits_mail: bool,
    action: Option<&'static str>,
    mails: Vec<MailKind>,
    forgets_failures: bool,
}

impl Change {
    /// `user` may be new, or as just read.
    pub fn to(user: &User, now: Timestamp) -> Self {
        Self {
            before: (user.version > 0).then(|| user.clone()),
            user: user.clone(),
            now,
            transaction: Transaction::default(),
            actor: None,
            limits_mail: true,
            action: None,
            mails: Vec::new(),
            forgets_failures: false,
        }
    }

    pub fn by(self, caller: &Caller) -> Self {
        Self { actor: Some(caller.id()), limits_mail: !caller.rights().is_admin(), ..self }
    }

    /// For a user who proved who they are by a link.
    pub fn by_themselves(self) -> Self {
        Self { actor: Some(self.user.id), ..self }
    }

    pub fn without_mail_limit(self) -> Self {
        Self { limits_mail: false, ..self }
    }

    /// Names the audit entry, which is then written even if no field changes.
    pub fn called(self, action: &'static str) -> Self {
        Self { action: Some(action), ..self }
    }

    /// Lifts the sign-in limit from the user's names.
    pub fn forget_failures(&mut self) {
        self.forgets_failures = true;
    }

    /// The count lives in the record, so racing requests cannot get past it.
    pub fn mail(&mut self, kind: MailKind) -> Result<()> {
        if self.limits_mail {
            let now = self.now.as_second();
            let recent = &mut self.user.security.recent_mail;
            recent.values_mut().for_each(|times| times.retain(|at| now < at + HOUR));
            recent.retain(|_, times| !times.is_empty());
            let times = recent.entry(kind.name().to_owned()).or_default();
            if times.len() >= MAILS_PER_HOUR {
                return Err(Error::rate_limited("mails to this account", times[0] + HOUR - now));
            }
            times.push(now);
        }
        self.mails.push(kind);
        Ok(())
    }
}

/// What every stored user must be, however they came to be.
pub(crate) fn require_storable(user: &User) -> Result<()> {
    if user.username.is_none() && user.email.is_none() {
        return Err(Error::flawed("email", Flaw::Missing, "A user needs a username or an e-mail address."));
    }
    // Only what people set counts, so that a full record can still be reset or signed out.
    let mut fields = serde_json::to_value(&user.profile).map_err(Error::internal)?;
    for (name, value) in [
        ("username", json!(user.username)),
        ("email", json!(user.email)),
        ("permissions", json!(user.permissions)),
        ("group_ids", json!(user.group_ids)),
        ("role_ids", json!(user.role_ids)),
    ] {
        fields[name] = value;
    }
    if fields.to_string().len() <= MAX_RECORD_BYTES {
        return Ok(());
    }
    let largest = fields.as_object().into_iter().flatten().max_by_key(|(_, value)| value.to_string().len());
    let field = largest.map_or("body", |(name, _)| name);
    Err(Error::flawed(field, Flaw::TooLong, "A user's record holds 16 KiB, and this is its largest field."))
}

impl Registry {
    /// Gives a new user an id. A change that changes nothing writes nothing.
    pub(crate) async fn save(&self, change: Change) -> Result<User> {
        let Change { before, mut user, now, mut transaction, actor, action, mails, .. } = change;
        if before.as_ref() == Some(&user) && mails.is_empty() && action.is_none() {
            return Ok(user);
        }
        if user.id == UserId::UNASSIGNED {
            user.id = UserId(self.store.next_id(Counter::Users).await?);
        }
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
        for kind in mails {
            let mail = Mail { user_id: user.id, link_epoch: user.security.link_epoch, kind };
            transaction.enqueue(&OutboxEntry::new(Task::Mail(mail), now)?)?;
        }
        if let Some(until) =
            user.pending_until.filter(|until| before.and_then(|before| before.pending_until) != Some(*until))
        {
            transaction.enqueue(&OutboxEntry::new(Task::ExpireSignUp { user_id: user.id }, until)?)?;
        }
        if change.forgets_failures {
            user.logins().keys().for_each(|name| transaction.forget_failures(name));
        }
        self.store.commit(transaction).await?;
        Ok(user)
    }
}
