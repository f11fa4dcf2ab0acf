//! The shapes that both halves of Anagrafe's own API use: problems, lists and the user.

use axum::extract::FromRequestParts;
use axum::http::header::{CONTENT_TYPE, ETAG, IF_MATCH};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::{Json, Router};
use jiff::Timestamp;
use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::api::Authenticate;
use super::application_cors::with_application_cors;
use super::{Api, OpenTo, Routes, reference_to};
use crate::model::{
    Address, DisplayName, Email, EmailStatus, ExternalId, Gender, GroupId, JsonObject, Kind, Link, Locale, Name,
    OrganizationId, Page, PermissionName, Person, Phone, RoleId, ServiceId, Status, UserId, Username, WorkingTime,
};
use crate::{App, Error, Result};

const PROBLEM_JSON: &str = "application/problem+json";

/// An API whose errors are problem documents. It takes a user's token from an application with `api_access` too.
pub fn routes(title: &'static str) -> Routes {
    routes_for_services_too(title).authenticating(Authenticate(|app, token| {
        Box::pin(async {
            let caller = Some(app.authenticate_either(token).await?).filter(|caller| caller.service().is_none());
            caller.ok_or_else(|| Error::forbidden("A service has no account of its own. It can call /directory."))
        })
    }))
}

pub fn routes_for_services_too(title: &'static str) -> Routes {
    Routes::new(title, problem, |_, schemas| Some((PROBLEM_JSON, reference_to::<Problem>(schemas))))
        .authenticating(Authenticate(|app, token| Box::pin(app.authenticate_either(token))))
}

/// The router of a function that serves such an API.
pub fn function(app: &App, api: Api) -> Router {
    with_application_cors(super::function(app, api), app, |_| OpenTo::ApplicationsWithApiAccess)
}

/// An RFC 9457 problem document.
#[derive(Serialize, ToSchema)]
struct Problem {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    /// Stable, for programs.
    code: &'static str,
    detail: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    errors: Vec<FieldProblem>,
}

#[derive(Serialize, ToSchema)]
struct FieldProblem {
    field: String,
    message: String,
}

fn problem(error: &Error) -> Response {
    let status = error.status();
    let problem = Problem {
        r#type: "about:blank",
        title: status.canonical_reason().unwrap_or_default(),
        status: status.as_u16(),
        code: error.code(),
        detail: error.to_string(),
        errors: error
            .fields()
            .into_iter()
            .map(|error| FieldProblem { field: error.field, message: error.message })
            .collect(),
    };
    (status, [(CONTENT_TYPE, PROBLEM_JSON)], Json(problem)).into_response()
}

#[derive(Serialize, ToSchema)]
pub struct List<T> {
    items: Vec<T>,
    /// The `cursor` of the next page, or `null` on the last.
    #[schema(required)]
    next_cursor: Option<String>,
}

