//! An organization's catalogue of permissions.

use std::collections::BTreeSet;

use crate::app::{App, Caller, MAX_CHANGES, Registry};
use crate::input::Patch;
use crate::model::{Description, Link, OrganizationId, Page, PageRequest, Permission, PermissionId, PermissionName};
use crate::store::{Counter, Excerpt, Transaction};
use crate::{Error, Flaw, Result};

#[derive(Clone)]
pub struct PermissionPatch {
    pub url: Patch<Link>,
    pub description: Patch<Description>,
}

impl PermissionPatch {
    fn applied_to(&self, mut permission: Permission) -> Permission {
        self.url.clone().apply_to(&mut permission.url);
        self.description.clone().apply_to(&mut permission.description);
        permission
    }
}

impl Registry {
    /// Granting a new name adds it to the catalogue, in the same transaction.
    pub(crate) async fn define_missing(
        &self,
        organization: OrganizationId,
        names: &[PermissionName],
        catalogue: &mut Excerpt,
        transaction: &mut Transaction,
    ) -> Result<()> {
        let missing: BTreeSet<_> = names.iter().filter(|name| catalogue.permission(name).is_none()).collect();
        if missing.is_empty() {
            return Ok(());
        }
        if missing.len() > MAX_CHANGES {
            return Err(Error::flawed(
                "permissions",
                Flaw::TooLong,
                format!("One request can add at most {MAX_CHANGES} new names."),
            ));
        }
        let first = self.store.reserve_ids(Counter::Permissions, missing.len() as u32).await?;
        for (id, name) in (first..).zip(missing) {
            let permission = Permission::custom(PermissionId(id), name.clone());
            transaction.write_entry(organization, None, Some(&permission))?;
            catalogue.permissions.insert(name.clone(), permission);
        }
        Ok(())
    }
}

impl App {
    /// Any member of an organization may read its catalogue. In id order.
    pub async fn permissions(&self, caller: &Caller) -> Result<Vec<Permission>> {
        let mut all: Vec<Permission> = self.store().entries(caller.organization()).await?;
        let unedited: Vec<_> =
            Permission::all_built_in().filter(|built_in| all.iter().all(|stored| stored.id != built_in.id)).collect();
        all.extend(unedited);
        all.sort_by_key(|permission| permission.id);
        Ok(all)
    }

    pub async fn list_permissions(&self, caller: &Caller, page: &PageRequest) -> Result<Page<Permission>> {
        page.slice_by_id("permissions", self.permissions(caller).await?, |permission| permission.id.get())
    }

    /// What the caller holds, directly or by a role.
    pub async fn own_permissions(&self, caller: &Caller) -> Result<Vec<Permission>> {
        let names: Vec<_> = caller.person().all_permissions().into_iter().map(|grant| grant.name.clone()).collect();
        let catalogue = self.store().permissions_named(caller.organization(), names.clone()).await?;
        Ok(names.iter().filter_map(|name| catalogue.permission(name)).collect())
    }

    pub async fn read_permission(&self, caller: &Caller, name: &PermissionName) -> Result<Permission> {
        let catalogue = self.store().permissions_named(caller.organization(), [name.clone()]).await?;
        catalogue.permission(name).ok_or(Error::NotFound("permission"))
    }

    pub async fn create_permission(
        &self,
        caller: &Caller,
        name: &PermissionName,
        details: &PermissionPatch,
    ) -> Result<Permission> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().require_admin()?;
            match self.read_permission(&caller, name).await {
                Err(Error::NotFound(_)) => {}
                found => return found.and(Err(Error::Taken("name"))),
            }
            let id = PermissionId(self.store().next_id(Counter::Permissions).await?);
            let permission = details.applied_to(Permission::custom(id, name.clone()));
            self.commit_entry(&caller, Transaction::default(), None, Some(&permission)).await?;
            Ok(permission)
        })
        .await
    }

    pub async fn update_permission(
        &self,
        caller: &Caller,
        name: &PermissionName,
        patch: &PermissionPatch,
    ) -> Result<Permission> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().require_admin()?;
            let before = self.read_permission(&caller, name).await?;
            let permission = patch.applied_to(before.clone());
            self.commit_entry(&caller, Transaction::default(), Some(&before), Some(&permission)).await?;
            Ok(permission)
        })
        .await
    }

    /// Every user and role loses it at once.
    pub async fn delete_permission(&self, caller: &Caller, name: &PermissionName) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().require_admin()?;
            let permission = self.read_permission(&caller, name).await?;
            if permission.is_built_in() {
                return Err(Error::Conflict(format!("{name} is built in, and cannot be deleted.")));
            }
            self.commit_entry(&caller, Transaction::default(), Some(&permission), None).await
        })
        .await
    }
}
