//! What providers publish, kept for as long as they say.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::http::header::CACHE_CONTROL;
use axum::http::{HeaderMap, Request};
use jiff::{SignedDuration, Timestamp};
use serde_json::Value;
use url::Url;

use super::{Provider, Result, json_of};

const LONGEST: i64 = 3600;
/// Bounds the memory that many connections can take.
const MAX_BYTES_KEPT: usize = 2 * 1024 * 1024;

struct Kept {
    document: Arc<Value>,
    bytes: usize,
    until: Timestamp,
}

#[derive(Default)]
pub(super) struct Documents(Mutex<HashMap<Url, Kept>>);

impl Documents {
    fn lock(&self) -> MutexGuard<'_, HashMap<Url, Kept>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn forget(&self, url: &Url) {
        self.lock().remove(url);
    }
}

fn seconds_to_keep(headers: &HeaderMap) -> i64 {
    let directives = headers.get(CACHE_CONTROL).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let max_age = directives.split(',').find_map(|directive| directive.trim().strip_prefix("max-age=")?.parse().ok());
    max_age.unwrap_or(LONGEST).clamp(0, LONGEST)
}

impl Provider<'_> {
    pub(super) fn kept(&self, url: &Url) -> Option<Arc<Value>> {
        self.upstream.documents.lock().get(url).filter(|kept| self.now < kept.until).map(|kept| kept.document.clone())
    }

    pub(super) async fn fetch(&self, what: &str, url: &Url) -> Result<Arc<Value>> {
        let answer = self.call(what, url, Request::get("/"), String::new()).await?;
        let (document, bytes) = (Arc::new(json_of(what, &answer)?), answer.body.len());
        let until = self.now + SignedDuration::from_secs(seconds_to_keep(&answer.headers));
        let mut all = self.upstream.documents.lock();
        if all.values().map(|kept| kept.bytes).sum::<usize>() > MAX_BYTES_KEPT {
            all.clear();
        }
        all.insert(url.clone(), Kept { document: document.clone(), bytes, until });
        Ok(document)
    }
}
