use std::collections::BTreeSet;
use std::ops::Deref;

use jiff::Timestamp;

use super::{Email, Grant, Group, GroupId, Role, User};

/// A user with the groups and roles that they hold just now.
///
/// Deleting a group, role or permission removes one item and rewrites no user. Building a `Person`
/// is what takes it away from its holders.
#[derive(Clone, Debug)]
pub struct Person {
    user: User,
    pub groups: Vec<Group>,
    pub roles: Vec<Role>,
    read_at: Timestamp,
}

impl Person {
    /// `groups` and `roles` are those that exist, and `exists` says the same of a custom permission.
    pub fn new<'a>(
        mut user: User,
        groups: impl IntoIterator<Item = &'a Group>,
        roles: impl IntoIterator<Item = &'a Role>,
        exists: impl Fn(&Grant) -> bool,
    ) -> Self {
        let is_live = |grant: &Grant| grant.is_built_in() || exists(grant);
        let groups: Vec<Group> =
            groups.into_iter().filter(|group| user.group_ids.contains(&group.id)).cloned().collect();
        user.group_ids = groups.iter().map(|group| group.id).collect();
        let is_held = |role: &&Role| {
            user.role_ids.contains(&role.id) && role.group_id.is_none_or(|group| user.group_ids.contains(&group))
        };
        let mut roles: Vec<Role> = roles.into_iter().filter(is_held).cloned().collect();
        user.role_ids = roles.iter().map(|role| role.id).collect();
        user.permissions.retain(is_live);
        for role in &mut roles {
            role.permissions.retain(is_live);
        }
        Self { read_at: user.updated_at, user, groups, roles }
    }

    /// Time alone can take a recovery address away.
    pub(crate) fn read_at(self, read_at: Timestamp) -> Self {
        Self { read_at, ..self }
    }

    pub fn recovery_email(&self) -> Option<&Email> {
        self.recovery_email_at(self.read_at)
    }

    pub fn user(&self) -> &User {
        &self.user
    }

    /// The same groups and roles, around a later state of the record.
    pub(crate) fn with_user(&self, user: User) -> Self {
        Self::new(user, &self.groups, &self.roles, |_| true).read_at(self.read_at)
    }

    /// As they would be, were one of their roles changed to `changed`.
    pub(crate) fn with_role(&self, changed: &Role) -> Self {
        let roles = self.roles.iter().map(|role| if role.id == changed.id { changed } else { role });
        Self { roles: roles.cloned().collect(), ..self.clone() }
    }

    pub(crate) fn keep_permissions(&mut self, is_kept: impl Fn(&Grant) -> bool) {
        self.user.permissions.retain(&is_kept);
        self.roles.iter_mut().for_each(|role| role.permissions.retain(&is_kept));
    }

    /// Direct permissions, then those of roles, each once.
    pub fn all_permissions(&self) -> Vec<&Grant> {
        let mut seen = BTreeSet::new();
        let of_roles = self.roles.iter().flat_map(|role| &role.permissions);
        self.permissions.iter().chain(of_roles).filter(|grant| seen.insert(grant.id)).collect()
    }

    /// The names that hold throughout the organization (`None`), or that the roles of one group carry.
    pub fn permissions_in(&self, group: Option<GroupId>) -> BTreeSet<&str> {
        let direct = self.permissions.iter().filter(|_| group.is_none());
        let of_roles = self.roles.iter().filter(|role| role.group_id == group).flat_map(|role| &role.permissions);
        direct.chain(of_roles).map(|grant| grant.name.as_str()).collect()
    }

    pub fn holds(&self, permission: &str) -> bool {
        self.all_permissions().iter().any(|grant| grant.name.as_str() == permission)
    }

    /// Changes whenever the user reads differently, also when a deletion took something away.
    pub fn entity_tag(&self) -> String {
        format!("\"{}-{}\"", self.revision, self.groups.len() + self.roles.len() + self.permissions.len())
    }
}

impl Deref for Person {
    type Target = User;

    fn deref(&self) -> &User {
        &self.user
    }
}
