use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::{User, UserId, string_newtype};
use crate::input::{FromText, Refusal};
use crate::{Result, random};

/// Two tabs may send the same refresh token within this time.
const GRACE: SignedDuration = SignedDuration::from_secs(10);
const MAX_REMEMBERED_ROTATIONS: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SessionId(String);

string_newtype!(SessionId);

impl SessionId {
    pub(crate) fn generate() -> Result<Self> {
        random::nonce().map(Self)
    }
}

impl FromText for SessionId {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let well_formed = text.len() == 24 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        well_formed.then(|| Self(text.to_owned())).ok_or_else(|| Refusal::invalid("Must be a session's id."))
    }
}

/// One sign-in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Session {
    pub id: SessionId,
    pub user_id: UserId,
    /// The API that opened it, and the only one that refreshes it.
    pub api: String,
    pub(crate) epoch: u64,
    /// The number in the current refresh token.
    pub(crate) generation: u64,
    /// When the latest generations were replaced, oldest first.
    pub(crate) rotations: Vec<Timestamp>,
    /// Whether the client asked to stay signed in after the browser closes.
    pub remembered: bool,
    pub address: Option<String>,
    pub user_agent: Option<String>,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
}

impl Session {
    pub(crate) fn is_live(&self, user: &User, now: Timestamp) -> bool {
        let security = &user.security;
        let survives = self.epoch == security.session_epoch || security.spared_session.as_ref() == Some(&self.id);
        user.is_active() && survives && now < self.expires_at
    }

    pub fn last_refreshed_at(&self) -> Timestamp {
        self.rotations.last().copied().unwrap_or(self.created_at)
    }

    pub(crate) fn rotate(&mut self, now: Timestamp) {
        let in_grace = self.rotations.iter().rev().take_while(|at| now <= **at + GRACE).count();
        self.rotations.drain(..self.rotations.len() - in_grace.min(MAX_REMEMBERED_ROTATIONS));
        self.rotations.push(now);
        self.generation += 1;
    }

    /// Whether an earlier refresh token was replaced so recently that repeating it is no theft.
    pub(crate) fn forgives(&self, generation: u64, now: Timestamp) -> bool {
        let steps_back = self.generation.checked_sub(generation + 1).and_then(|steps| usize::try_from(steps).ok());
        steps_back.and_then(|steps| self.rotations.iter().rev().nth(steps)).is_some_and(|at| now <= *at + GRACE)
    }
}
