//! Walking the items that point at users. They are hints: the record decides.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use futures_util::future::try_join_all;

use super::key::{
    admins_partition, exposed_partition, holders_partition, kind_partition, members_partition, padded,
    search_partition, status_partition, users_partition,
};
use super::read::Range;
use super::users::search_position;
use super::{Key, Store};
use crate::Result;
use crate::model::{GroupId, Kind, Order, OrganizationId, RoleId, Search, Status, User, UserId};

/// All but `Prefixes` are in id order.
#[derive(Clone, Debug)]
pub(crate) enum Listing {
    Everyone(OrganizationId),
    Admins(OrganizationId),
    /// Those whom a change to a role must not promote unchecked.
    Exposed(OrganizationId),
    Members(BTreeSet<GroupId>),
    Holders(BTreeSet<RoleId>),
    Kinds(OrganizationId, Vec<Kind>),
    /// No listing holds the active users alone.
    Inactive(OrganizationId, Vec<Status>),
    Prefixes(OrganizationId, BTreeSet<String>),
    Terms(OrganizationId, BTreeSet<String>),
    Ids(BTreeSet<UserId>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pointer {
    pub position: String,
    pub user_id: UserId,
}

/// Which part of a listing to read.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub order: Order,
    pub after: Option<&'a str>,
    pub limit: usize,
}

impl Order {
    pub(crate) fn compare(self, first: &str, second: &str) -> Ordering {
        if self == Self::Newest { second.cmp(first) } else { first.cmp(second) }
    }
}

/// The items of one partition whose sort keys begin alike.
#[derive(Default)]
struct Stretch {
    partition: String,
    prefix: String,
    /// The part of `prefix` that comes before a position.
    lead: String,
}

impl Listing {
    /// What a cursor is tied to. Listings in id order share their positions.
    pub(crate) fn name_in(&self, order: Order) -> String {
        match (self, order) {
            (Self::Prefixes(_, prefixes), _) => format!("users by term {}", Vec::from_iter(prefixes.clone()).join(" ")),
            (_, Order::Oldest) => "users by id".to_owned(),
            (_, Order::Newest) => "users by id, backwards".to_owned(),
        }
    }

    /// Whether it leaves out the users of other statuses than those asked for.
    pub(crate) fn knows_status(&self) -> bool {
        matches!(self, Self::Everyone(_) | Self::Admins(_) | Self::Inactive(..))
    }

    /// The one position at which `user` shows, although several of their terms may match.
    pub(crate) fn position_of(&self, user: &User) -> Option<String> {
        let Self::Prefixes(_, prefixes) = self else {
            return Some(padded(user.id.get()));
        };
        let first_of = |terms: BTreeSet<String>| {
            let fitting = terms.iter().filter(|term| prefixes.iter().any(|prefix| term.starts_with(prefix)));
            fitting.map(|term| search_position(term, user.id)).min()
        };
        // A variant may not be indexed yet.
        first_of(Search::terms(user)).or_else(|| first_of(Search::variants(user)))
    }

