//! Renaming and suspending an organization, its domains, and its policy on second factors.

use std::collections::BTreeSet;

use serde_json::json;

use crate::app::catalogue::changed_fields;
use crate::app::{App, Caller, Registry};
use crate::model::{AuditEntry, Domain, FactorPolicy, Name, Organization, OrganizationId, OrganizationStatus};
use crate::store::Transaction;
use crate::{Error, Result};

/// `None` keeps a field.
#[derive(Clone, Default)]
pub struct OrganizationPatch {
    pub name: Option<Name>,
    pub status: Option<OrganizationStatus>,
    pub second_factor: Option<FactorPolicy>,
    pub domains: Option<Vec<Domain>>,
}

impl App {
    /// A suspension holds from the next request, since each reads its organization.
    pub async fn update_organization(
        &self,
        caller: &Caller,
        id: OrganizationId,
        patch: &OrganizationPatch,
    ) -> Result<Organization> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().may_read_organization(id)?;
            if patch.name.is_some() || patch.status.is_some() || patch.domains.is_some() {
                caller.rights().may_govern(id)?;
            }
            if patch.second_factor.is_some() {
                caller.rights().may_change_organization(id)?;
            }
            self.registry.update_organization(Some(&caller), id, patch).await
        })
        .await
    }
}

impl Registry {
    pub(in crate::app) async fn update_organization(
        &self,
        actor: Option<&Caller>,
        id: OrganizationId,
        patch: &OrganizationPatch,
    ) -> Result<Organization> {
        let before = self.store.organization(id).await?.ok_or(Error::NotFound("organization"))?;
        let status = patch.status.unwrap_or(before.status);
        if before.status == OrganizationStatus::Erasing {
            return Err(Error::Conflict("This organization is being erased.".to_owned()));
        }
        if status == OrganizationStatus::Erasing {
            return Err(Error::invalid(
                "status",
                "Must be active or suspended. DELETE erases a suspended organization.",
            ));
        }
        if id == OrganizationId::FIRST && status != OrganizationStatus::Active {
            return Err(Error::Conflict("Organization 1 cannot be suspended.".to_owned()));
        }
        let mut after = before.clone();
        after.name = patch.name.clone().unwrap_or(after.name);
        after.second_factor = patch.second_factor.unwrap_or(after.second_factor);
        if let Some(domains) = &patch.domains {
            after.domains = self.free_domains(id, domains).await?;
        }
        after.set_status(status, self.clock.now());
        if after != before {
            self.store.commit(self.replacing(actor, &before, &after)?).await?;
        }
        Ok(after)
    }

    /// Refuses early, to name the domain. The transaction has the last word.
    pub(in crate::app) async fn free_domains(&self, id: OrganizationId, wanted: &[Domain]) -> Result<BTreeSet<Domain>> {
        let domains = BTreeSet::from_iter(wanted.iter().cloned());
        if domains.len() > Organization::MAX_DOMAINS {
            return Err(Error::invalid("domains", format!("Must have at most {} items.", Organization::MAX_DOMAINS)));
        }
        for domain in &domains {
            if let Some(other) = self.store.domain_holder(domain).await?.filter(|holder| *holder != id) {
                return Err(Error::Conflict(format!("Organization {other} has the domain {domain}.")));
            }
        }
        Ok(domains)
    }

    /// Both the actor's log and the organization's own tell of it.
    pub(super) fn replacing(
        &self,
        actor: Option<&Caller>,
        before: &Organization,
        after: &Organization,
    ) -> Result<Transaction> {
        let mut transaction = Transaction::default();
        transaction.replace_organization(before, after)?;
        let fields = changed_fields(before, after)?;
        let fields: Vec<&str> = fields.iter().map(String::as_str).filter(|field| *field != "resumed_at").collect();
        let outside = actor.map(Caller::organization).filter(|home| *home != after.id);
        for log in outside.into_iter().chain([after.id]) {
            let (now, actor) = (self.clock.now(), actor.map(Caller::id));
            let entry = AuditEntry::new(now, log, actor, "organization.updated", after.id.get(), &fields)?;
            transaction.audit(&entry.telling(&json!(before), &json!(after)))?;
        }
        Ok(transaction)
    }
}
