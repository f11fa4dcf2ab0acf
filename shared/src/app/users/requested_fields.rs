//! What a request wants of a user, and the user that would result.

use std::collections::BTreeSet;

use super::Change;
use crate::app::{App, Caller, MAX_CHANGES};
use crate::input::Patch;
use crate::model::{
    Email, ExternalId, Group, GroupId, JsonObject, Kind, Password, PermissionName, Person, ProfilePatch, Provisioned,
    Role, RoleId, Status, User, Username,
};
use crate::ownership::{addresses, provisioning};
use crate::policy::Power;
use crate::store::Excerpt;
use crate::{Error, Flaw, Result};

/// Of groups, of roles and of permissions.
pub(crate) const MAX_HELD: usize = 100;

/// The default changes nothing, so a contract fills in only the fields that it has.
#[derive(Clone, Debug, Default)]
pub struct UserPatch {
    pub kind: Option<Kind>,
    pub username: Patch<Username>,
    pub email: Patch<Email>,
    pub password: Option<NewPassword>,
    pub must_change_password: Option<bool>,
    pub status: Option<Status>,
    pub profile: ProfilePatch,
    pub external_id: Patch<ExternalId>,
    pub attributes: Patch<JsonObject>,
    pub scim: Option<Provisioned>,
    pub permissions: Option<Vec<PermissionName>>,
    pub groups: Option<GroupChange>,
    pub role_ids: Option<Vec<RoleId>>,
}

#[derive(Clone, Debug)]
pub enum NewPassword {
    Chosen(Password),
    /// Made up by Anagrafe and mailed to the user.
    Generated,
}

#[derive(Clone, Debug)]
pub enum GroupChange {
    Replace(Vec<GroupId>),
    Adjust { add: Vec<GroupId>, remove: Vec<GroupId> },
}

impl GroupChange {
    /// The groups that the request names, by field.
    fn named(&self) -> Vec<(&'static str, &[GroupId])> {
        match self {
            Self::Replace(ids) => vec![("group_ids", ids)],
            Self::Adjust { add, remove } => vec![("add_group_ids", add), ("remove_group_ids", remove)],
        }
    }

    fn applied_to(&self, held: &BTreeSet<GroupId>) -> Result<BTreeSet<GroupId>> {
        match self {
            Self::Replace(ids) => Ok(ids.iter().copied().collect()),
            Self::Adjust { add, remove } => match add.iter().find(|id| remove.contains(id)) {
                Some(id) => Err(Error::invalid("remove_group_ids", format!("Group {id} is both added and removed."))),
                None => Ok(held.iter().chain(add).filter(|id| !remove.contains(id)).copied().collect()),
            },
        }
    }
}

impl App {
    /// Applies all but the password to `change.user`. The policy has not seen the result yet. `known` groups are not
    /// read again.
    pub(crate) async fn apply(
        &self,
        caller: &Caller,
        before: &Person,
        patch: UserPatch,
        known: &[Group],
        change: &mut Change,
    ) -> Result<Person> {
        let held: BTreeSet<_> = before.permission_names().into_iter().collect();
        let permissions = patch.permissions.filter(|names| names.iter().cloned().collect::<BTreeSet<_>>() != held);
        if permissions.is_some() {
            caller.rights().may_grant_permissions()?;
        }
        let mut catalogue = self.catalogue_for(before, known, &patch.groups, &patch.role_ids, &permissions).await?;

        let user = &mut change.user;
        set_memberships(user, &patch.groups, &patch.role_ids, &catalogue)?;
        if let Some(GroupChange::Adjust { add, remove }) = &patch.groups {
            caller.rights().covers_each(Power::Update, add.iter().chain(remove))?;
        }
        require_within_limits(before, user, permissions.as_deref())?;
        user.kind = patch.kind.unwrap_or(user.kind);
        user.must_change_password = patch.must_change_password.unwrap_or(user.must_change_password);
        user.profile.apply(patch.profile.clone());
        patch.external_id.apply_to(&mut user.external_id);
        if change.before.is_some() {
            patch.attributes.merge_into(&mut user.attributes);
        } else {
            // With nothing to merge into, a `null` inside is a value like any other.
            patch.attributes.replace(&mut user.attributes);
            patch.profile.preferences.replace(&mut user.profile.preferences);
        }
        user.scim = patch.scim.or(user.scim.take());
        patch.username.apply_to(&mut user.username);
        if let (Patch::Set(address), true) = (&patch.email, caller.rights().provisions()) {
            change.assigns_a_claim =
                provisioning::take_off_claim(user, address, caller.as_author_of(before), change.now);
        }
        let mut email = user.email.clone();
        patch.email.apply_to(&mut email);
        addresses::set(user, email, caller.as_author_of(before), change.now);
        let email_status = user.email_status();
        if let Some(names) = permissions {
            self.registry
                .define_missing(caller.organization(), &names, &mut catalogue, &mut change.transaction)
                .await?;
            user.permissions = catalogue.grants(&names);
        }
        match patch.status.filter(|status| *status != user.status) {
            Some(Status::Pending | Status::Deleted) => {
                return Err(Error::invalid("status", "Must be active, disabled or locked."));
            }
            Some(status) => user.set_status(status, change.now),
            None => {}
        }
        user.set_email_status(email_status);
        Ok(catalogue.person(user.clone()).read_at(change.now))
    }

