//! How long each API's sessions and tokens last.

use jiff::{SignedDuration, Timestamp};
use serde_json::Value;

use crate::model::User;

/// How one API's sessions and tokens behave.
pub struct SessionTerms {
    pub api: &'static str,
    pub access_seconds: u32,
    pub refresh: Refresh,
    /// A JSON object of the claims that this API's clients read from an access token.
    pub claims: fn(&User) -> Value,
    /// Whom this API can show. Anyone else is an unknown name to it.
    pub admits: fn(&User) -> bool,
}

#[derive(Clone, Copy)]
pub enum Refresh {
    None,
    /// One token for the whole session.
    Fixed {
        days: u32,
    },
    /// Each use gives a new token, and as many days again.
    Rotating {
        days: u32,
    },
}

impl SessionTerms {
    /// For every user, with no claims of its own.
    pub const fn new(api: &'static str, access_seconds: u32, refresh: Refresh) -> Self {
        Self { api, access_seconds, refresh, claims: |_| Value::Null, admits: |_| true }
    }

    pub(crate) fn access_lifetime(&self) -> SignedDuration {
        SignedDuration::from_secs(self.access_seconds.into())
    }

    pub fn refresh_seconds(&self) -> i64 {
        match self.refresh {
            Refresh::None => 0,
            Refresh::Fixed { days } | Refresh::Rotating { days } => i64::from(days) * 24 * 3600,
        }
    }

    /// A session outlasts its refresh token by the life of the last access token.
    pub(crate) fn session_end(&self, now: Timestamp) -> Timestamp {
        now + SignedDuration::from_secs(self.refresh_seconds()) + self.access_lifetime()
    }
}
