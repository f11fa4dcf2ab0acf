//! Groups, roles and organizations.

use super::{Power, Rights, allow_if};
use crate::model::{GroupId, OrganizationId, PermissionName, Role, built_in};
use crate::{Error, Result};

/// What a role can never carry (rules 1 and 2).
pub fn may_carry(group: Option<GroupId>, permissions: &[PermissionName]) -> Result<()> {
    for name in permissions.iter().map(PermissionName::as_str) {
        if name == built_in::ADMIN {
            return Err(Error::invalid("permissions", "A role cannot carry admin: grant it to the user directly."));
        }
        if group.is_some() && Power::ALL.iter().any(|power| power.over_organization() == name) {
            return Err(Error::invalid("permissions", format!("A group's role cannot carry {name}.")));
        }
    }
    Ok(())
}

impl Rights {
    pub fn may_read_group(&self, group: GroupId) -> Result<()> {
        let in_scope = Power::ALL.into_iter().any(|power| self.covers_group(power, group));
        allow_if(in_scope, || format!("Group {group} is outside your rights."))
    }

    pub fn may_read_role(&self, role: &Role) -> Result<()> {
        let in_scope = match role.group_id {
            Some(group) => self.may_read_group(group).is_ok(),
            None => Power::ALL.into_iter().any(|power| self.covers_organization(power)),
        };
        allow_if(in_scope, || format!("Role {} is outside your rights.", role.id))
    }

    pub fn may_create_organizations(&self) -> Result<()> {
        allow_if(self.is_admin() && self.organization_id == OrganizationId::FIRST, || {
            "Only an admin of organization 1 can create organizations.".to_owned()
        })
    }

    pub fn may_change_organization(&self, organization: OrganizationId) -> Result<()> {
        self.may_read_organization(organization)?;
        allow_if(organization == self.organization_id, || "Only an organization's own admins set this.".to_owned())
    }

    /// Renaming, suspending and erasing it, and putting its first invitation right.
    pub fn may_govern(&self, organization: OrganizationId) -> Result<()> {
        self.may_read_organization(organization)?;
        allow_if(self.organization_id == OrganizationId::FIRST, || {
            "Only an admin of organization 1 can do this.".to_owned()
        })
    }

    /// An organization's code and name. Its users stay closed to everyone outside it.
    pub fn may_read_organization(&self, organization: OrganizationId) -> Result<()> {
        self.require_admin()?;
        if organization == self.organization_id || self.may_create_organizations().is_ok() {
            Ok(())
        } else {
            Err(Error::NotFound("organization"))
        }
    }
}
