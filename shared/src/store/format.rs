//! The table records its format, so that an older release never misreads a newer one's data.
//!
//! A deploy can be rolled back after new code has run. So the format is that of the oldest release
//! that would honour all that the table holds: it rises only when a change stores a security fact
//! which the release before would ignore.

use std::sync::atomic::Ordering::Relaxed;

use jiff::Timestamp;

use super::retry::{condition_held, send};
use super::transaction::Condition;
use super::{Key, Progress, Store, Transaction, number, number_in};
use crate::input::FromText;
use crate::model::{EmailStatus, FactorPolicy, Name, Organization, OrganizationCode, OrganizationId, User};
use crate::{Error, Result};

const FIRST: u32 = 1;
/// Format 1 would mail a reset to a claimed address, and give a recovery address to anyone.
const WITH_RECOVERY_ADDRESSES: u32 = 2;
/// The earlier ones would sign an enrolled user in by their password alone, and drop their factors.
const WITH_SECOND_FACTORS: u32 = 3;
/// The earlier ones would let a suspended organization in, and drop the external ids and attributes that applications
/// decide by, and the names that provisioning finds users by.
const WITH_OWN_DATA_AND_SUSPENSION: u32 = 4;
/// The earlier ones would take a password where a provider is required, and drop identities and domains.
pub(super) const WITH_CONNECTIONS: u32 = 5;
const NEWEST: u32 = WITH_CONNECTIONS;

/// The lowest format that can hold this record.
pub(super) fn needed_by(user: &User) -> u32 {
    let security = &user.security;
    if !user.identities().is_empty() {
        WITH_CONNECTIONS
    } else if user.external_id.is_some() || user.attributes.is_some() || user.scim.is_some() {
        WITH_OWN_DATA_AND_SUSPENSION
    } else if user.is_enrolled() {
        WITH_SECOND_FACTORS
    } else if security.recovery.is_some() || security.email_status == Some(EmailStatus::Claimed) {
        WITH_RECOVERY_ADDRESSES
    } else {
        FIRST
    }
}

pub(super) fn needed_by_organization(organization: &Organization) -> u32 {
    match (organization.is_active(), organization.second_factor) {
        _ if !organization.domains.is_empty() => WITH_CONNECTIONS,
        (false, _) => WITH_OWN_DATA_AND_SUSPENSION,
        (true, FactorPolicy::Optional) => FIRST,
        (true, _) => WITH_SECOND_FACTORS,
    }
}

impl Store {
    /// Checks the format. An empty table gets the first, and organization 1.
    pub(crate) async fn prepare(&self) -> Result<()> {
        let format = match self.stored_format().await? {
            Some(format) => Some(format),
            None => match self.commit(first_items(self.clock.now())?).await {
                // Another instance started at the same moment.
                Err(Error::Raced) => self.stored_format().await?,
                outcome => outcome.map(|()| Some(FIRST))?,
            },
        };
        match format {
            Some(format @ FIRST..=NEWEST) => {
                self.known_format.store(format, Relaxed);
                Ok(())
            }
            Some(other) => Err(Error::Internal(format!(
                "the table {} has format {other}, and this release of Anagrafe reads up to format {NEWEST}: \
                 upgrade Anagrafe",
                self.table
            ))),
            None => Err(Error::Internal(format!("the table {} holds data but does not say its format", self.table))),
        }
    }

    async fn stored_format(&self) -> Result<Option<u32>> {
        Ok(self.get_item(&Key::format()).await?.and_then(|item| number_in(&item, "format")))
    }

    /// A write of its own, just before the transaction that needs it, since that may be full.
    pub(super) async fn raise_format(&self, needed: u32) -> Result<()> {
        if needed <= self.known_format.load(Relaxed) {
            return Ok(());
        }
        let update = (self.client.update_item().table_name(&self.table).set_key(Some(Key::format().to_item())))
            .update_expression("SET #format = :needed")
            .condition_expression("#format < :needed")
            .expression_attribute_names("#format", "format")
            .expression_attribute_values(":needed", number(needed));
        condition_held(send(|| update.clone().send()).await)?;
        self.known_format.fetch_max(needed, Relaxed);
        Ok(())
    }
}

fn first_items(now: Timestamp) -> Result<Transaction> {
    let mut format = Key::format().to_item();
    format.insert("format".to_owned(), number(FIRST));
    let mut transaction = Transaction::default();
    transaction.put(format, Some(Condition::absent(Error::Raced)));
    transaction.save_progress(&Progress::of_a_new_table(now))?;
    let code = OrganizationCode::parse("default").map_err(Error::internal)?;
    let name = Name::parse(Organization::FIRST_NAME).map_err(Error::internal)?;
    transaction.create_organization(&Organization::new(OrganizationId::FIRST, code, name, now))?;
    Ok(transaction)
}
