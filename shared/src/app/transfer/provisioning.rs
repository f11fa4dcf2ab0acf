//! SCIM tokens in an export, and what SCIM keeps on a user. Tokens keep working, so the other system notices nothing.

use serde_json::{Value, json};

use super::applications::Digest;
use super::archive::Archive;
use super::catalogue::Catalogues;
use super::ids::provisional;
use crate::app::Registry;
use crate::input::Filled;
use crate::model::{
    ApplicationId, ExternalId, JsonObject, Moment, Name, OrganizationId, Provisioned, ProvisionedName, ScimToken,
};
use crate::store::Counter;
use crate::{Error, Result, request};

request! {
    pub(super) struct TokenRecord {
        id: ApplicationId,
        organization_id: OrganizationId,
        name: Filled<Name>,
        sha256: Digest,
        created_at: Moment,
    }

    pub(super) struct ProvisionedRecord {
        user_name: Option<Filled<ProvisionedName>>,
        external_id: Option<ExternalId>,
        is_its_own: bool,
        details: JsonObject,
    }
}

pub(super) fn exported_token(token: &ScimToken) -> Value {
    let ScimToken { id, organization_id, name, sha256, created_at, .. } = token;
    json!({
        "type": "scim_token", "id": id, "organization_id": organization_id,
        "name": name, "sha256": sha256, "created_at": created_at,
    })
}

pub(super) fn exported(scim: &Provisioned) -> Value {
    let details = JsonObject::members(&scim.details);
    let mut record = json!({"user_name": scim.user_name, "is_its_own": scim.is_its_own, "details": details});
    scim.external_id.iter().for_each(|id| record["external_id"] = json!(id));
    record
}

impl From<ProvisionedRecord> for Provisioned {
    fn from(ProvisionedRecord { user_name, external_id, is_its_own, details }: ProvisionedRecord) -> Self {
        let details = JsonObject::of(JsonObject::members(&Some(details)));
        Self { user_name: user_name.map(|name| name.0), external_id, is_its_own, details }
    }
}

impl Archive {
    /// A token never changes, so one that is stored stays as it is.
    pub(super) async fn define_scim_token(
        &mut self,
        line: u64,
        record: TokenRecord,
        registry: &Registry,
        catalogues: &mut Catalogues,
    ) -> Result<()> {
        let Some(organization_id) = self.home(record.organization_id)? else {
            return Ok(());
        };
        let (sha256, name, created_at) = (record.sha256.0, record.name.0, record.created_at.0);
        self.claim_id(line, "id", Counter::Applications, record.id.get())?;
        self.claim(line, "sha256", format!("token {sha256}"))?;
        match registry.store.scim_token_and_standing(&sha256, None).await? {
            Some((stored, _)) if stored.organization_id == organization_id => Ok(()),
            Some(_) => Err(Error::invalid("sha256", "A token of another organization here has it.")),
            None => {
                let id = ApplicationId(provisional(record.id.get()));
                let token = ScimToken { id, organization_id, name, sha256, created_at, version: 0 };
                catalogues.get(organization_id).map(|catalogue| catalogue.put_scim_token(token))
            }
        }
    }
}
