//! Applications in an export. They keep their client ids and secrets, so nothing that uses one must change.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::archive::Archive;
use super::catalogue::{Catalogue, Catalogues};
use super::ids::provisional;
use crate::app::Registry;
use crate::input::{Filled, FromText, Refusal};
use crate::model::{
    Application, ApplicationId, ApplicationType, Audience, ClientId, ClientSecret, Moment, Name, OrganizationId,
    PermissionName, RedirectUri, RoleId,
};
use crate::policy::may_register;
use crate::store::{Counter, Excerpt};
use crate::{Error, Result, request};

request! {
    pub(super) struct ApplicationRecord {
        id: ApplicationId,
        organization_id: OrganizationId,
        client_id: ClientId,
        name: Filled<Name>,
        application_type: ApplicationType,
        redirect_uris: Vec<RedirectUri>,
        post_logout_redirect_uris: Vec<RedirectUri>,
        initiate_login_uri: Option<RedirectUri>,
        token_permissions: Vec<PermissionName>,
        token_attributes: Option<Vec<Name>>,
        audience: Option<Audience>,
        all_organizations: bool,
        api_access: bool,
        permissions: Vec<PermissionName>,
        role_ids: Vec<RoleId>,
        secrets: Vec<SecretRecord>,
        created_at: Moment,
    }

    pub(super) struct SecretRecord {
        sha256: Digest,
        expires_at: Option<Moment>,
    }
}

#[derive(Clone)]
pub(super) struct Digest(pub String);

impl FromText for Digest {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let bytes = hex::decode(text).ok().filter(|bytes| bytes.len() == 32);
        bytes.map(|bytes| Self(hex::encode(bytes))).ok_or_else(|| Refusal::invalid("Must be a SHA-256 in hex."))
    }
}

pub(super) fn exported(application: &Application, catalogue: &Excerpt) -> Value {
    let account = catalogue.person(application.account());
    let mut record = json!({
        "type": "application",
        "id": application.id,
        "organization_id": application.organization_id,
        "client_id": application.client_id,
        "name": application.name,
        "application_type": application.kind,
        "redirect_uris": application.redirect_uris,
        "post_logout_redirect_uris": application.post_logout_redirect_uris,
        "initiate_login_uri": application.initiate_login_uri,
        "token_permissions": application.token_permissions,
        "audience": application.audience,
        "all_organizations": application.all_organizations,
        "api_access": application.api_access,
        "permissions": account.permission_names(),
        "role_ids": account.role_ids,
        "secrets": application.secrets,
        "created_at": application.created_at,
    });
    if !application.token_attributes.is_empty() {
        record["token_attributes"] = json!(application.token_attributes);
    }
    record
}

impl ApplicationRecord {
    fn into_application(
        self,
        home: OrganizationId,
        archive: &Archive,
        catalogue: &mut Catalogue,
    ) -> Result<Application> {
        if self.client_id.is_console() {
            return Err(Error::invalid("client_id", "This is the console's, which is built in."));
        }
        let role_ids: BTreeSet<_> = self.role_ids.iter().map(|id| archive.role(home, *id)).collect::<Result<_>>()?;
        let secret = |it: SecretRecord| ClientSecret { sha256: it.sha256.0, expires_at: it.expires_at.map(|at| at.0) };
        Ok(Application {
            id: ApplicationId(provisional(self.id.get())),
            redirect_uris: self.redirect_uris,
            post_logout_redirect_uris: self.post_logout_redirect_uris,
            initiate_login_uri: self.initiate_login_uri,
            token_permissions: self.token_permissions,
            token_attributes: self.token_attributes.unwrap_or_default(),
            audience: self.audience,
            all_organizations: self.all_organizations,
            api_access: self.api_access,
            permissions: catalogue.grants(&self.permissions, None)?,
            group_ids: catalogue.entries.groups_of_roles(&role_ids)?,
            role_ids,
            secrets: self.secrets.into_iter().map(secret).collect(),
            ..Application::blank(home, self.client_id, self.application_type, self.name.0, self.created_at.0)
        })
    }
}

impl Archive {
    /// It is the same as a stored one if it has its client id.
    pub(super) async fn define_application(
        &mut self,
        line: u64,
        record: ApplicationRecord,
        registry: &Registry,
        catalogues: &mut Catalogues,
    ) -> Result<()> {
        let Some(home) = self.home(record.organization_id)? else {
            return Ok(());
        };
        let catalogue = catalogues.get(home)?;
        self.claim_id(line, "id", Counter::Applications, record.id.get())?;
        self.claim(line, "client_id", format!("client {}", record.client_id))?;
        let mut new = record.into_application(home, self, catalogue)?;
        may_register(&new).map_err(|error| match error {
            Error::Forbidden(reason) => Error::invalid("organization_id", reason),
            other => other,
        })?;
        let stored = registry.store.client(&new.client_id).await?;
        if let Some(stored) = &stored {
            if stored.organization_id != home {
                return Err(Error::invalid("client_id", "An application of another organization here has it."));
            }
            (new.id, new.version) = (stored.id, stored.version);
        }
        if self.is_to_write(&stored, &new) {
            registry.require_own_audience(&new).await?;
            self.require_same_roles(&new.role_ids, &catalogue.entries)?;
            catalogue.put_application(stored, new);
        }
        Ok(())
    }
}
