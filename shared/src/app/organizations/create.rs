//! Creating an organization with its first admin, and reading them.

use crate::app::users::Change;
use crate::app::{App, Caller, Registry};
use crate::model::{
    AuditEntry, Email, Kind, MailKind, Name, Organization, OrganizationCode, OrganizationId, Page, PageRequest,
    Password, User, Username, built_in,
};
use crate::store::Counter;
use crate::{Error, Result};

pub struct FirstAdmin {
    pub kind: Kind,
    pub username: Option<Username>,
    pub email: Email,
    /// Without one, the admin is invited by mail.
    pub password: Option<Password>,
}

impl Registry {
    pub(crate) async fn first_admin(&self, admin: &FirstAdmin) -> Result<Change> {
        let now = self.clock.now();
        let mut change = Change::to(&User::blank(OrganizationId::FIRST, admin.kind, now), now).without_limits();
        (change.user.username, change.user.email) = (admin.username.clone(), Some(admin.email.clone()));
        change.user.grant_usual_permissions();
        change.user.grant_built_in(built_in::ADMIN);
        self.require_free_names(None, &change.user).await?;
        match &admin.password {
            Some(password) => change.user.password = Some(self.hasher.hash(password).await?),
            None => change.mail_owner(MailKind::Invitation)?,
        }
        Ok(change)
    }
}

impl App {
    /// The organization and its admin come to be together.
    pub async fn create_organization(
        &self,
        caller: &Caller,
        code: &OrganizationCode,
        name: &Name,
        admin: &FirstAdmin,
    ) -> Result<(Organization, User)> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().may_create_organizations()?;
            let mut change = self.registry.first_admin(admin).await?.by(&caller);
            if let Some(password) = &admin.password {
                self.require_strong_password(&change.user, password, "admin.password")?;
            }
            let id = OrganizationId(self.store().next_id(Counter::Organizations).await?);
            let organization = Organization::new(id, code.clone(), name.clone(), change.now);
            change.user.organization_id = id;
            change.transaction.create_organization(&organization)?;
            let entry = AuditEntry::new(
                change.now,
                caller.organization(),
                Some(caller.id()),
                "organization.created",
                id.get(),
                &[],
            )?;
            change.transaction.audit(&entry)?;
            Ok((organization, self.registry.save(change).await?))
        })
        .await
    }

    pub async fn list_organizations(&self, caller: &Caller, page: &PageRequest) -> Result<Page<Organization>> {
        caller.rights().require_admin()?;
        let ids = match caller.rights().may_create_organizations() {
            Ok(()) => self.store().organization_ids().await?,
            Err(_) => vec![caller.organization()],
        };
        let Page { items, next_cursor } = page.slice_by_id("organizations", ids, |id| id.get())?;
        Ok(Page { items: self.store().organizations(&items).await?, next_cursor })
    }

    /// What a page calls the organization, to somebody who has one of its links or applications.
    pub async fn organization_name(&self, id: OrganizationId) -> Result<Option<Name>> {
        Ok(self.store().organization(id).await?.and_then(Organization::own_name))
    }

    pub async fn read_organization(&self, caller: &Caller, id: OrganizationId) -> Result<Organization> {
        caller.rights().may_read_organization(id)?;
        self.store().organization(id).await?.ok_or(Error::NotFound("organization"))
    }
}
