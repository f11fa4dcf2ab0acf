//! Telling every admin of an organization the same thing.

use crate::Result;
use crate::app::Registry;
use crate::model::{AdminNotice, Mail, MailKind, OrganizationId, OutboxEntry, Status, Task};
use crate::ownership::ways_in;
use crate::store::{Listing, Transaction};

impl Registry {
    /// An entry for each, so that one refused mail holds up no other.
    pub(super) async fn tell_admins(
        &self,
        entry: &OutboxEntry,
        organization: OrganizationId,
        notice: AdminNotice,
    ) -> Result<()> {
        let ids = self.store.all_listed(&Listing::Admins(organization), &[Status::Active]).await?;
        let mut transactions = Vec::new();
        for admin in self.store.users(&ids).await? {
            if let Some(address) = ways_in::trusted_addresses(&admin, self.clock.now()).next() {
                let (mail, mut transaction) =
                    (Mail::new(&admin, MailKind::ToAdmin { notice }, address), Transaction::default());
                transaction.enqueue(&entry.offshoot(admin.id.get(), Task::Mail(mail)))?;
                transactions.push(transaction);
            }
        }
        for transaction in Transaction::pack(transactions) {
            self.store.commit(transaction).await?;
        }
        Ok(())
    }
}
