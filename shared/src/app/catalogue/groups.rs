use jiff::Timestamp;

use crate::app::{App, Caller, Registry, until_settled};
use crate::input::Patch;
use crate::model::{Description, ExternalId, Group, GroupId, Name, OrganizationId, Page, PageRequest, Role, Task};
use crate::policy::Power;
use crate::store::{Counter, Transaction};
use crate::{Error, Result};

pub struct GroupPatch {
    pub name: Option<Name>,
    pub description: Patch<Description>,
}

impl App {
    pub async fn list_groups(&self, caller: &Caller, page: &PageRequest) -> Result<Page<Group>> {
        caller.rights().require_manager()?;
        let mut groups: Vec<Group> = self.store().entries(caller.organization()).await?;
        groups.retain(|group| caller.rights().may_read_group(group.id).is_ok());
        page.slice_by_id("groups", groups, |group| group.id.get())
    }

    /// The groups on which [`Rights::require_list`](crate::policy::Rights::require_list) holds for the caller.
    pub async fn groups_under(&self, caller: &Caller, power: Power) -> Result<Vec<GroupId>> {
        if !caller.rights().is_admin() {
            return Ok(caller.rights().groups(power).into_iter().collect());
        }
        Ok(self.store().entries::<Group>(caller.organization()).await?.iter().map(|group| group.id).collect())
    }

    pub async fn read_group(&self, caller: &Caller, id: GroupId) -> Result<Group> {
        let group = self.store().group(caller.organization(), id).await?.ok_or(Error::NotFound("group"))?;
        caller.rights().may_read_group(id)?;
        Ok(group)
    }

    pub async fn create_group(&self, caller: &Caller, name: Name, description: Option<Description>) -> Result<Group> {
        self.define_group(caller, name, description, None).await
    }

    pub(in crate::app) async fn define_group(
        &self,
        caller: &Caller,
        name: Name,
        description: Option<Description>,
        external_id: Option<ExternalId>,
    ) -> Result<Group> {
        caller.rights().may_define_groups()?;
        let id = GroupId(self.store().next_id(Counter::Groups).await?);
        let group = Group { id, name, description, external_id, version: 0 };
        self.commit_entry(caller, Transaction::default(), None, Some(&group)).await?;
        Ok(group)
    }

    pub async fn update_group(&self, caller: &Caller, id: GroupId, patch: &GroupPatch) -> Result<Group> {
        let edit = |group: &mut Group| {
            group.name = patch.name.as_ref().unwrap_or(&group.name).clone();
            patch.description.clone().apply_to(&mut group.description);
        };
        self.edit_group(caller, id, edit).await
    }

    pub(in crate::app) async fn edit_group(
        &self,
        caller: &Caller,
        id: GroupId,
        edit: impl Fn(&mut Group) + Send + Sync,
    ) -> Result<Group> {
        let edit = &edit;
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().may_define_groups()?;
            let before = self.read_group(&caller, id).await?;
            let mut group = before.clone();
            edit(&mut group);
            self.commit_entry(&caller, Transaction::default(), Some(&before), Some(&group)).await?;
            Ok(group)
        })
        .await
    }

    /// Its members lose it and its roles with this one write, since both are looked up on every read.
    pub async fn delete_group(&self, caller: &Caller, id: GroupId) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().may_define_groups()?;
            let group = self.read_group(&caller, id).await?;
            let mut transaction = Transaction::default();
            let purge = Task::PurgeGroup { organization_id: caller.organization(), group_id: id };
            transaction.enqueue_twice(&purge, self.now())?;
            self.commit_entry(&caller, transaction, Some(&group), None).await
        })
        .await
    }

    /// Removes some of what a deleted group left, and says whether that was all.
    pub(in crate::app) async fn purge_group(
        &self,
        organization: OrganizationId,
        group: GroupId,
        deleted_at: Timestamp,
    ) -> Result<bool> {
        match self.store().group(organization, group).await? {
            // An import has brought it back, or its deletion does not show yet.
            Some(_) => self.wait_for_commit(deleted_at).map(|()| true),
            None => self.registry.clear_after_group(organization, group).await,
        }
    }
}

impl Registry {
    async fn clear_after_group(&self, organization: OrganizationId, group: GroupId) -> Result<bool> {
        if !self.store.delete_some_members(group).await? {
            return Ok(false);
        }
        until_settled(|| async {
            for role in
                self.store.entries::<Role>(organization).await?.iter().filter(|role| role.group_id == Some(group))
            {
                if !self.store.delete_some_holders(role.id).await? {
                    return Ok(false);
                }
                let mut transaction = Transaction::default();
                transaction.write_entry(organization, Some(role), None)?;
                self.store.commit(transaction).await?;
            }
            Ok(true)
        })
        .await
    }
}
