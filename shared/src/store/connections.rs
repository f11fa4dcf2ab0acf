//! A connection's record, the item that finds it by its redirect URI, and the items that find users by their identities.

use std::collections::BTreeMap;

use super::key::{CONNECTION, identities_partition};
use super::read::Range;
use super::users::owner_of;
use super::{Entry, Item, Key, Store, encode, format};
use crate::Result;
use crate::model::{ApplicationId, Connection, ConnectionHandle, OrganizationId, UserId};

impl Entry for Connection {
    const PREFIX: &'static str = CONNECTION;
    const NOUN: &'static str = "connection";
    const FORMAT: u32 = format::WITH_CONNECTIONS;

    fn id(&self) -> u32 {
        self.id.get()
    }

    fn key(&self, organization: OrganizationId) -> Key {
        Key::connection(organization, self.id)
    }

    fn name_key(&self, _: OrganizationId) -> Option<Key> {
        None
    }

    fn version(&mut self) -> &mut u64 {
        &mut self.version
    }

    fn pointers(&self) -> Result<BTreeMap<Key, Item>> {
        let key = Key::callback(&self.handle);
        Ok(BTreeMap::from([(key.clone(), encode(&key, self)?)]))
    }
}

impl Store {
    pub(crate) async fn connection(&self, home: OrganizationId, id: ApplicationId) -> Result<Option<Connection>> {
        self.get(&Key::connection(home, id)).await
    }

    pub(crate) async fn connection_at(&self, handle: &ConnectionHandle) -> Result<Option<Connection>> {
        self.get(&Key::callback(handle)).await
    }

    pub(crate) async fn identity_holder(&self, connection: &ConnectionHandle, subject: &str) -> Result<Option<UserId>> {
        Ok(self.get_item(&Key::identity(connection, subject)).await?.as_ref().and_then(owner_of))
    }

    /// Some of the users who have an identity of this connection, and the items that say so.
    pub(crate) async fn some_identities(
        &self,
        connection: &ConnectionHandle,
        limit: usize,
    ) -> Result<Vec<(UserId, Key)>> {
        let range = Range { partition: &identities_partition(connection), limit: Some(limit), ..Range::default() };
        Ok(self.query_all(range).await?.iter().filter_map(|item| owner_of(item).zip(Key::of(item))).collect())
    }

    /// For one that no record calls for.
    pub(crate) async fn delete_stray_identity(&self, key: &Key) -> Result<()> {
        self.delete_item(key).await
    }
}
