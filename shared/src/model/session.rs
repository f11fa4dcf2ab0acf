use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::{Application, ApplicationId, ClientId, Name, Passage, Proof, User, UserId, string_newtype};
use crate::input::{FromText, Refusal};
use crate::{Result, random};

/// Two tabs may send the same refresh token within this time.
const GRACE: SignedDuration = SignedDuration::from_secs(10);
/// A client whose answer was lost may try again within this time.
const RETRY_WINDOW: SignedDuration = SignedDuration::from_mins(5);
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
    #[serde(default)]
    pub(crate) proof: Proof,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) passage: Option<Passage>,
    /// The number in the current refresh token.
    pub(crate) generation: u64,
    /// When the latest generations were replaced, oldest first.
    pub(crate) rotations: Vec<Timestamp>,
    /// The token that was last sent, and when it first was, if its successor had to be replaced unused.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) retried: Option<(u64, Timestamp)>,
    /// Whether the client asked to stay signed in after the browser closes.
    pub remembered: bool,
    pub address: Option<String>,
    pub user_agent: Option<String>,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
    /// Shared by a sign-in on the hosted pages, by later ones of that user in that browser, and by the sessions that
    /// applications got from them. Signing out ends them all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) browser: Option<SessionId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grant: Option<ClientGrant>,
}

/// What makes a session an application's.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClientGrant {
    pub client_id: ClientId,
    /// An import can bring a deleted application back, under a new id. Its sessions must not come with it.
    pub(crate) application_id: ApplicationId,
    /// As it was called then.
    pub application: Name,
    /// As asked for. Which permissions among them the user holds is looked up for each token.
    pub(crate) scope: Vec<String>,
    pub(crate) auth_time: Timestamp,
}

impl ClientGrant {
    pub(crate) fn is_of(&self, application: &Application) -> bool {
        (&self.client_id, self.application_id) == (&application.client_id, application.id)
    }

    pub(crate) fn has(&self, scope: &str) -> bool {
        self.scope.iter().any(|asked| asked == scope)
    }
}

impl Session {
    pub(crate) fn new(id: SessionId, user: &User, api: &str, created_at: Timestamp, expires_at: Timestamp) -> Self {
        Self {
            id,
            user_id: user.id,
            api: api.to_owned(),
            epoch: user.security.session_epoch,
            proof: Proof::Password,
            passage: None,
            generation: 0,
            rotations: Vec::new(),
            retried: None,
            remembered: false,
            address: None,
            user_agent: None,
            created_at,
            expires_at,
            browser: None,
            grant: None,
        }
    }

    /// Whether a list of sign-ins shows it. An application's session with no refresh token is a part of its
    /// browser's sign-in.
    pub(crate) fn stands_alone(&self) -> bool {
        self.grant.as_ref().is_none_or(|grant| self.generation > 0 && grant.has(super::scope::OFFLINE_ACCESS))
    }

    /// Whether `other` is this session, or one that an application got from it.
    pub fn covers(&self, other: &Self) -> bool {
        self.id == other.id || self.is_a_browsers() && !other.stands_alone() && self.browser == other.browser
    }

    pub(crate) fn browser_id(&self) -> &SessionId {
        self.browser.as_ref().unwrap_or(&self.id)
    }

    pub(crate) fn is_a_browsers(&self) -> bool {
        self.browser.is_some() && self.grant.is_none()
    }

    pub(crate) fn is_live(&self, user: &User, now: Timestamp) -> bool {
        let security = &user.security;
        // Whoever has a copy of a spared cookie could open sessions under the new password.
        let is_spared = security.spared_session.as_ref() == Some(&self.id) && !self.is_a_browsers();
        // However it was opened, a password or a provider alone is no session of somebody who has a second factor.
        let is_proven = self.proof.has_a_second_factor() || !user.is_enrolled();
        let survives = self.epoch == security.session_epoch && is_proven || is_spared;
        user.is_active() && survives && now < self.expires_at
    }

    /// Somebody who came through a provider used no password, and may not know it.
    pub(crate) fn awaits_a_new_password(&self, user: &User) -> bool {
        user.must_change_password && self.passage.is_none()
    }

    pub fn last_refreshed_at(&self) -> Timestamp {
        self.rotations.last().copied().unwrap_or(self.created_at)
    }

    /// What to do about the refresh token of `generation`, which is not the current one.
    pub(crate) fn judge_old_token(&self, generation: u64, now: Timestamp) -> OldToken {
        let steps_back = self.generation.checked_sub(generation + 1).and_then(|steps| usize::try_from(steps).ok());
        let replaced_at = steps_back.and_then(|steps| self.rotations.iter().rev().nth(steps));
        let is_retry = self.last_sent().is_some_and(|(sent, at)| sent == generation && now <= at + RETRY_WINDOW);
        if replaced_at.is_some_and(|at| now <= *at + GRACE) || is_retry && now <= self.last_refreshed_at() + GRACE {
            OldToken::SecondTab
        } else if is_retry {
            OldToken::Retry
        } else {
            OldToken::Stolen
        }
    }

    fn last_sent(&self) -> Option<(u64, Timestamp)> {
        self.retried.or_else(|| Some((self.generation.checked_sub(1)?, *self.rotations.last()?)))
    }

    /// In answer to the token of `generation`. A retry replaces the successor that nobody used: if that turns up
    /// after all, two parties hold the session.
    pub(crate) fn rotate(&mut self, generation: u64, now: Timestamp) {
        self.retried = self.last_sent().filter(|_| generation != self.generation);
        let in_grace = self.rotations.iter().rev().take_while(|at| now <= **at + GRACE).count();
        self.rotations.drain(..self.rotations.len() - in_grace.min(MAX_REMEMBERED_ROTATIONS));
        self.rotations.push(now);
        self.generation += 1;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OldToken {
    /// It was replaced only just now, and gets the current one.
    SecondTab,
    /// The answer to it was lost.
    Retry,
    Stolen,
}
