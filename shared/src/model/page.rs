//! Paging by cursor.

use aws_lc_rs::digest::{SHA256, digest};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::user::words;
use crate::input::{FromText, Input, Reader, Refusal};
use crate::{Error, Result, request};

const CHECKSUM_BYTES: usize = 8;

/// A page size. One above the maximum is clamped.
#[derive(Clone, Copy, Debug)]
pub struct Limit(usize);

impl Limit {
    pub const DEFAULT: usize = 100;
    pub const MAX: usize = 1000;

    pub fn get(self) -> usize {
        self.0
    }
}

impl Input for Limit {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        reader.integer(value, 1, u32::MAX).map(|limit| Self((limit as usize).min(Self::MAX)))
    }

    fn schema() -> Value {
        json!({"type": "integer", "minimum": 1})
    }
}

words!(
    /// By when each was added.
    Order { Oldest = "oldest", Newest = "newest" }
);

request! {
    #[derive(Debug, Default)]
    pub struct PageRequest {
        /// How many to return: 100 by default, 1,000 at most.
        limit: Option<Limit>,
        /// Where the page before this one ended.
        cursor: Option<String>,
    }
}

#[derive(Clone, Debug)]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next_cursor: Option<String>,
}

/// A cursor is a position and a checksum that ties it to its list. It is no secret and grants nothing.
fn checksum(list: &str, position: &[u8]) -> Vec<u8> {
    digest(&SHA256, &[list.as_bytes(), b"\0", position].concat()).as_ref()[..CHECKSUM_BYTES].to_vec()
}

impl PageRequest {
    pub(crate) fn size(&self) -> usize {
        self.limit.map_or(Limit::DEFAULT, Limit::get)
    }

    pub fn is_unpaged(&self) -> bool {
        self.limit.is_none() && self.cursor.is_none()
    }

    pub(crate) fn cursor_at(list: &str, position: &str) -> String {
        URL_SAFE_NO_PAD.encode([&checksum(list, position.as_bytes()), position.as_bytes()].concat())
    }

    /// The position after which the page starts.
    pub(crate) fn position(&self, list: &str) -> Result<Option<String>> {
        let decode = |cursor: &String| {
            let bytes = URL_SAFE_NO_PAD.decode(cursor).ok()?;
            let (sum, position) = bytes.split_at_checked(CHECKSUM_BYTES)?;
            let is_sound = sum == checksum(list, position) && (1..=512).contains(&position.len());
            is_sound.then(|| String::from_utf8(position.to_vec()).ok())?
        };
        let mangled = || Error::invalid("cursor", "This cursor is damaged, or belongs to another list.");
        self.cursor.as_ref().map(|cursor| decode(cursor).ok_or_else(mangled)).transpose()
    }

    /// Pages through a list that is small enough to load whole, in the order of `position`.
    pub(crate) fn slice<T>(&self, list: &str, mut items: Vec<T>, position: impl Fn(&T) -> String) -> Result<Page<T>> {
        if let Some(after) = self.position(list)? {
            items.retain(|item| position(item) > after);
        }
        items.sort_by_cached_key(&position);
        Ok(self.cut(list, items, position))
    }

    pub(crate) fn slice_by_id<T>(&self, list: &str, items: Vec<T>, id: impl Fn(&T) -> u32) -> Result<Page<T>> {
        self.slice(list, items, |item| format!("{:010}", id(item)))
    }

    /// `items` start where the page does, and run past its end if the list does.
    pub(crate) fn cut<T>(&self, list: &str, mut items: Vec<T>, position: impl Fn(&T) -> String) -> Page<T> {
        let has_more = items.len() > self.size();
        items.truncate(self.size());
        let next_cursor = items.last().filter(|_| has_more).map(|last| Self::cursor_at(list, &position(last)));
        Page { items, next_cursor }
    }
}
