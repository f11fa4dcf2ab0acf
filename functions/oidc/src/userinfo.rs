use anagrafe_core::http::{Bearer, Body};
use anagrafe_core::input::{Map, Value};
use anagrafe_core::{App, Error, OAuthError, Result, request};
use axum::Json;
use axum::extract::State;

request! {
    pub struct TokenInForm {
        /// In place of the `Authorization` header.
        access_token: Option<String>,
    }
}

/// Read what the token's scope says about its user, as of now.
#[utoipa::path(get, path = "/oidc/userinfo", responses((status = 200, description = "The claims.", body = Object)))]
pub async fn userinfo(State(app): State<App>, Bearer(token): Bearer) -> Result<Json<Map<String, Value>>> {
    app.check_access_token(&token).await?.userinfo().map(Json)
}

/// The same, by POST.
#[utoipa::path(post, path = "/oidc/userinfo",
    request_body(content = Option<TokenInForm>, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "The claims.", body = Object),
))]
pub async fn userinfo_by_post(
    app: State<App>,
    header: Result<Bearer>,
    body: Body<TokenInForm>,
) -> Result<Json<Map<String, Value>>> {
    match (header, body.parsed()?.access_token) {
        (Err(Error::NoToken), Some(token)) => userinfo(app, Bearer(token)).await,
        (_, Some(_)) => Err(OAuthError::InvalidRequest.because("Send the token in the header or the form, not both.")),
        (header, None) => userinfo(app, header?).await,
    }
}
