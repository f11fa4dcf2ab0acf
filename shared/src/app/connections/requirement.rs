//! Who must sign in through a provider. `ownership::identities` says whom a `required` connection binds.

use crate::app::Registry;
use crate::model::{Connection, LoginKey, Organization, Passage, User};
use crate::ownership::identities;
use crate::{Error, Result};

impl Registry {
    /// It reads nothing for a user outside the organization's domains.
    pub(super) async fn required_of(
        &self,
        user: &User,
        organization: Option<&Organization>,
    ) -> Result<Vec<Connection>> {
        let Some(home) = organization.filter(|it| identities::can_be_bound(user, it, self.clock.now())) else {
            return Ok(Vec::new());
        };
        Ok(self.store.entries::<Connection>(home.id).await?.into_iter().filter(|it| it.required).collect())
    }

    pub(crate) async fn is_bound(&self, user: &User, organization: Option<&Organization>) -> Result<bool> {
        Ok(!self.required_of(user, organization).await?.is_empty())
    }

    /// `passage` is `None` for a password or a passkey.
    pub(crate) async fn takes(
        &self,
        passage: Option<&Passage>,
        user: &User,
        organization: Option<&Organization>,
    ) -> Result<bool> {
        Ok(identities::satisfies(&self.required_of(user, organization).await?, passage))
    }

    pub(crate) async fn require_taken(
        &self,
        passage: Option<&Passage>,
        user: &User,
        organization: Option<&Organization>,
    ) -> Result<()> {
        identities::require_satisfied(&self.required_of(user, organization).await?, passage)
    }

    /// Whether `name` is what binds the user, and so cannot be released.
    pub(crate) async fn is_bound_by(
        &self,
        name: &LoginKey,
        user: &User,
        organization: Option<&Organization>,
    ) -> Result<bool> {
        self.is_bound(user, organization.filter(|it| identities::binds_by(name, user, it, self.clock.now()))).await
    }

    /// For a delegated admin, who could otherwise free a colleague, or have one free them.
    pub(crate) async fn require_still_bound(&self, before: &User, after: &User) -> Result<()> {
        let organization = self.store.organization(before.organization_id).await?;
        let left = organization.as_ref().filter(|it| !identities::can_be_bound(after, it, self.clock.now()));
        match self.is_bound(before, left).await? {
            true => Err(Error::forbidden(
                "This user must sign in through a provider, so only an admin can move them out of its domains.",
            )),
            false => Ok(()),
        }
    }

    /// Before users change a way in of their own, or move their address.
    pub(crate) async fn require_unbound(&self, user: &User) -> Result<()> {
        self.require_taken(None, user, self.store.organization(user.organization_id).await?.as_ref()).await
    }
}
