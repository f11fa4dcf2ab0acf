//! Whom a provider says it has signed in.

use serde_json::Value;

use super::Result;
use crate::Snag;
use crate::input::FromText;
use crate::model::{DisplayName, Domain, Email, Name};

/// OpenID Connect allows 255, and Microsoft's has its tenant in front.
pub(crate) const MAX_SUBJECT_BYTES: usize = 300;

pub(crate) struct Visitor {
    pub subject: String,
    pub email: Option<Email>,
    /// Whether the provider says that the address is theirs now.
    pub vouches: bool,
    /// The domain of the Google Workspace that has the account.
    pub workspace: Option<Domain>,
    pub first_name: Option<Name>,
    pub last_name: Option<Name>,
    pub display_name: Option<DisplayName>,
}

/// Some providers send a boolean as a string.
pub(super) fn flag(value: &Value) -> Option<bool> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.eq_ignore_ascii_case("true") || text == "1"),
        other => Some(*other == true || *other == 1),
    }
}

/// What does not fit a record is left out, and keeps nobody from signing in.
fn text<T: FromText>(claim: &Value) -> Option<T> {
    claim.as_str().filter(|text| !text.trim().is_empty()).and_then(|text| T::parse(text).ok())
}

impl Visitor {
    pub(super) fn new(subject: &str, claims: &Value, vouches: bool) -> Result<Self> {
        if !(1..=MAX_SUBJECT_BYTES).contains(&subject.len()) {
            return Err(Snag::Wrong("The user's id is missing or too long.".to_owned()));
        }
        let (first_name, last_name) = (text(&claims["given_name"]), text(&claims["family_name"]));
        Ok(Self {
            subject: subject.to_owned(),
            email: text(&claims["email"]),
            vouches,
            workspace: None,
            display_name: text(&claims["name"]).filter(|_| first_name.is_none()),
            first_name,
            last_name,
        })
    }
}
