//! Groups, with their members in the same request.

use crate::Result;
use crate::app::{App, Caller, MemberChange};
use crate::input::Patch;
use crate::model::{ExternalId, Group, GroupId, Name};

/// The default changes nothing.
#[derive(Clone, Default)]
pub struct GroupProvision {
    pub name: Option<Name>,
    pub external_id: Patch<ExternalId>,
    pub members: MemberChange,
}

impl App {
    /// In id order.
    pub async fn provisioned_groups(&self, caller: &Caller) -> Result<Vec<Group>> {
        caller.rights().require_provisioner()?;
        self.store().entries(caller.organization()).await
    }

    /// If its members cannot be added, the group goes again, so that the same request can be repeated.
    pub async fn provision_group(&self, caller: &Caller, wanted: &GroupProvision) -> Result<Group> {
        caller.rights().require_provisioner()?;
        let name = wanted.name.clone().ok_or_else(|| crate::Error::missing(&["name"]))?;
        let mut external_id = None;
        wanted.external_id.clone().apply_to(&mut external_id);
        self.require_users(caller, &wanted.members).await?;
        let group = self.define_group(caller, name, None, external_id).await?;
        if let Err(error) = self.change_members(caller, group.id, &wanted.members).await {
            return self.delete_group(caller, group.id).await.and(Err(error));
        }
        Ok(group)
    }

    pub async fn update_provisioned_group(
        &self,
        caller: &Caller,
        id: GroupId,
        wanted: &GroupProvision,
    ) -> Result<Group> {
        caller.rights().require_provisioner()?;
        let edit = |group: &mut Group| {
            group.name = wanted.name.as_ref().unwrap_or(&group.name).clone();
            wanted.external_id.clone().apply_to(&mut group.external_id);
        };
        let group = self.edit_group(caller, id, edit).await?;
        self.change_members(caller, id, &wanted.members).await.map(|()| group)
    }
}
