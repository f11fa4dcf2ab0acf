//! What a list of users asks for, and which listing leads to them soonest.

use std::collections::BTreeSet;

use crate::app::{App, Caller};
use crate::model::{ExternalId, GroupId, Kind, Order, Person, RoleId, Search, Status, User, UserId};
use crate::policy::Visibility;
use crate::store::Listing;
use crate::{Error, Result};

/// An empty list of groups, roles or kinds is no filter. Otherwise any one of them will do.
#[derive(Clone)]
pub struct UserQuery {
    pub search: Option<Search>,
    pub groups: BTreeSet<GroupId>,
    pub roles: BTreeSet<RoleId>,
    pub kinds: Vec<Kind>,
    pub statuses: Vec<Status>,
    pub admins_only: bool,
    pub external_id: Option<ExternalId>,
    /// `None` for oldest first, or for a search the order of the matching word.
    pub order: Option<Order>,
    /// For a contract that cannot show every user.
    pub only: Option<fn(&User) -> bool>,
    /// What the rendered users may add up to.
    pub max_bytes: usize,
}

impl Default for UserQuery {
    /// Everyone but pending sign-ups and deleted users.
    fn default() -> Self {
        Self {
            search: None,
            groups: BTreeSet::new(),
            roles: BTreeSet::new(),
            kinds: Vec::new(),
            statuses: vec![Status::Active, Status::Disabled, Status::Locked],
            admins_only: false,
            external_id: None,
            order: None,
            only: None,
            max_bytes: 5_000_000,
        }
    }
}

impl UserQuery {
    fn matches(&self, person: &Person) -> bool {
        self.statuses.contains(&person.status)
            && (!self.admins_only || person.is_admin())
            && (self.groups.is_empty() || !self.groups.is_disjoint(&person.group_ids))
            && (self.roles.is_empty() || !self.roles.is_disjoint(&person.role_ids))
            && (self.kinds.is_empty() || self.kinds.contains(&person.kind))
            && (self.external_id.is_none() || self.external_id == person.external_id)
            && self.only.is_none_or(|only| only(person))
            && self.search.as_ref().is_none_or(|search| search.matches(person))
    }
}

pub(super) struct Plan {
    pub listing: Listing,
    /// Everybody in it matches and can be read, whatever their status.
    pub is_exact: bool,
}

impl App {
    pub(super) async fn plan(&self, caller: &Caller, query: &UserQuery) -> Result<Plan> {
        let (home, visibility) = (caller.organization(), caller.rights().may_list(&query.groups)?);
        let is_inactive = !query.statuses.contains(&Status::Active);
        let wants_index = is_inactive || !query.roles.is_empty() || !query.kinds.is_empty();
        let has_index = async { Ok(wants_index && self.store().is_indexed().await?) };
        let ((), has_index) = tokio::try_join!(self.require_known_filters(caller, query), has_index)?;

        // Each filter's listing and whether that is exact, the likeliest to be short first.
        let mut ways: Vec<(Option<Listing>, bool)> = Vec::new();
        if let Some(id) = &query.external_id {
            let holder = self.store().external_id_holders(&[(home, id)]).await?;
            ways.push((Some(Listing::Ids(holder.into_iter().flatten().collect())), false));
        }
        if let Some(search) = query.search.as_ref().filter(|search| !search.prefixes().is_empty()) {
            ways.push((Some(Listing::Prefixes(home, search.prefixes())), search.is_settled_by_the_index()));
        }
        if !query.roles.is_empty() {
            ways.push((has_index.then(|| Listing::Holders(query.roles.clone())), has_index));
        }
        if let Visibility::Groups(groups) = visibility {
            ways.push((Some(Listing::Members(groups)), true));
        }
        if query.admins_only {
            ways.push((Some(Listing::Admins(home)), true));
        }
        if !query.kinds.is_empty() {
            let is_shortest = has_index && !is_inactive;
            ways.push((is_shortest.then(|| Listing::Kinds(home, query.kinds.clone())), is_shortest));
        }
        let is_exact = query.only.is_none() && matches!(ways[..], [] | [(_, true)]);
        let listing = ways.into_iter().find_map(|(listing, _)| listing).unwrap_or(match is_inactive && has_index {
            true => Listing::Inactive(home, query.statuses.clone()),
            false => Listing::Everyone(home),
        });
        Ok(Plan { listing, is_exact })
    }

    async fn require_known_filters(&self, caller: &Caller, query: &UserQuery) -> Result<()> {
        let home = caller.organization();
        let mut known = self.store().excerpt(home, &query.groups, &query.roles, &BTreeSet::new()).await?;
        self.store().add_groups_of_roles(home, &mut known).await?;
        if let Some(id) = query.groups.iter().find(|id| !known.groups.contains_key(id)) {
            return Err(Error::invalid("group_id", format!("There is no group {id}.")));
        }
        query.roles.iter().try_for_each(|id| {
            let role = known.role(*id).ok_or_else(|| Error::invalid("role_id", format!("There is no role {id}.")))?;
            caller.rights().may_read_role(role)
        })
    }

    /// Every user in a list has passed the same policy check as a single read.
    pub(super) async fn matches_among(
        &self,
        caller: &Caller,
        query: &UserQuery,
        ids: &[UserId],
    ) -> Result<Vec<Person>> {
        let mut users = self.store().users(ids).await?;
        users.retain(|user| user.organization_id == caller.organization() && !user.has_lapsed(self.now()));
        let mut people = self.store().people(users).await?;
        people.retain(|person| query.matches(person) && caller.rights().may_read(person).is_ok());
        Ok(people)
    }
}