    fn stretches(&self) -> Vec<Stretch> {
        let whole = |partition| Stretch { partition, ..Stretch::default() };
        match self {
            Self::Everyone(home) => vec![whole(users_partition(*home))],
            Self::Admins(home) => vec![whole(admins_partition(*home))],
            Self::Exposed(home) => vec![whole(exposed_partition(*home))],
            Self::Members(groups) => groups.iter().copied().map(members_partition).map(whole).collect(),
            Self::Holders(roles) => roles.iter().copied().map(holders_partition).map(whole).collect(),
            Self::Kinds(home, kinds) => kinds.iter().map(|kind| whole(kind_partition(*home, *kind))).collect(),
            Self::Inactive(home, statuses) => statuses.iter().map(|it| whole(status_partition(*home, *it))).collect(),
            Self::Prefixes(home, prefixes) => {
                prefixes.iter().map(|it| Stretch { prefix: it.clone(), ..whole(search_partition(*home)) }).collect()
            }
            Self::Terms(home, terms) => (terms.iter().map(|term| format!("{term}#")))
                .map(|lead| Stretch { partition: search_partition(*home), prefix: lead.clone(), lead })
                .collect(),
            Self::Ids(_) => Vec::new(),
        }
    }
}

/// With the position to go on from, if there may be more.
type Pointers = (Vec<Pointer>, Option<String>);

impl Store {
    pub(crate) async fn pointers(&self, listing: &Listing, statuses: &[Status], step: Step<'_>) -> Result<Pointers> {
        let statuses = matches!(listing, Listing::Everyone(_) | Listing::Admins(_)).then_some(statuses);
        let stretches = listing.stretches();
        let slices = try_join_all(stretches.iter().map(|stretch| self.read_stretch(stretch, statuses, step))).await?;
        let (found, ends): (Vec<_>, Vec<_>) = slices.into_iter().unzip();
        let mut pointers = found.concat();
        if let Listing::Ids(ids) = listing {
            pointers.extend(ids.iter().map(|id| Pointer { position: padded(id.get()), user_id: *id }));
            pointers.retain(|it| step.after.is_none_or(|after| step.order.compare(after, &it.position).is_lt()));
        }

        // Past the earliest place where a stretch stopped, the merged order would have holes.
        let mut resume = ends.into_iter().flatten().min_by(|a, b| step.order.compare(a, b));
        pointers.retain(|it| resume.as_ref().is_none_or(|end| step.order.compare(&it.position, end).is_le()));
        pointers.sort_by(|a, b| step.order.compare(&a.position, &b.position));
        pointers.dedup();
        if pointers.len() > step.limit {
            pointers.truncate(step.limit);
            resume = pointers.last().map(|last| last.position.clone());
        }
        Ok((pointers, resume))
    }

    async fn read_stretch(&self, stretch: &Stretch, statuses: Option<&[Status]>, step: Step<'_>) -> Result<Pointers> {
        let Stretch { partition, prefix, lead } = stretch;
        let mut after = step.after.map(|position| format!("{lead}{position}"));
        // The table refuses to resume outside the range.
        if after.take_if(|after| !after.starts_with(prefix)).is_some_and(|after| after > *prefix) {
            return Ok(Pointers::default());
        }
        let range = Range {
            partition,
            prefix: Some(prefix.as_str()).filter(|prefix| !prefix.is_empty()),
            after: after.as_deref(),
            backwards: step.order == Order::Newest,
            limit: Some(step.limit),
            statuses,
            ..Range::default()
        };
        let slice = self.query(range).await?;
        let position = |key: &str| key.strip_prefix(lead).unwrap_or(key).to_owned();
        let pointer = |key: Key| Some(Pointer { user_id: key.listed_user()?, position: position(&key.sk) });
        Ok((slice.items.iter().filter_map(Key::of).filter_map(pointer).collect(), slice.last.as_deref().map(position)))
    }

    /// The users under these prefixes, in id order. Where a prefix fits several terms, all their keys must be read.
    pub(crate) async fn by_id_under(&self, home: OrganizationId, prefixes: BTreeSet<String>) -> Result<Listing> {
        let partition = &search_partition(home);
        let term_at = async |prefix: &String, backwards| {
            let end = Range { partition, prefix: Some(prefix), backwards, limit: Some(1), ..Range::default() };
            let key = self.query_all(end).await?.first().and_then(Key::of);
            Result::<_>::Ok(key.and_then(|key| Some(key.sk.rsplit_once('#')?.0.to_owned())))
        };
        let ends_of = async |prefix| tokio::try_join!(term_at(prefix, false), term_at(prefix, true));
        let ends = try_join_all(prefixes.iter().map(ends_of)).await?;
        if ends.iter().all(|(first, last)| first == last) {
            return Ok(Listing::Terms(home, ends.into_iter().filter_map(|(term, _)| term).collect()));
        }
        Ok(Listing::Ids(self.all_listed(&Listing::Prefixes(home, prefixes), &[]).await?.into_iter().collect()))
    }

    /// Everyone in a listing, in its order.
    pub(crate) async fn all_listed(&self, listing: &Listing, statuses: &[Status]) -> Result<Vec<UserId>> {
        const STEP: usize = 10_000;
        let (mut ids, mut after) = (Vec::new(), None);
        loop {
            let step = Step { order: Order::Oldest, after: after.as_deref(), limit: STEP };
            let (pointers, resume) = self.pointers(listing, statuses, step).await?;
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

    /// The same for a deleted role.
    pub(crate) async fn delete_some_holders(&self, role: RoleId) -> Result<bool> {
        self.delete_some(Range { partition: &holders_partition(role), ..Range::default() }).await
    }
}
