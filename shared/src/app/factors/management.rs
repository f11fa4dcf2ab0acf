//! What those who manage users do about second factors.

use crate::app::users::Change;
use crate::app::{App, Caller, Registry, Target};
use crate::model::{AuditEntry, FactorPolicy, Organization, OrganizationId, UserId};
use crate::ownership::factors;
use crate::store::Transaction;
use crate::{Error, Result};

impl App {
    /// The way back for somebody who has lost them all. Their sessions end too.
    pub async fn remove_factors_of(&self, caller: &Caller, target: &Target) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            let user = self.find_to_manage(&caller, target).await?;
            caller.rights().may_remove_factors_of(&user)?;
            self.require_their_permissions(&caller, &user, &user).await?;
            if !user.is_enrolled() {
                return Ok(());
            }
            let mut change = Change::to(&user, self.now()).by(&caller).called("user.factors_removed");
            factors::remove_all(&mut change.user);
            change.forget_wrong_codes();
            self.registry.save(change).await.map(drop)
        })
        .await
    }

    pub async fn set_factor_policy(
        &self,
        caller: &Caller,
        id: OrganizationId,
        policy: Option<FactorPolicy>,
    ) -> Result<Organization> {
        caller.rights().may_change_organization(id)?;
        self.registry.set_factor_policy(id, policy, Some(caller.id())).await
    }
}

impl Registry {
    /// `None` keeps it.
    pub(in crate::app) async fn set_factor_policy(
        &self,
        id: OrganizationId,
        policy: Option<FactorPolicy>,
        actor: Option<UserId>,
    ) -> Result<Organization> {
        let before = self.store.organization(id).await?.ok_or(Error::NotFound("organization"))?;
        let after = Organization { second_factor: policy.unwrap_or(before.second_factor), ..before.clone() };
        if after != before {
            let (now, mut transaction) = (self.clock.now(), Transaction::default());
            transaction.replace_organization(&before, &after)?;
            transaction.audit(&AuditEntry::new(
                now,
                id,
                actor,
                "organization.updated",
                id.get(),
                &["second_factor"],
            )?)?;
            self.store.commit(transaction).await?;
        }
        Ok(after)
    }

    /// For an admin who is locked out, and cannot enrol either.
    pub async fn make_factors_optional(&self, id: OrganizationId) -> Result<()> {
        self.set_factor_policy(id, Some(FactorPolicy::Optional), None).await.map(drop)
    }
}
