//! An organization's groups, roles and permissions, and the counters that number them.

use std::collections::BTreeMap;

use aws_sdk_dynamodb::types::ReturnValue;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::key::{GROUP, PERMISSION, ROLE, organization_partition};
use super::read::Range;
use super::retry::send;
use super::transaction::Condition;
use super::{Item, Key, Store, Transaction, encode, number, number_in};
use crate::model::{Group, GroupId, OrganizationId, Permission, Role};
use crate::{Error, Result};

/// Something in an organization's catalogue.
pub(crate) trait Entry: Serialize + DeserializeOwned + Clone {
    const PREFIX: &'static str;
    /// What audit entries call it.
    const NOUN: &'static str;
    /// The lowest format of the table that can hold one.
    const FORMAT: u32 = 0;

    fn id(&self) -> u32;
    fn key(&self, organization: OrganizationId) -> Key;
    /// The item that keeps its name unique, where `key` does not.
    fn name_key(&self, organization: OrganizationId) -> Option<Key>;
    fn version(&mut self) -> &mut u64;

    /// The other items that lead to it.
    fn pointers(&self) -> Result<BTreeMap<Key, Item>> {
        Ok(BTreeMap::new())
    }
}

impl Entry for Group {
    const PREFIX: &'static str = GROUP;
    const NOUN: &'static str = "group";

    fn id(&self) -> u32 {
        self.id.get()
    }

    fn key(&self, organization: OrganizationId) -> Key {
        Key::group(organization, self.id)
    }

    fn name_key(&self, organization: OrganizationId) -> Option<Key> {
        Some(Key::group_name(organization, self.name.as_str()))
    }

    fn version(&mut self) -> &mut u64 {
        &mut self.version
    }
}

impl Entry for Role {
    const PREFIX: &'static str = ROLE;
    const NOUN: &'static str = "role";

    fn id(&self) -> u32 {
        self.id.get()
    }

    fn key(&self, organization: OrganizationId) -> Key {
        Key::role(organization, self.id)
    }

    fn name_key(&self, organization: OrganizationId) -> Option<Key> {
        Some(Key::role_name(organization, self.group_id, self.name.as_str()))
    }

    fn version(&mut self) -> &mut u64 {
        &mut self.version
    }
}

impl Entry for Permission {
    const PREFIX: &'static str = PERMISSION;
    const NOUN: &'static str = "permission";

    fn id(&self) -> u32 {
        self.id.get()
    }

    fn key(&self, organization: OrganizationId) -> Key {
        Key::permission(organization, &self.name)
    }

    fn name_key(&self, _: OrganizationId) -> Option<Key> {
        None
    }

    fn version(&mut self) -> &mut u64 {
        &mut self.version
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Counter {
    Users,
    Organizations,
    Groups,
    Roles,
    Permissions,
    Accounts,
    Applications,
}

impl Counter {
    /// Its item, and the ids that are taken before it starts.
    pub(super) fn key_and_base(self) -> (Key, u32) {
        let (name, base) = match self {
            Self::Users => ("USER", 0),
            Self::Organizations => ("ORG", OrganizationId::FIRST.get()),
            Self::Groups => ("GROUP", 0),
            Self::Roles => ("ROLE", 0),
            Self::Permissions => ("PERMISSION", Permission::LAST_BUILT_IN_ID),
            Self::Accounts => ("ACCOUNT", 0),
            Self::Applications => ("APPLICATION", 0),
        };
        (Key::counter(name), base)
    }
}

impl Transaction {
    /// Creates (no `before`), changes or deletes (no `after`) an entry.
    pub(crate) fn write_entry<E: Entry>(
        &mut self,
        organization: OrganizationId,
        before: Option<&E>,
        after: Option<&E>,
    ) -> Result<()> {
        let version = before.map_or(0, |before| *before.clone().version());
        let stricter = before.and_then(|before| self.withdraw_check(&before.key(organization)));
        let unchanged = stricter.or(Some(Condition::at_version(version)));
        let (old, mut new) = (before.map(E::pointers).transpose()?.unwrap_or_default(), BTreeMap::new());
        match (before, after.cloned()) {
            (_, Some(mut after)) => {
                *after.version() = version + 1;
                self.put(encode(&after.key(organization), &after)?, unchanged);
                new = after.pointers()?;
                self.format = self.format.max(E::FORMAT);
            }
            (Some(before), None) => self.delete(before.key(organization), unchanged),
            (None, None) => {}
        }
        self.replace_items(old, new);
        let name = |entry: Option<&E>| entry.and_then(|entry| entry.name_key(organization));
        if name(before) != name(after) {
            if let Some(new) = name(after) {
                self.put(new.to_item(), Some(Condition::absent(Error::Taken("name"))));
            }
            if let Some(old) = name(before) {
                self.delete(old, None);
            }
        }
        Ok(())
    }

    pub(crate) fn require_group(&mut self, organization: OrganizationId, group: GroupId) {
        self.check(Key::group(organization, group), Condition::present());
    }

    /// Loses the race if the role was edited since it was read, and makes an edit that is under way lose its own.
    pub(crate) fn count_exposure(&mut self, organization: OrganizationId, role: &Role) {
        self.add(role.key(organization), 1, Some(Condition::at_version(role.version)));
    }

    /// `count` is from [`Store::exposures`].
    pub(crate) fn require_no_new_exposure(&mut self, organization: OrganizationId, role: &Role, count: u64) {
        self.check(role.key(organization), Condition::at_version_and_total(role.version, count));
    }
}

impl Store {
    pub(crate) async fn group(&self, organization: OrganizationId, id: GroupId) -> Result<Option<Group>> {
        self.get(&Key::group(organization, id)).await
    }

    /// How often [`Transaction::count_exposure`] has counted since the role's last edit.
    pub(crate) async fn exposures(&self, organization: OrganizationId, role: &Role) -> Result<u64> {
        Ok(self.get_item(&role.key(organization)).await?.and_then(|item| number_in(&item, "total")).unwrap_or(0))
    }

    /// Every stored entry of one kind.
    pub(crate) async fn entries<E: Entry>(&self, organization: OrganizationId) -> Result<Vec<E>> {
        self.records(Range {
            partition: &organization_partition(organization),
            prefix: Some(E::PREFIX),
            ..Range::default()
        })
        .await
    }

    /// The first of `count` fresh ids. A lost answer or a failed change leaves a gap, never a repeat.
    pub(crate) async fn reserve_ids(&self, counter: Counter, count: u32) -> Result<u32> {
        let (key, base) = counter.key_and_base();
        let update = (self.client.update_item().table_name(&self.table).set_key(Some(key.to_item())))
            .update_expression("SET last_id = if_not_exists(last_id, :base) + :count")
            .expression_attribute_values(":base", number(base))
            .expression_attribute_values(":count", number(count))
            .return_values(ReturnValue::AllNew);
        let last = send(|| update.clone().send()).await?.attributes.and_then(|item| number_in::<i32>(&item, "last_id"));
        last.map(|last| last.unsigned_abs() + 1 - count)
            .ok_or_else(|| Error::Internal(format!("the ids of {counter:?} have run out")))
    }

    pub(crate) async fn next_id(&self, counter: Counter) -> Result<u32> {
        self.reserve_ids(counter, 1).await
    }
}
