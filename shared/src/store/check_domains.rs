//! The part of the check that compares the items of domains with the organizations' records.

use std::collections::BTreeMap;

use super::check::Diagnosis;
use super::key::DOMAINS;
use super::organizations::{held_by, holder_of};
use super::read::Range;
use super::transaction::Condition;
use super::{Key, Store, Transaction, number};
use crate::model::{Organization, OrganizationId};
use crate::{Error, Result};

impl Store {
    pub(super) async fn diagnose_domains(&self, organizations: &[Organization]) -> Result<Vec<Diagnosis>> {
        let items = self.query_all(Range { partition: DOMAINS, ..Range::default() }).await?;
        // One that changed meanwhile is for the next run.
        if organizations != self.organizations(&self.organization_ids().await?).await? {
            return Ok(Vec::new());
        }
        let mut stored: BTreeMap<Key, OrganizationId> =
            items.iter().filter_map(|item| Key::of(item).zip(holder_of(item))).collect();
        let as_read =
            |holder: OrganizationId| Condition::that("organization_id = :value", number(holder), Error::Raced);
        let mut found = Vec::new();
        for (home, domain) in organizations.iter().flat_map(|it| it.domains.iter().map(|domain| (it.id, domain))) {
            let (key, mut repair) = (Key::domain(domain), Transaction::default());
            let holder = stored.remove(&key);
            if holder != Some(home) {
                repair.put(held_by(&key, home), Some(holder.map_or(Condition::absent(Error::Raced), as_read)));
                found.push(Some((
                    format!("organization {home}: the domain {domain} does not lead to it"),
                    Some(repair),
                )));
            }
        }
        for (key, holder) in stored {
            let (description, mut repair) =
                (format!("organization {holder}: the domain {} is left over", key.sk), Transaction::default());
            repair.delete(key, Some(as_read(holder)));
            found.push(Some((description, Some(repair))));
        }
        Ok(found)
    }
}
