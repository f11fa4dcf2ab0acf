//! Lists of users. Every user in one has passed the same policy check as a single read.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::app::{App, Caller};
use crate::model::{GroupId, Limit, Page, PageRequest, Person, Search, Status, User, UserId};
use crate::policy::Visibility;
use crate::store::Listing;
use crate::{Error, Result};

const MAX_UNPAGED: usize = 10_000;

#[derive(Clone)]
pub struct UserQuery {
    pub search: Option<Search>,
    /// Members of any of these. Empty for no such filter.
    pub groups: BTreeSet<GroupId>,
    pub statuses: Vec<Status>,
    pub admins_only: bool,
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
            statuses: vec![Status::Active, Status::Disabled, Status::Locked],
            admins_only: false,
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
            && self.only.is_none_or(|only| only(person))
            && self.search.as_ref().is_none_or(|search| search.matches(person))
    }
}

/// Counts bytes as Lambda does, which escapes the body once more on its way out.
struct EscapedSize(usize);

impl std::io::Write for EscapedSize {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0 += bytes.len() + bytes.iter().filter(|byte| matches!(byte, b'"' | b'\\')).count();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// How a user is shown in a list.
pub trait Render<T>: Fn(&Person) -> T + Send + Sync {}
impl<T, F: Fn(&Person) -> T + Send + Sync> Render<T> for F {}

impl App {
    /// One page, in id order, or in the order of the matching word for a search.
    pub async fn list_users<T: Serialize>(
        &self,
        caller: &Caller,
        query: &UserQuery,
        page: &PageRequest,
        render: impl Render<T>,
    ) -> Result<Page<T>> {
        let listing = self.listing_for(caller, query).await?;
        self.walk(caller, query, &listing, page.position(&listing.order())?, page.size(), render).await
    }

    /// For a contract whose list has no pages: the whole of it, unless the client asks for a page.
    /// One that is too long is refused, never cut.
    pub async fn list_all_users<T: Serialize>(
        &self,
        caller: &Caller,
        query: &UserQuery,
        page: &PageRequest,
        render: impl Render<T>,
    ) -> Result<Page<T>> {
        if !page.is_unpaged() {
            return self.list_users(caller, query, page, render).await;
        }
        let whole =
            self.walk(caller, query, &self.listing_for(caller, query).await?, None, MAX_UNPAGED, render).await?;
        match whole.next_cursor {
            None => Ok(whole),
            Some(_) => Err(Error::invalid(
                "limit",
                "This list is over 10,000 users or 5 MB: page through it with limit and cursor.",
            )),
        }
    }

    /// For a contract that numbers its pages: the total, and `size` users from `offset` on, in id order.
    pub async fn list_numbered_users<T: Serialize>(
        &self,
        caller: &Caller,
        query: &UserQuery,
        (offset, size): (usize, usize),
        render: impl Render<T>,
    ) -> Result<(usize, Vec<T>)> {
        let listing = self.listing_for(caller, query).await?;
        if !listing.knows_status() || query.only.is_some() {
            let mut all = self
                .list_all_users(caller, query, &PageRequest::default(), |person| (person.id, render(person)))
                .await?
                .items;
            all.sort_by_key(|(id, _)| *id);
            return Ok((all.len(), all.into_iter().skip(offset).take(size).map(|(_, shown)| shown).collect()));
        }
        // The listing alone can count, so only the records of this page are read.
        let ids = self.store().all_listed(&listing, &query.statuses).await?;
        let wanted: Vec<UserId> = ids.iter().copied().skip(offset).take(size).collect();
        Ok((ids.len(), self.matches_among(caller, query, &wanted).await?.iter().map(render).collect()))
    }

    async fn listing_for(&self, caller: &Caller, query: &UserQuery) -> Result<Listing> {
        let organization = caller.organization();
        let visibility = caller.rights().may_list(&query.groups)?;
        let known = self.store().excerpt(organization, &query.groups, &BTreeSet::new(), &BTreeSet::new()).await?.groups;
        if let Some(id) = query.groups.iter().find(|id| !known.contains_key(id)) {
            return Err(Error::invalid("group_id", format!("There is no group {id}.")));
        }
        Ok(match (query.search.as_ref().and_then(Search::prefix), visibility) {
            (Some(prefix), _) => Listing::Prefix(organization, prefix.to_owned()),
            (None, Visibility::Groups(groups)) => Listing::Members(groups),
            (None, Visibility::Organization) if query.admins_only => Listing::Admins(organization),
            (None, Visibility::Organization) => Listing::Everyone(organization),
        })
    }

    async fn matches_among(&self, caller: &Caller, query: &UserQuery, ids: &[UserId]) -> Result<Vec<Person>> {
        let mut users = self.store().users(ids).await?;
        users.retain(|user| user.organization_id == caller.organization() && !user.has_lapsed(self.now()));
        let mut people = self.store().people(users).await?;
        people.retain(|person| query.matches(person) && caller.rights().may_read(person).is_ok());
        Ok(people)
    }

    /// Reads on until it has seen one match more than fits, so a cursor always leads to something.
    async fn walk<T: Serialize>(
        &self,
        caller: &Caller,
        query: &UserQuery,
        listing: &Listing,
        mut after: Option<String>,
        size: usize,
        render: impl Render<T>,
    ) -> Result<Page<T>> {
        let (mut items, mut bytes, mut last_shown) = (Vec::new(), EscapedSize(0), String::new());
        let mut step = size.min(Limit::MAX) + 1;
        loop {
            let (pointers, resume) = self.store().pointers(listing, &query.statuses, after.as_deref(), step).await?;
            let ids: Vec<UserId> = pointers.iter().map(|pointer| pointer.user_id).collect();
            let people = self.matches_among(caller, query, &ids).await?;
            let seen: BTreeSet<&str> = pointers.iter().map(|pointer| pointer.position.as_str()).collect();
            let mut placed: Vec<(String, &Person)> =
                people.iter().filter_map(|person| Some((listing.position_of(person)?, person))).collect();
            placed.retain(|(position, _)| seen.contains(position.as_str()));
            placed.sort_by(|(a, _), (b, _)| a.cmp(b));

            for (position, person) in placed {
                let shown = render(person);
                serde_json::to_writer(&mut bytes, &shown).map_err(Error::internal)?;
                if items.len() == size || bytes.0 > query.max_bytes && !items.is_empty() {
                    return Ok(Page {
                        items,
                        next_cursor: Some(PageRequest::cursor_at(&listing.order(), &last_shown)),
                    });
                }
                items.push(shown);
                last_shown = position;
            }
            if resume.is_none() {
                return Ok(Page { items, next_cursor: None });
            }
            after = resume;
            step = (step * 2).min(Limit::MAX);
        }
    }
}
