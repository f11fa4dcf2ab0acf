//! Walking the items that point at users. They are hints: the record decides.

use std::collections::BTreeSet;

use futures_util::future::try_join_all;

use super::key::{admins_partition, exposed_partition, members_partition, padded, search_partition, users_partition};
use super::read::Range;
use super::users::search_position;
use super::{Key, Store};
use crate::Result;
use crate::model::{GroupId, OrganizationId, Search, Status, User, UserId};

#[derive(Clone, Debug)]
pub(crate) enum Listing {
    Everyone(OrganizationId),
    Admins(OrganizationId),
    /// Those whom a change to a role must not promote unchecked.
    Exposed(OrganizationId),
    Members(BTreeSet<GroupId>),
    Prefix(OrganizationId, String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pointer {
    pub position: String,
    pub user_id: UserId,
}

impl Listing {
    /// What a cursor is tied to. Listings in id order share their positions.
    pub(crate) fn order(&self) -> String {
        match self {
            Self::Prefix(_, prefix) => format!("users by term {prefix}"),
            _ => "users by id".to_owned(),
        }
    }

    /// Whether its items say enough to filter by status.
    pub(crate) fn knows_status(&self) -> bool {
        matches!(self, Self::Everyone(_) | Self::Admins(_))
    }

    /// The one position at which `user` shows, although several of their terms may match.
    pub(crate) fn position_of(&self, user: &User) -> Option<String> {
        match self {
            Self::Prefix(_, prefix) => Search::terms(user)
                .iter()
                .filter(|term| term.starts_with(prefix))
                .map(|term| search_position(term, user.id))
                .min(),
            _ => Some(padded(user.id.get())),
        }
    }

    fn partitions(&self) -> Vec<String> {
        match self {
            Self::Everyone(organization) => vec![users_partition(*organization)],
            Self::Admins(organization) => vec![admins_partition(*organization)],
            Self::Exposed(organization) => vec![exposed_partition(*organization)],
            Self::Members(groups) => groups.iter().copied().map(members_partition).collect(),
            Self::Prefix(organization, _) => vec![search_partition(*organization)],
        }
    }
}

fn pointer(key: Key) -> Option<Pointer> {
    Some(Pointer { user_id: key.listed_user()?, position: key.sk })
}

impl Store {
    /// Up to `limit` pointers past `after`, in order, and the position to go on from if there may be more.
    pub(crate) async fn pointers(
        &self,
        listing: &Listing,
        statuses: &[Status],
        after: Option<&str>,
        limit: usize,
    ) -> Result<(Vec<Pointer>, Option<String>)> {
        let prefix = match listing {
            Listing::Prefix(_, prefix) => Some(prefix.as_str()),
            _ => None,
        };
        // The table refuses to resume outside the range. Only a forged cursor asks for that.
        if prefix.zip(after).is_some_and(|(prefix, after)| !after.starts_with(prefix)) {
            return Ok((Vec::new(), None));
        }
        let range = Range {
            prefix,
            after,
            limit: Some(limit),
            statuses: listing.knows_status().then_some(statuses),
            ..Range::default()
        };
        let partitions = listing.partitions();
        let slices = try_join_all(partitions.iter().map(|partition| self.query(Range { partition, ..range }))).await?;

        // Past the earliest place where a partition stopped, the merged order would have holes.
        let mut resume = slices.iter().filter_map(|slice| slice.last.clone()).min();
        let found = slices.iter().flat_map(|slice| &slice.items).filter_map(Key::of).filter_map(pointer);
        let merged: BTreeSet<Pointer> =
            found.filter(|found| resume.as_ref().is_none_or(|end| found.position <= *end)).collect();
        let mut pointers: Vec<Pointer> = merged.into_iter().collect();
        if pointers.len() > limit {
            pointers.truncate(limit);
            resume = pointers.last().map(|last| last.position.clone());
        }
        Ok((pointers, resume))
    }

    /// Everyone in a listing, in its order.
    pub(crate) async fn all_listed(&self, listing: &Listing, statuses: &[Status]) -> Result<Vec<UserId>> {
        const STEP: usize = 10_000;
        let (mut ids, mut after) = (Vec::new(), None);
        loop {
            let (pointers, resume) = self.pointers(listing, statuses, after.as_deref(), STEP).await?;
            ids.extend(pointers.iter().map(|pointer| pointer.user_id));
            after = resume;
            if after.is_none() {
                return Ok(ids);
            }
        }
    }

    /// Removes some of a deleted group's member listing, and says whether that was all.
    pub(crate) async fn delete_some_members(&self, group: GroupId) -> Result<bool> {
        self.delete_some(Range { partition: &members_partition(group), ..Range::default() }).await
    }
}
