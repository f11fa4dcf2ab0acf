//! Reading and changing users.

use std::collections::BTreeSet;

use super::{Power, Rights, allow_if};
use crate::model::{GroupId, Kind, Person, Role, Status, User};
use crate::{Error, Result};

/// Where the users that somebody may list are found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Visibility {
    Organization,
    Groups(BTreeSet<GroupId>),
}

impl Rights {
    fn is(&self, user: &User) -> bool {
        self.user_id == user.id
    }

    fn same_organization(&self, user: &User) -> Result<()> {
        if self.organization_id == user.organization_id { Ok(()) } else { Err(Error::OtherOrganization) }
    }

    /// Rule 3.
    pub(crate) fn outranks_or_equals(&self, target: &Person) -> Result<()> {
        allow_if(self.is_not_below(&Self::of(target)), || "That user has a higher level than yours.".to_owned())
    }

    fn only_admins(&self, when: bool, what: &str) -> Result<()> {
        allow_if(self.is_admin() || !when, || format!("Only an admin can {what}."))
    }

    pub fn may_read(&self, target: &Person) -> Result<()> {
        self.same_organization(target)?;
        allow_if(self.is(target) || self.covers_person(Power::View, target), || Power::View.needed())
    }

    /// Where to look for the members of `groups`, or for everyone readable when it is empty.
    /// Each user found there still goes through [`Rights::may_read`].
    pub fn may_list(&self, groups: &BTreeSet<GroupId>) -> Result<Visibility> {
        if !groups.is_empty() {
            self.covers_each(Power::View, groups)?;
            return Ok(Visibility::Groups(groups.clone()));
        }
        if self.covers_organization(Power::View) {
            return Ok(Visibility::Organization);
        }
        let own = self.groups(Power::View);
        allow_if(!own.is_empty(), || Power::View.needed())?;
        Ok(Visibility::Groups(own))
    }

