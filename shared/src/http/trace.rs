use std::sync::{Arc, OnceLock};

use axum::extract::MatchedPath;

use crate::model::UserId;

/// What the log line learns while the request is handled.
#[derive(Clone, Default)]
pub(super) struct Trace(Arc<(OnceLock<MatchedPath>, OnceLock<UserId>)>);

impl Trace {
    pub(super) fn route(&self, route: MatchedPath) {
        self.0.0.get_or_init(|| route);
    }

    pub(super) fn caller(&self, id: UserId) {
        self.0.1.get_or_init(|| id);
    }

    pub(super) fn route_and_caller(&self) -> (Option<&str>, Option<UserId>) {
        (self.0.0.get().map(MatchedPath::as_str), self.0.1.get().copied())
    }
}
