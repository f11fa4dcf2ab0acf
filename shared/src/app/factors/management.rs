//! What those who manage users do about second factors.

use crate::Result;
use crate::app::connections::Linkable;
use crate::app::users::Change;
use crate::app::{App, Caller, OrganizationPatch, Registry, Target, until_settled};
use crate::model::{FactorPolicy, Organization, OrganizationId};
use crate::ownership::{factors, identities};

impl App {
    /// The way back for somebody who has lost them all. Their sessions end too. It is also the last step of a
    /// clean-up after a theft, so it takes the identities of a user who has a password to fall back on.
    pub async fn remove_factors_of(&self, caller: &Caller, target: &Target) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            let user = self.find_to_manage(&caller, target).await?;
            caller.rights().may_remove_factors_of(&user)?;
            self.require_their_permissions(&caller, &user, &user).await?;
            let Linkable { connections, is_bound } = self.linkable_for(&user).await?;
            let kept = identities::without_a_fallback(&user, &connections, is_bound);
            if !user.is_enrolled() && kept == user.identities() {
                return Ok(());
            }
            let mut change = Change::to(&user, self.now()).by(&caller).called("user.factors_removed");
            change.user.security.identities = kept;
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
        self.update_organization(caller, id, &OrganizationPatch { second_factor: policy, ..Default::default() }).await
    }
}

impl Registry {
    /// For an admin who is locked out, and cannot enrol either.
    pub async fn make_factors_optional(&self, id: OrganizationId) -> Result<()> {
        let patch = OrganizationPatch { second_factor: Some(FactorPolicy::Optional), ..Default::default() };
        until_settled(|| self.update_organization(None, id, &patch)).await.map(drop)
    }
}
