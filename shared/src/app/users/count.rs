//! How many users a list has.

use std::collections::BTreeSet;

use super::query::Plan;
use crate::Result;
use crate::app::{App, Caller, UserQuery};
use crate::model::{Limit, Order, Status, UserId};
use crate::store::{Listing, Step};

const MAX_COUNTED: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Count {
    pub total: usize,
    /// Otherwise there are more.
    pub is_exact: bool,
}

/// Tells the wanted statuses by the listings of the inactive users.
#[derive(Default)]
struct StatusSieve {
    listed: BTreeSet<UserId>,
    keeps_listed: bool,
}

impl App {
    /// Exact up to 10,000. It reads records only where the keys of one listing cannot tell.
    pub async fn count_users(&self, caller: &Caller, query: &UserQuery) -> Result<Count> {
        let plan = self.plan(caller, query).await?;
        let sieve = self.status_sieve(caller, query, &plan).await?;
        let limit = if sieve.is_some() { MAX_COUNTED + 1 } else { Limit::MAX };
        let (mut found, mut after) = (BTreeSet::new(), None);
        loop {
            let step = Step { order: Order::Oldest, after: after.as_deref(), limit };
            let (pointers, resume) = self.store().pointers(&plan.listing, &query.statuses, step).await?;
            let ids: Vec<UserId> = pointers.iter().map(|it| it.user_id).filter(|id| !found.contains(id)).collect();
            match &sieve {
                Some(sieve) => {
                    found.extend(ids.into_iter().filter(|id| sieve.listed.contains(id) == sieve.keeps_listed))
                }
                None => found.extend(self.matches_among(caller, query, &ids).await?.iter().map(|person| person.id)),
            }
            after = resume;
            if after.is_none() || found.len() > MAX_COUNTED {
                return Ok(Count { total: found.len().min(MAX_COUNTED), is_exact: found.len() <= MAX_COUNTED });
            }
        }
    }

    /// `None` if the records must be read.
    async fn status_sieve(&self, caller: &Caller, query: &UserQuery, plan: &Plan) -> Result<Option<StatusSieve>> {
        if plan.is_exact && plan.listing.knows_status() {
            return Ok(Some(StatusSieve::default()));
        }
        if !plan.is_exact || !self.store().is_indexed().await? {
            return Ok(None);
        }
        let keeps_listed = !query.statuses.contains(&Status::Active);
        let statuses = Status::INACTIVE.into_iter().filter(|status| query.statuses.contains(status) == keeps_listed);
        let listed =
            self.store().all_listed(&Listing::Inactive(caller.organization(), statuses.collect()), &[]).await?;
        Ok(Some(StatusSieve { listed: listed.into_iter().collect(), keeps_listed }))
    }
}
