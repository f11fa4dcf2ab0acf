//! Erasing a suspended organization in the background.

use futures_util::future::try_join_all;
use jiff::Timestamp;

use crate::app::sign_in::forget_attempts;
use crate::app::{App, Caller, Registry};
use crate::model::{AuditEntry, Organization, OrganizationId, OrganizationStatus, Task, UserId};
use crate::store::Transaction;
use crate::{Error, Result};

const USERS_AT_ONCE: usize = 50;

impl App {
    /// It cannot be stopped. Asking again changes nothing.
    pub async fn erase_organization(&self, caller: &Caller, id: OrganizationId) -> Result<Organization> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().may_govern(id)?;
            let before = self.read_organization(&caller, id).await?;
            match before.status {
                OrganizationStatus::Erasing => return Ok(before),
                OrganizationStatus::Suspended => {}
                OrganizationStatus::Active => {
                    return Err(Error::Conflict("Only a suspended organization can be erased.".to_owned()));
                }
            }
            let after = Organization { status: OrganizationStatus::Erasing, ..before.clone() };
            let mut transaction = self.registry.replacing(Some(&caller), &before, &after)?;
            let task = Task::EraseOrganization { organization_id: id, created_at: before.created_at };
            transaction.enqueue_twice(&task, self.now())?;
            self.store().commit(transaction).await.map(|()| after)
        })
        .await
    }

    /// Says whether that was all.
    pub(in crate::app) async fn erase_some_of(
        &self,
        id: OrganizationId,
        created_at: Timestamp,
        asked_at: Timestamp,
    ) -> Result<bool> {
        match self.store().organization(id).await? {
            // An import has brought it back, or its erasure does not show yet.
            Some(it) if it.status != OrganizationStatus::Erasing => self.wait_for_commit(asked_at).map(|()| true),
            organization => self.registry.clear_some_of(id, created_at, organization).await,
        }
    }
}

impl Registry {
    async fn clear_some_of(
        &self,
        id: OrganizationId,
        created_at: Timestamp,
        organization: Option<Organization>,
    ) -> Result<bool> {
        let users = self.store.user_ids(id, None, USERS_AT_ONCE).await?;
        if !users.is_empty() {
            return self.erase_all(id, &users).await.map(|()| false);
        }
        let is_empty = self.store.delete_some_remains(id, created_at).await?;
        if let Some(organization) = organization.filter(|_| is_empty) {
            let (now, mut transaction) = (self.clock.now(), Transaction::default());
            transaction.delete_organization(&organization);
            transaction.audit(&AuditEntry::new(
                now,
                OrganizationId::FIRST,
                None,
                "organization.erased",
                id.get(),
                &[],
            )?)?;
            self.store.commit(transaction).await?;
        }
        Ok(is_empty)
    }

    /// Their sessions first, since only a record leads to them.
    async fn erase_all(&self, home: OrganizationId, listed: &[UserId]) -> Result<()> {
        let mut users = self.store.users(listed).await?;
        users.retain(|user| user.organization_id == home);
        if try_join_all(users.iter().map(|user| self.store.delete_some_sessions(user.id))).await?.contains(&false) {
            return Ok(());
        }
        for stray in listed.iter().filter(|id| users.iter().all(|user| user.id != **id)) {
            self.store.unlist(home, *stray).await?;
        }
        let mut transactions = Vec::new();
        for user in &users {
            let mut transaction = Transaction::default();
            transaction.erase_with_organization(user, self.clock.now())?;
            if user.has_password() {
                forget_attempts(&mut transaction, user);
            }
            transactions.push(transaction);
        }
        for transaction in Transaction::pack(transactions) {
            self.store.commit(transaction).await?;
        }
        Ok(())
    }
}
