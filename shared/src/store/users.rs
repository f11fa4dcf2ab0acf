//! A user's record, and the items that must change with it.

use std::collections::BTreeMap;

use super::key::{admins_partition, exposed_partition, padded, search_partition, users_partition};
use super::transaction::{Condition, Write};
use super::{Item, Key, Store, Transaction, encode, format, number, number_in, text};
use crate::model::{AccountId, GroupId, LoginKey, Search, User, UserId};
use crate::{Error, Result};

pub(super) const OWNER: &str = "user_id";

pub(super) fn owned_by(key: &Key, user: UserId) -> Item {
    let mut item = key.to_item();
    item.insert(OWNER.to_owned(), number(user));
    item
}

pub(super) fn owner_of(item: &Item) -> Option<UserId> {
    number_in(item, OWNER).and_then(UserId::new)
}

pub(super) fn search_position(term: &str, user: UserId) -> String {
    format!("{term}#{}", padded(user.get()))
}

/// Everything that points at a user, names and memberships aside.
pub(super) fn pointers(user: &User) -> BTreeMap<Key, Item> {
    let organization = user.organization_id;
    let listings = [Some(users_partition(organization)), user.is_admin().then(|| admins_partition(organization))];
    // The status lets a list skip and count users without reading their records.
    let listed = listings.into_iter().flatten().map(|partition| {
        let key = Key::new(partition, padded(user.id.get()));
        let mut item = key.to_item();
        item.insert("status".to_owned(), text(user.status.as_str()));
        (key, item)
    });
    let terms = Search::terms(user).into_iter().map(|term| {
        let key = Key::new(search_partition(organization), search_position(&term, user.id));
        (key.clone(), key.to_item())
    });
    let handles = user.factors().passkeys().iter().map(|passkey| Key::passkey_handle(&passkey.user_handle));
    let owned = user.account.iter().map(|account| Key::account(account.id)).chain(handles);
    let owned = owned.map(|key| (key.clone(), owned_by(&key, user.id)));
    let exposed =
        user.is_exposed_role_holder().then(|| Key::new(exposed_partition(organization), padded(user.id.get())));
    listed.chain(terms).chain(owned).chain(exposed.map(|key| (key.clone(), key.to_item()))).collect()
}

impl Transaction {
    /// Creates (no `before`), changes or erases (no `after`) a user.
    ///
    /// An erasure leaves the member listings to [`Store::purge_user`]: they may not fit.
    pub(crate) fn write_user(&mut self, before: Option<&User>, after: Option<&User>) -> Result<()> {
        let Some(user) = after.or(before) else {
            return Ok(());
        };
        let unchanged = Some(Condition::at_version(before.map_or(0, |before| before.version)));
        match after {
            Some(after) => self.put(encode(&Key::user(user.id), after)?, unchanged),
            None => self.delete(Key::user(user.id), unchanged),
        }
        self.move_names(user.id, before, after);
        self.replace_items(before.map(pointers).unwrap_or_default(), after.map(pointers).unwrap_or_default());
        if let Some(after) = after {
            self.move_memberships(before, after);
            self.format = self.format.max(format::needed_by(after));
        }
        let admins = |user: Option<&User>| i64::from(user.is_some_and(User::is_active_admin));
        let change = admins(after) - admins(before);
        if change != 0 {
            let keeps_one = (change < 0).then(|| Condition::that("#total > :value", number(1), Error::LastAdmin));
            self.add(Key::admin_count(user.organization_id), change, keeps_one);
        }
        Ok(())
    }

    /// Loses the race if the record is no longer as it was read.
    pub(crate) fn require_unchanged(&mut self, user: &User) {
        let key = Key::user(user.id);
        // Writing a record has that condition already.
        if !self
            .actions
            .iter()
            .any(|(write, _)| matches!(write, Write::Put(item) if Key::of(item).as_ref() == Some(&key)))
        {
            self.check(key, Condition::at_version(user.version));
        }
    }

    fn move_names(&mut self, id: UserId, before: Option<&User>, after: Option<&User>) {
        let [old, new] = [before, after].map(|user| user.map(User::reserved_names).unwrap_or_default());
        const FREE_OR_OURS: &str = "attribute_not_exists(pk) OR user_id = :value";
        for (name, field) in new.iter().filter(|(name, _)| !old.contains_key(name)) {
            let key = Key::login(name);
            // The record of a user who gives it up in this transaction vouches for it.
            let is_handed_over = self.withdraw_deletion(&key);
            let is_free = Condition::that(FREE_OR_OURS, number(id), Error::Taken(field));
            self.put(owned_by(&key, id), (!is_handed_over).then_some(is_free));
        }
        for name in old.keys().filter(|name| !new.contains_key(name)) {
            self.delete(Key::login(name), Some(Condition::or_skip(FREE_OR_OURS, number(id))));
        }
    }

    fn move_memberships(&mut self, before: Option<&User>, after: &User) {
        let old = before.map(|before| before.group_ids.clone()).unwrap_or_default();
        for group in after.group_ids.difference(&old) {
            self.put(Key::member(*group, after.id).to_item(), None);
        }
        for group in old.difference(&after.group_ids) {
            self.delete(Key::member(*group, after.id), None);
        }
    }
}

impl Store {
    pub(crate) async fn user(&self, id: UserId) -> Result<Option<User>> {
        match self.get(&Key::user(id)).await? {
            Some(user) => self.without_void_take_backs(user).await.map(Some),
            None => Ok(None),
        }
    }

    /// In the order of `ids`, without those that do not exist or repeat.
    pub(crate) async fn users(&self, ids: &[UserId]) -> Result<Vec<User>> {
        let mut found = self.get_many(ids.iter().copied().map(Key::user)).await?;
        let mut users = Vec::new();
        for user in ids.iter().filter_map(|id| found.take(&Key::user(*id)).transpose()) {
            users.push(self.without_void_take_backs(user?).await?);
        }
        Ok(users)
    }

    pub(crate) async fn name_holder(&self, name: &LoginKey) -> Result<Option<UserId>> {
        if !name.is_storable() {
            return Ok(None);
        }
        Ok(self.get_item(&Key::login(name)).await?.as_ref().and_then(owner_of))
    }

    pub(crate) async fn account_owner(&self, id: AccountId) -> Result<Option<UserId>> {
        Ok(self.get_item(&Key::account(id)).await?.as_ref().and_then(owner_of))
    }

    pub(crate) async fn passkey_owner(&self, user_handle: &str) -> Result<Option<UserId>> {
        Ok(self.get_item(&Key::passkey_handle(user_handle)).await?.as_ref().and_then(owner_of))
    }

    /// Removes some of what an erased user left, and says whether that was all.
    pub(crate) async fn purge_user(&self, id: UserId, groups: &[GroupId]) -> Result<bool> {
        if !self.delete_some_sessions(id).await? {
            return Ok(false);
        }
        self.delete_items(&groups.iter().map(|group| Key::member(*group, id)).collect::<Vec<_>>()).await?;
        Ok(true)
    }
}
