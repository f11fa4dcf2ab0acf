use anagrafe_core::http::path_segment;
use anagrafe_core::input::{FromText, Refusal};
use anagrafe_core::model::{self, PermissionName, built_in, shown};
use anagrafe_core::{Caller, Origin};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

/// Each authority, and the permission that it is.
const AUTHORITIES: [(&str, &str); 3] = [("ADMIN", built_in::ADMIN), ("USER", built_in::USER), ("CLEANER", "cleaner")];

/// A user with no username is not in this contract.
pub fn has_username(user: &model::User) -> bool {
    user.username.is_some()
}

/// Holds its permission's name.
#[derive(Clone)]
pub struct Authority(&'static str);

impl FromText for Authority {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let known = AUTHORITIES.iter().find(|(authority, _)| authority.eq_ignore_ascii_case(text.trim()));
        known
            .map(|(_, permission)| Self(permission))
            .ok_or_else(|| Refusal::invalid("Each must be ADMIN, USER or CLEANER."))
    }

    fn text_schema() -> Value {
        json!({"type": "string", "enum": AUTHORITIES.map(|(authority, _)| authority)})
    }
}

fn authority_of(permission: &PermissionName) -> Option<&'static str> {
    AUTHORITIES.iter().find(|(_, name)| *name == permission.as_str()).map(|(authority, _)| *authority)
}

pub fn authorities_of(user: &model::User) -> Vec<&'static str> {
    user.permissions.iter().filter_map(|grant| authority_of(&grant.name)).collect()
}

/// `held` with exactly these authorities, and every other permission as it was.
pub fn with_authorities(mut held: Vec<PermissionName>, authorities: &[Authority]) -> Vec<PermissionName> {
    held.retain(|permission| authority_of(permission).is_none());
    held.extend(authorities.iter().map(|authority| PermissionName::known(authority.0)));
    held
}

#[derive(Clone, Serialize, ToSchema)]
pub struct User {
    username: String,
    authorities: Vec<&'static str>,
    /// For an admin only.
    #[serde(rename = "_links", skip_serializing_if = "Option::is_none")]
    links: Option<Links>,
}

#[derive(Clone, Serialize, ToSchema)]
struct Links {
    modify_user: Link,
    /// The client appends the username.
    delete_user: Link,
}

#[derive(Clone, Serialize, ToSchema)]
struct Link {
    href: String,
}

impl User {
    pub fn of(user: &model::User, caller: &Caller, origin: &Origin) -> Self {
        let username = shown(&user.username);
        let link = |rest: &str| Link { href: format!("{}/api/users/{rest}", origin.public_url) };
        let links = caller
            .rights()
            .is_admin()
            .then(|| Links { modify_user: link(&path_segment(&username)), delete_user: link("user/") });
        Self { username, authorities: authorities_of(user), links }
    }
}
