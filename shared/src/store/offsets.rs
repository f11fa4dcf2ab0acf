//! Pages of users by offset, which the table cannot seek to.
//!
//! A first page counts the listing, and leaves bookmarks in it. Later pages start at the nearest one, so a walk through
//! all of them reads the listing twice. Users who come or go meanwhile shift no later page.

use jiff::SignedDuration;
use serde::{Deserialize, Serialize};

use super::key::{padded, users_partition};
use super::read::Range;
use super::{Key, Listing, Store, encode};
use crate::Result;
use crate::model::{OrganizationId, Status, UserId};

const SHORTEST_STRIDE: usize = 100;
/// Keeps their item far below the table's limit.
const MAX_BOOKMARKS: usize = 5000;
/// Up to so many users, every page counts them anew.
const FEW: usize = 1000;
const LIFETIME: SignedDuration = SignedDuration::from_hours(6);

#[derive(Serialize, Deserialize)]
struct Bookmarks {
    total: usize,
    stride: usize,
    /// The user at each multiple of the stride.
    ids: Vec<UserId>,
    ttl: i64,
}

impl Store {
    /// How many users provisioning sees, and `size` of them from `offset` on, in id order.
    pub(crate) async fn provisioned_from(
        &self,
        home: OrganizationId,
        offset: usize,
        size: usize,
    ) -> Result<(usize, Vec<UserId>)> {
        let now = self.clock.now().as_second();
        let bookmarks: Option<Bookmarks> = if offset == 0 { None } else { self.get(&Key::bookmarks(home)).await? };
        match bookmarks.filter(|it| now < it.ttl && it.total > FEW) {
            Some(bookmarks) => self.read_on(home, &bookmarks, offset, size).await,
            None => self.count_and_mark(home, offset, size).await,
        }
    }

    async fn count_and_mark(&self, home: OrganizationId, offset: usize, size: usize) -> Result<(usize, Vec<UserId>)> {
        let all = self.all_listed(&Listing::Everyone(home), &Status::PROVISIONED).await?;
        let (key, total, stride) = (Key::bookmarks(home), all.len(), SHORTEST_STRIDE.max(all.len() / MAX_BOOKMARKS));
        if total > FEW {
            let (ids, ttl) = (all.iter().copied().step_by(stride).collect(), (self.clock.now() + LIFETIME).as_second());
            self.put_item(encode(&key, &Bookmarks { total, stride, ids, ttl })?).await?;
        } else if self.get_item(&key).await?.is_some() {
            self.delete_item(&key).await?;
        }
        Ok((total, all.into_iter().skip(offset).take(size).collect()))
    }

    async fn read_on(
        &self,
        home: OrganizationId,
        bookmarks: &Bookmarks,
        offset: usize,
        size: usize,
    ) -> Result<(usize, Vec<UserId>)> {
        let nearest = (offset / bookmarks.stride).min(bookmarks.ids.len().saturating_sub(1));
        let (from, start) = (padded(bookmarks.ids.get(nearest).map_or(0, |id| id.get())), nearest * bookmarks.stride);
        let (partition, limit) = (&users_partition(home), offset - start + size + 1);
        let statuses = Some(&Status::PROVISIONED[..]);
        let range = Range { partition, from: Some(&from), limit: Some(limit), statuses, ..Range::default() };
        let items = self.query_all(range).await?;
        let reached = start + items.len();
        let total = if items.len() < limit { reached } else { reached.max(bookmarks.total) };
        let ids = items.iter().filter_map(|item| Key::of(item)?.listed_user());
        Ok((total, ids.skip(offset - start).take(size).collect()))
    }
}
