use anagrafe_core::http::own::List;
use anagrafe_core::http::{Admin, Body, PathParam, Query, created};
use anagrafe_core::input::Filled;
use anagrafe_core::model::{self, ApplicationId, Name, PageRequest};
use anagrafe_core::{App, Caller, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

request! {
    pub struct NewScimToken {
        /// Whose it is, such as `Entra ID`.
        name: Filled<Name>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct ScimToken {
    /// The audit log has it as `actor_application_id`. No application has the same.
    id: ApplicationId,
    name: String,
    #[schema(format = DateTime)]
    created_at: String,
    /// Only in the answer that makes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<String>,
}

impl From<model::ScimToken> for ScimToken {
    fn from(token: model::ScimToken) -> Self {
        Self { id: token.id, name: token.name.to_string(), created_at: token.created_at.to_string(), token: None }
    }
}

/// List the organization's SCIM tokens.
#[utoipa::path(get, path = "/directory/scim-tokens", params(PageRequest), responses((status = 200, description = "In id order.", body = List<ScimToken>)))]
pub async fn list_scim_tokens(
    State(app): State<App>,
    caller: Caller,
    Query(page): Query<PageRequest>,
) -> Result<Json<List<ScimToken>>> {
    Ok(List::of(app.list_scim_tokens(&caller, &page).await?))
}

/// Make a token for `/scim/v2`.
///
/// Every admin of the organization is told by mail.
#[utoipa::path(post, path = "/directory/scim-tokens", request_body = NewScimToken, responses(
    (status = 201, description = "With the token, which is shown this once.", body = ScimToken),
))]
pub async fn create_scim_token(
    State(app): State<App>,
    Admin(caller): Admin,
    body: Body<NewScimToken>,
) -> Result<Response> {
    let (record, token) = app.create_scim_token(&caller, body.parsed()?.name.0).await?;
    let path = format!("/directory/scim-tokens/{}", record.id);
    Ok(created(path, Json(ScimToken { token: Some(token), ..record.into() })))
}

/// Revoke a SCIM token.
#[utoipa::path(delete, path = "/directory/scim-tokens/{id}", params(("id" = u32, Path)), responses(
    (status = 204, description = "It stops working at once. The users and groups that it made stay."),
))]
pub async fn revoke_scim_token(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<ApplicationId>,
) -> Result<StatusCode> {
    app.revoke_scim_token(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
