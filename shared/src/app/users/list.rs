//! Pages of users.

use std::collections::BTreeSet;

use serde::Serialize;

use super::query::Plan;
use crate::app::{App, Caller, UserQuery};
use crate::model::{Limit, Order, Page, PageRequest, Person, UserId};
use crate::store::{Listing, Step};
use crate::{Error, Result};

const MAX_UNPAGED: usize = 10_000;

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
    pub async fn list_users<T: Serialize>(
        &self,
        caller: &Caller,
        query: &UserQuery,
        page: &PageRequest,
        render: impl Render<T>,
    ) -> Result<Page<T>> {
        let listing = self.listing_for(caller, query).await?;
        let after = page.position(&listing.name_in(query.order.unwrap_or(Order::Oldest)))?;
        self.walk(caller, query, &listing, after, page.size(), render).await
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
        let Plan { listing, is_exact } = self.plan(caller, query).await?;
        if !listing.knows_status() || !is_exact {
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
        match self.plan(caller, query).await?.listing {
            Listing::Prefixes(home, prefixes) if query.order.is_some() => {
                self.store().by_id_under(home, prefixes).await
            }
            listing => Ok(listing),
        }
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
        let (order, mut limit) = (query.order.unwrap_or(Order::Oldest), size.min(Limit::MAX) + 1);
        loop {
            let step = Step { order, after: after.as_deref(), limit };
            let (pointers, resume) = self.store().pointers(listing, &query.statuses, step).await?;
            let ids: Vec<UserId> = pointers.iter().map(|pointer| pointer.user_id).collect();
            let people = self.matches_among(caller, query, &ids).await?;
            let seen: BTreeSet<&str> = pointers.iter().map(|pointer| pointer.position.as_str()).collect();
            let mut placed: Vec<(String, &Person)> =
                people.iter().filter_map(|person| Some((listing.position_of(person)?, person))).collect();
            placed.retain(|(position, _)| seen.contains(position.as_str()));
            placed.sort_by(|(a, _), (b, _)| order.compare(a, b));

            for (position, person) in placed {
                let shown = render(person);
                serde_json::to_writer(&mut bytes, &shown).map_err(Error::internal)?;
                if items.len() == size || bytes.0 > query.max_bytes && !items.is_empty() {
                    return Ok(Page {
                        items,
                        next_cursor: Some(PageRequest::cursor_at(&listing.name_in(order), &last_shown)),
                    });
                }
                items.push(shown);
                last_shown = position;
            }
            if resume.is_none() {
                return Ok(Page { items, next_cursor: None });
            }
            after = resume;
            limit = (limit * 2).min(Limit::MAX);
        }
    }
}
