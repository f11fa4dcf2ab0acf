//! What an ID token and userinfo say about a user.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::app::transfer::role_reference;
use crate::model::{Application, ClientId, Person, SessionId, UserId, scope, shown};

/// Each kind of token says what it is, so that neither passes for the other.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum IdUse {
    Id,
}

#[derive(Serialize, Deserialize)]
pub(super) struct IdClaims {
    pub iss: String,
    pub sub: String,
    pub aud: ClientId,
    pub iat: i64,
    pub exp: i64,
    pub token_use: IdUse,
    pub auth_time: i64,
    pub amr: Vec<String>,
    pub sid: SessionId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nonce: Option<String>,
    pub at_hash: String,
    #[serde(flatten, skip_deserializing)]
    pub about: Map<String, Value>,
}

impl IdClaims {
    pub fn user(&self) -> Option<UserId> {
        UserId::new(self.sub.parse().ok()?)
    }
}

/// What is not known is left out, as the specification asks.
pub(super) fn about(person: &Person, application: &Application, granted: &[String]) -> Map<String, Value> {
    let mut claims = known([
        ("org_id", json!(person.organization_id)),
        ("external_id", json!(person.external_id)),
        ("attributes", application.attributes_of(person).into()),
    ]);
    for name in granted {
        claims.extend(match name.as_str() {
            scope::PROFILE => profile(person),
            scope::EMAIL => with_flag(("email", json!(person.email)), ("email_verified", person.email_verified)),
            scope::PHONE => with_flag(("phone_number", json!(person.profile.phone)), ("phone_number_verified", false)),
            scope::ADDRESS => known([("address", postal_address(person))]),
            scope::GROUPS if application.may_see_groups_of(person) => groups_and_roles(person),
            _ => Map::new(),
        });
    }
    claims
}

fn known<const N: usize>(claims: [(&str, Value); N]) -> Map<String, Value> {
    let is_known = |(_, value): &(&str, Value)| !value.is_null() && *value != "" && *value != json!({});
    claims.into_iter().filter(is_known).map(|(name, value)| (name.to_owned(), value)).collect()
}

fn with_flag(claim: (&str, Value), (flag, is_set): (&str, bool)) -> Map<String, Value> {
    let mut claims = known([claim]);
    if !claims.is_empty() {
        claims.insert(flag.to_owned(), is_set.into());
    }
    claims
}

fn joined(first: String, second: String) -> Value {
    format!("{first} {second}").trim().into()
}

fn profile(person: &Person) -> Map<String, Value> {
    let profile = &person.profile;
    let is_a_url = |text: &&str| text.starts_with("https://") || text.starts_with("http://");
    let display_name = Some(shown(&profile.display_name)).filter(|name| !name.is_empty());
    known([
        (
            "name",
            display_name.map_or_else(|| joined(shown(&profile.first_name), shown(&profile.last_name)), Value::from),
        ),
        ("given_name", json!(profile.first_name)),
        ("family_name", json!(profile.last_name)),
        ("preferred_username", json!(person.username)),
        ("picture", json!(profile.picture.as_ref().map(|link| link.as_str()).filter(is_a_url))),
        ("gender", json!(profile.gender)),
        ("locale", json!(shown(&profile.locale).replace('_', "-"))),
        ("updated_at", json!(person.updated_at.as_second())),
    ])
}

fn postal_address(person: &Person) -> Value {
    json!(person.profile.address.as_ref().map(|address| known([
        ("street_address", joined(shown(&address.street), shown(&address.number))),
        ("locality", json!(address.city)),
        ("postal_code", json!(address.postal_code)),
    ])))
}

/// A group's role is `Group/Role`, since a lead can assign it, and it may be named like one of the organization.
fn groups_and_roles(person: &Person) -> Map<String, Value> {
    known([
        ("groups", person.groups.iter().map(|group| group.name.as_str()).collect()),
        ("roles", person.roles.iter().map(|role| role_reference(role, &person.groups)).collect()),
    ])
}