    pub fn covers_each<'a>(&self, power: Power, groups: impl IntoIterator<Item = &'a GroupId>) -> Result<()> {
        groups.into_iter().try_for_each(|group| {
            allow_if(self.covers_group(power, *group), || {
                format!("Group {group} is outside your rights. {}", power.needed())
            })
        })
    }

    /// Whether any user at all could be created, which is asked before the request is read.
    pub fn may_create_some(&self) -> Result<()> {
        allow_if(self.has(Power::Create), || Power::Create.needed())
    }

    pub fn may_create_in(&self, groups: &BTreeSet<GroupId>) -> Result<()> {
        allow_if(self.covers_organization(Power::Create) || groups.len() == 1, || {
            "With create_user_for_list, a new user goes into exactly one group.".to_owned()
        })?;
        self.covers_each(Power::Create, groups)
    }

    pub fn may_create(&self, new: &Person) -> Result<()> {
        self.same_organization(new)?;
        if self.provisions() {
            let blank = User::blank(new.organization_id, Kind::Member, new.created_at);
            return self.may_provision(&Person::new(blank, [], [], |_| true), new, false);
        }
        self.may_create_some()?;
        allow_if(new.scim.is_none(), only_scim)?;
        self.may_create_in(&new.group_ids)?;
        new.roles.iter().try_for_each(|role| self.may_assign(Power::Create, role))?;
        if !new.permissions.is_empty() {
            self.may_grant_permissions()?;
        }
        self.only_admins(new.status != Status::Active, "create a user who is not active")?;
        self.only_admins(new.kind != Kind::Member, "create a customer or an operator")?;
        self.only_admins(new.external_id.is_some(), "set an external id")?;
        self.may_name(new)
    }

    /// Rule 5.
    pub fn may_grant_permissions(&self) -> Result<()> {
        self.only_admins(true, "change permissions")
    }

    fn may_name(&self, user: &User) -> Result<()> {
        if self.is_admin() { Ok(()) } else { may_name_themselves(user) }
    }

    /// Rule 3: level alone decides, whatever the role carries.
    fn may_assign(&self, power: Power, role: &Role) -> Result<()> {
        allow_if(self.reaches_level(role.level), || format!("Role {} has a higher level than yours.", role.id))?;
        let in_scope = role.group_id.map_or(self.covers_organization(power), |group| self.covers_group(power, group));
        allow_if(in_scope, || format!("Role {} does not belong to a group that you manage.", role.id))
    }

    /// To a new user, or to one who exists.
    pub(crate) fn can_hand_out(&self, role: &Role) -> bool {
        [Power::Create, Power::Update].into_iter().any(|power| self.may_assign(power, role).is_ok())
    }

    /// `person`, or a new user like them. No new user can have a permission that follows their groups.
    pub(crate) fn can_place_in(&self, group: GroupId, person: &Person) -> bool {
        self.covers_group(Power::Update, group)
            || self.covers_group(Power::Create, group) && Self::of(person).following_powers().next().is_none()
    }

    /// Whether the target can be changed at all: edited, reset or signed out.
    pub fn may_manage(&self, target: &Person) -> Result<()> {
        self.same_organization(target)?;
        allow_if(self.is(target) || self.covers_person(Power::Update, target), || Power::Update.needed())?;
        self.outranks_or_equals(target)
    }

    /// `sets_password` is separate so that a refused request costs no hash.
    pub fn may_update(&self, before: &Person, after: &Person, sets_password: bool) -> Result<()> {
        self.may_manage(before)?;
        self.same_organization(after)?;
        if self.provisions() {
            return self.may_provision(before, after, sets_password);
        }
        allow_if(before.scim == after.scim, only_scim)?;
        if before.username != after.username {
            self.may_name(after)?;
        }
        if before.permissions != after.permissions {
            self.may_grant_permissions()?;
        }
        self.only_admins(before.kind != after.kind, "change a user's kind")?;
        self.only_admins(before.external_id != after.external_id, "set an external id")?;
        self.only_admins(self.is(before) && before.attributes != after.attributes, "change their own attributes")?;
        // A caller is active, so any change of their own status lowers it.
        self.only_admins(before.status != after.status && !self.is(before), "enable, disable or lock a user")?;
        let waives = self.is(before) && before.must_change_password && !after.must_change_password;
        self.only_admins(waives, "waive their own change of password")?;
        self.may_change_memberships(before, after)?;
        let takes_over = sets_password || before.email_key() != after.email_key();
        if takes_over && !self.is(before) {
            allow_if(self.includes(&Self::of(before)) && self.includes(&Self::of(after)), || {
                "Setting a user's e-mail or password needs every management permission that they hold.".to_owned()
            })?;
        }
        Ok(())
    }

    /// One's own need a proof of one of them, which an admin's token is not.
    pub fn may_remove_factors_of(&self, target: &Person) -> Result<()> {
        self.may_manage(target)?;
        allow_if(!self.is(target), || {
            "Nobody removes their own second factors or identities this way. Use /oidc/factors.".to_owned()
        })?;
        allow_if(self.includes(&Self::of(target)), || {
            "Removing a user's second factors or identities needs every management permission that they hold."
                .to_owned()
        })
    }

    fn may_change_memberships(&self, before: &Person, after: &Person) -> Result<()> {
        self.covers_each(Power::Update, before.group_ids.symmetric_difference(&after.group_ids))?;
        if self.is(before) {
            self.only_admins(before.role_ids != after.role_ids, "change their own roles")?;
            self.only_admins(
                self.reaches_more_groups_in(&Self::of(after)),
                "join a group that widens their own rights",
            )?;
        }
        let changed = |role: &&Role| before.role_ids.contains(&role.id) != after.role_ids.contains(&role.id);
        before
            .roles
            .iter()
            .chain(&after.roles)
            .filter(changed)
            .try_for_each(|role| self.may_assign(Power::Update, role))
    }

    /// The soft deletion, which an admin can undo.
    pub fn may_delete(&self, target: &Person) -> Result<()> {
        self.same_organization(target)?;
        self.require_organization(Power::Delete)?;
        // It would free their names, under which the provider could create them anew.
        self.only_admins(self.provisions() && target.status == Status::Locked, "delete a user who is locked")?;
        self.outranks_or_equals(target)
    }

    pub fn may_erase(&self, target: &Person) -> Result<()> {
        self.same_organization(target)?;
        self.only_admins(!self.is(target), "erase another user")
    }

    pub fn may_restore(&self, target: &Person) -> Result<()> {
        self.same_organization(target)?;
        self.only_admins(true, "restore a user")
    }

    pub fn may_read_account(&self, owner: &User) -> Result<()> {
        self.same_organization(owner)?;
        self.only_admins(!self.is(owner), "read another user's account")
    }
}

fn only_scim() -> String {
    "Only SCIM writes what it keeps on a user.".to_owned()
}

/// The rule on usernames for everyone but an admin, public sign-up included.
pub(crate) fn may_name_themselves(user: &User) -> Result<()> {
    match &user.username {
        Some(name) if name.looks_like_an_address() => Err(Error::invalid("username", "Must not contain @.")),
        _ => Ok(()),
    }
}
