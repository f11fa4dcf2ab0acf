//! Finding the admin who stays. `ownership::admins` says when one is needed, and who will do.

use crate::app::Registry;
use crate::model::{OrganizationId, Status, User};
use crate::ownership::admins;
use crate::store::{Listing, Transaction};
use crate::{Error, Result};

impl Registry {
    /// The successor's record is a condition of `transaction`, so two admins cannot each count on the other.
    pub(crate) async fn keep_an_admin(
        &self,
        before: &User,
        after: Option<&User>,
        transaction: &mut Transaction,
    ) -> Result<()> {
        if admins::needs_a_successor(before, after) {
            let others = self.reliable_admins(before.organization_id).await?;
            transaction.require_unchanged(others.iter().find(|other| other.id != before.id).ok_or(Error::LastAdmin)?);
        }
        Ok(())
    }

    pub(crate) async fn reliable_admins(&self, organization: OrganizationId) -> Result<Vec<User>> {
        let listed = self.store.all_listed(&Listing::Admins(organization), &[Status::Active]).await?;
        Ok(self.store.users(&listed).await?.into_iter().filter(admins::can_be_relied_on).collect())
    }
}