impl<T> List<T> {
    pub fn of<U: Into<T>>(page: Page<U>) -> Json<Self> {
        Json(Self { items: page.items.into_iter().map(Into::into).collect(), next_cursor: page.next_cursor })
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = User)]
pub struct UserDocument {
    id: UserId,
    organization_id: OrganizationId,
    kind: Kind,
    #[schema(value_type = Option<String>)]
    username: Option<Username>,
    #[schema(value_type = Option<String>)]
    email: Option<Email>,
    email_verified: bool,
    email_status: Option<EmailStatus>,
    /// The address before the user's own change. It gets resets, and a reset through it brings it back.
    #[schema(value_type = Option<String>)]
    recovery_email: Option<Email>,
    #[schema(value_type = Option<String>)]
    first_name: Option<Name>,
    #[schema(value_type = Option<String>)]
    last_name: Option<Name>,
    #[schema(value_type = Option<String>)]
    display_name: Option<DisplayName>,
    /// The user's id in another system.
    #[schema(value_type = Option<String>)]
    external_id: Option<ExternalId>,
    status: Status,
    /// Those granted directly. Roles can add more.
    #[schema(value_type = Vec<String>)]
    permissions: Vec<PermissionName>,
    group_ids: Vec<GroupId>,
    role_ids: Vec<RoleId>,
    /// False until an invitation is accepted.
    has_password: bool,
    must_change_password: bool,
    second_factors: SecondFactors,
    #[schema(value_type = Option<String>)]
    locale: Option<Locale>,
    #[schema(value_type = Option<String>)]
    picture: Option<Link>,
    #[schema(value_type = Option<String>)]
    gender: Option<Gender>,
    #[schema(value_type = Option<String>)]
    phone: Option<Phone>,
    #[schema(value_type = Option<String>)]
    title: Option<Name>,
    address: Option<Address>,
    #[schema(value_type = Option<String>)]
    operator_role: Option<Name>,
    #[schema(value_type = Vec<String>)]
    service_ids: Vec<ServiceId>,
    working_time: Option<WorkingTime>,
    /// Written by those who manage the user.
    #[schema(value_type = Object)]
    attributes: Map<String, Value>,
    /// Written by the user.
    #[schema(value_type = Object)]
    preferences: Map<String, Value>,
    /// The start of that day, in UTC.
    #[schema(value_type = Option<String>, format = DateTime)]
    last_sign_in_at: Option<Timestamp>,
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    updated_at: Timestamp,
}

#[derive(Serialize, ToSchema)]
struct SecondFactors {
    /// Whether an authenticator app is set up.
    totp: bool,
    /// How many.
    passkeys: usize,
    /// How many are left.
    recovery_codes: usize,
}

impl UserDocument {
    pub fn of(person: &Person) -> Self {
        let (profile, factors) = (person.profile.clone(), person.factors());
        Self {
            id: person.id,
            organization_id: person.organization_id,
            kind: person.kind,
            username: person.username.clone(),
            email: person.email.clone(),
            email_verified: person.email_verified,
            email_status: person.email_status(),
            recovery_email: person.recovery_email().cloned(),
            first_name: profile.first_name,
            last_name: profile.last_name,
            display_name: profile.display_name,
            external_id: person.external_id.clone(),
            status: person.status,
            permissions: person.permission_names(),
            group_ids: person.group_ids.iter().copied().collect(),
            role_ids: person.role_ids.iter().copied().collect(),
            has_password: person.has_password(),
            must_change_password: person.must_change_password,
            second_factors: SecondFactors {
                totp: factors.has_totp(),
                passkeys: factors.passkeys().len(),
                recovery_codes: factors.recovery_codes_left(),
            },
            locale: profile.locale,
            picture: profile.picture,
            gender: profile.gender,
            phone: profile.phone,
            title: profile.title,
            address: profile.address,
            operator_role: profile.operator_role,
            service_ids: profile.service_ids,
            working_time: profile.working_time,
            attributes: JsonObject::members(&person.attributes),
            preferences: JsonObject::members(&profile.preferences),
            last_sign_in_at: person.last_sign_in_at,
            created_at: person.created_at,
            updated_at: person.updated_at,
        }
    }
}

/// `body`, with the `ETag` of the person whom it shows.
pub fn tagged(person: &Person, body: impl Serialize) -> Response {
    ([(ETAG, person.entity_tag())], Json(body)).into_response()
}

/// The entity tags of `If-Match`. `None` when any will do.
pub struct IfMatch(pub Option<Vec<String>>);

impl FromRequestParts<App> for IfMatch {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        let listed = parts.headers.get_all(IF_MATCH).iter().flat_map(|value| value.to_str().unwrap_or("?").split(','));
        // A compressing proxy marks a tag as weak, and a shell eats its quotes.
        let tags: Vec<String> =
            listed.map(|tag| format!("\"{}\"", tag.trim().trim_start_matches("W/").trim_matches('"'))).collect();
        Ok(Self(Some(tags).filter(|tags| !tags.is_empty() && tags.iter().all(|tag| tag != "\"*\""))))
    }
}
