use std::collections::BTreeSet;

use crate::app::{App, Caller};
use crate::input::Patch;
use crate::model::{
    GroupId, Level, Name, OrganizationId, OutboxEntry, Page, PageRequest, PermissionName, Role, RoleId, Task,
};
use crate::ownership::promotion;
use crate::policy::may_carry;
use crate::store::{Counter, Transaction};
use crate::{Error, Result};

pub struct NewRole {
    pub name: Name,
    pub level: Level,
    pub permissions: Vec<PermissionName>,
    pub group_id: Option<GroupId>,
}

pub struct RolePatch {
    pub name: Option<Name>,
    pub level: Option<Level>,
    pub permissions: Option<Vec<PermissionName>>,
    /// Refused unless it changes nothing.
    pub group_id: Patch<GroupId>,
}

impl App {
    pub async fn list_roles(&self, caller: &Caller, page: &PageRequest) -> Result<Page<Role>> {
        caller.rights().require_manager()?;
        let mut roles = self.store().whole_catalogue(caller.organization()).await?.live_roles();
        roles.retain(|role| caller.rights().may_read_role(role).is_ok());
        page.slice_by_id("roles", roles, |role| role.id.get())
    }

    pub async fn read_role(&self, caller: &Caller, id: RoleId) -> Result<Role> {
        let organization = caller.organization();
        let mut catalogue =
            self.store().excerpt(organization, &BTreeSet::new(), &[id].into(), &BTreeSet::new()).await?;
        self.store().add_groups_of_roles(organization, &mut catalogue).await?;
        let role = catalogue.live_roles().pop().ok_or(Error::NotFound("role"))?;
        caller.rights().may_read_role(&role)?;
        Ok(role)
    }

    pub async fn create_role(&self, caller: &Caller, new: &NewRole) -> Result<Role> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().require_admin()?;
            let (organization, mut transaction) = (caller.organization(), Transaction::default());
            if let Some(group) = new.group_id {
                let unknown = || Error::invalid("group_id", format!("There is no group {group}."));
                self.store().group(organization, group).await?.ok_or_else(unknown)?;
                transaction.require_group(organization, group);
            }
            let (name, level, group_id) = (new.name.clone(), new.level, new.group_id);
            let mut role = Role { id: RoleId(0), name, level, permissions: Vec::new(), group_id, version: 0 };
            self.set_permissions(organization, &mut role, &new.permissions, &mut transaction).await?;
            role.id = RoleId(self.store().next_id(Counter::Roles).await?);
            self.commit_entry(&caller, transaction, None, Some(&role)).await?;
            Ok(role)
        })
        .await
    }

    pub async fn update_role(&self, caller: &Caller, id: RoleId, patch: &RolePatch) -> Result<Role> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().require_admin()?;
            let (before, mut transaction) = (self.read_role(&caller, id).await?, Transaction::default());
            let name = patch.name.as_ref().unwrap_or(&before.name).clone();
            let mut role = Role { name, level: patch.level.unwrap_or(before.level), ..before.clone() };
            patch.group_id.clone().apply_to(&mut role.group_id);
            if role.group_id != before.group_id {
                return Err(Error::invalid(
                    "group_id",
                    "A role stays with the group that it was created for: create another.",
                ));
            }
            if let Some(names) = &patch.permissions {
                self.set_permissions(caller.organization(), &mut role, names, &mut transaction).await?;
            }
            if promotion::can_promote_holders(&before, &role) {
                self.guard_holders(&caller, &role, &mut transaction).await?;
            }
            self.commit_entry(&caller, transaction, Some(&before), Some(&role)).await?;
            Ok(role)
        })
        .await
    }

    /// Its holders lose it with this one write, since roles are looked up on every read.
    pub async fn delete_role(&self, caller: &Caller, id: RoleId) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().require_admin()?;
            let role = self.read_role(&caller, id).await?;
            let mut transaction = Transaction::default();
            transaction.enqueue(&OutboxEntry::new(Task::PurgeRole { role_id: id }, self.now())?)?;
            self.commit_entry(&caller, transaction, Some(&role), None).await
        })
        .await
    }

    async fn set_permissions(
        &self,
        organization: OrganizationId,
        role: &mut Role,
        names: &[PermissionName],
        transaction: &mut Transaction,
    ) -> Result<()> {
        may_carry(role.group_id, names)?;
        let mut catalogue = self.store().permissions_named(organization, names.iter().cloned()).await?;
        self.registry.define_missing(organization, names, &mut catalogue, transaction).await?;
        role.permissions = catalogue.grants(names);
        Ok(())
    }
}