    /// What the user holds, and what the request names.
    async fn catalogue_for(
        &self,
        before: &Person,
        known: &[Group],
        groups: &Option<GroupChange>,
        roles: &Option<Vec<RoleId>>,
        permissions: &Option<Vec<PermissionName>>,
    ) -> Result<Excerpt> {
        let organization = before.organization_id;
        let named_groups = groups.iter().flat_map(GroupChange::named).flat_map(|(_, ids)| ids);
        let named_groups = named_groups.filter(|id| known.iter().all(|group| group.id != **id)).copied().collect();
        let named_roles = roles.iter().flatten().copied().collect();
        let named_permissions = permissions.iter().flatten().cloned().collect();
        let mut catalogue = self.store().excerpt(organization, &named_groups, &named_roles, &named_permissions).await?;
        catalogue.groups.extend(known.iter().map(|group| (group.id, group.clone())));
        catalogue.include(before);
        self.store().add_groups_of_roles(organization, &mut catalogue).await?;
        Ok(catalogue)
    }
}

/// Taking a group's role joins the group, and leaving a group drops its roles.
fn set_memberships(
    user: &mut User,
    groups: &Option<GroupChange>,
    roles: &Option<Vec<RoleId>>,
    catalogue: &Excerpt,
) -> Result<()> {
    if let Some(change) = groups {
        for (field, ids) in change.named() {
            if let Some(id) = ids.iter().find(|id| !catalogue.groups.contains_key(id)) {
                return Err(Error::invalid(field, format!("There is no group {id}.")));
            }
        }
        user.group_ids = change.applied_to(&user.group_ids)?;
    }
    if let Some(ids) = roles {
        let ids = ids.iter().copied().collect();
        user.group_ids.extend(catalogue.groups_of_roles(&(&ids - &user.role_ids))?);
        user.role_ids = ids;
    }
    let is_kept = |id: &RoleId| {
        catalogue.role(*id).is_some_and(|role| role.group_id.is_none_or(|group| user.group_ids.contains(&group)))
    };
    user.role_ids.retain(is_kept);
    Ok(())
}

fn require_within_limits(before: &Person, after: &User, permissions: Option<&[PermissionName]>) -> Result<()> {
    let held: BTreeSet<_> = before.permissions.iter().map(|grant| &grant.name).collect();
    let wanted = permissions.map_or_else(|| held.clone(), |names| names.iter().collect());
    // A role that goes with its group is no change of its own, or some groups could never be left.
    let is_dropped = |role: &&Role| {
        !after.role_ids.contains(&role.id) && role.group_id.is_none_or(|group| after.group_ids.contains(&group))
    };
    let role_changes =
        after.role_ids.difference(&before.role_ids).count() + before.roles.iter().filter(is_dropped).count();
    let group_changes = before.group_ids.symmetric_difference(&after.group_ids).count();
    let counts = [
        ("group_ids", after.group_ids.len(), group_changes),
        ("role_ids", after.role_ids.len(), role_changes),
        ("permissions", wanted.len(), held.symmetric_difference(&wanted).count()),
    ];
    let mut changes = 0;
    for (field, total, changed) in counts {
        changes += changed;
        if total > MAX_HELD {
            return Err(Error::flawed(field, Flaw::TooLong, format!("A user can have at most {MAX_HELD}.")));
        }
        if changes > MAX_CHANGES {
            let message = format!("One request can change at most {MAX_CHANGES} groups, roles and permissions.");
            return Err(Error::flawed(field, Flaw::TooLong, message));
        }
    }
    Ok(())
}
