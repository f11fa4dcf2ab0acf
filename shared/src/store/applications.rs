//! An application's record, and the items that find it by its client id and by its origins.

use std::collections::BTreeMap;

use serde_json::json;

use super::key::{APPLICATION, origin_partition};
use super::{Entry, Item, Key, Store, encode};
use crate::Result;
use crate::model::{Application, ApplicationId, ClientId, OrganizationId};

impl Entry for Application {
    const PREFIX: &'static str = APPLICATION;
    const NOUN: &'static str = "application";

    fn id(&self) -> u32 {
        self.id.get()
    }

    fn key(&self, organization: OrganizationId) -> Key {
        Key::application(organization, self.id)
    }

    fn name_key(&self, _: OrganizationId) -> Option<Key> {
        None
    }

    fn version(&mut self) -> &mut u64 {
        &mut self.version
    }

    /// The client id has a whole copy, so that checking a token takes one read.
    fn pointers(&self) -> Result<BTreeMap<Key, Item>> {
        let client = Key::client(&self.client_id);
        let mut items = BTreeMap::from([(client.clone(), encode(&client, self)?)]);
        for origin in self.web_origins() {
            let key = Key::new(origin_partition(&origin), self.client_id.as_str());
            items.insert(key.clone(), encode(&key, &json!({"id": self.id, "organization_id": self.organization_id}))?);
        }
        Ok(items)
    }
}

impl Store {
    pub(crate) async fn application(
        &self,
        organization: OrganizationId,
        id: ApplicationId,
    ) -> Result<Option<Application>> {
        self.get(&Key::application(organization, id)).await
    }

    pub(crate) async fn client(&self, id: &ClientId) -> Result<Option<Application>> {
        self.get(&Key::client(id)).await
    }
}
