//! What an import's writes belong to. A deletion looks for late writes only for minutes, and an import can run for hours.

use std::collections::BTreeSet;

use futures_util::future::try_join_all;
use jiff::{SignedDuration, Timestamp};
use tokio::sync::Mutex;

use crate::app::Registry;
use crate::model::{ConnectionHandle, OrganizationId, OrganizationStatus, User};
use crate::store::{Store, Transaction};
use crate::{Error, Result};

/// Well within the time after which a deletion looks again.
const TRUSTED_FOR: SignedDuration = SignedDuration::from_secs(15);

#[derive(Default)]
pub(super) struct Premises {
    organizations: BTreeSet<OrganizationId>,
    connections: Vec<ConnectionHandle>,
    trusted_until: Mutex<Option<Timestamp>>,
}

impl Premises {
    pub fn add_organization(&mut self, id: OrganizationId) {
        self.organizations.extend(Some(id).filter(|id| *id != OrganizationId::FIRST));
    }

    /// An identity that is stored already is the deletion's to find.
    pub fn add_user(&mut self, before: Option<&User>, after: &User) {
        self.add_organization(after.organization_id);
        for handle in after.identities().iter().map(|identity| &identity.connection) {
            if before.is_none_or(|it| it.identity_at(handle).is_none()) && !self.connections.contains(handle) {
                self.connections.push(handle.clone());
            }
        }
    }

    /// Every record of an import is written through this.
    pub async fn commit(&self, registry: &Registry, transaction: Transaction) -> Result<()> {
        let (mut trusted_until, now) = (self.trusted_until.lock().await, registry.clock.now());
        if trusted_until.is_none_or(|until| until <= now) {
            self.require_organizations(&registry.store).await?;
            self.require_connections(&registry.store).await?;
            *trusted_until = Some(now + TRUSTED_FOR);
        }
        drop(trusted_until);
        registry.store.commit(transaction).await
    }

    async fn require_organizations(&self, store: &Store) -> Result<()> {
        let found = store.organizations(&Vec::from_iter(self.organizations.iter().copied())).await?;
        let is_left = |id| found.iter().any(|it| it.id == id && it.status != OrganizationStatus::Erasing);
        match self.organizations.iter().find(|id| !is_left(**id)) {
            Some(id) => Err(Error::Conflict(format!("Organization {id} was erased while the import ran."))),
            None => Ok(()),
        }
    }

    async fn require_connections(&self, store: &Store) -> Result<()> {
        let found = try_join_all(self.connections.iter().map(|handle| store.connection_at(handle))).await?;
        match self.connections.iter().zip(found).find(|(_, connection)| connection.is_none()) {
            Some((handle, _)) => {
                Err(Error::Conflict(format!("The connection {handle} was deleted while the import ran.")))
            }
            None => Ok(()),
        }
    }
}
