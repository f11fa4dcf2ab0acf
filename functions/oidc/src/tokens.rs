//! The endpoints that an application calls as itself.

use anagrafe_core::app::oidc::{CodeExchange, Introspection, IssuedTokens};
use anagrafe_core::http::Body;
use anagrafe_core::{App, Error, OAuthError, Origin, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::header::PRAGMA;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::client_auth::ClientFields;

request! {
    pub struct TokenRequest with client: ClientFields {
        /// `authorization_code`, `refresh_token` or `client_credentials`.
        grant_type: String,
        code: Option<String>,
        /// Where the code was sent.
        redirect_uri: Option<String>,
        code_verifier: Option<String>,
        refresh_token: Option<String>,
        /// For a refresh or a service, to ask for less than all.
        scope: Option<String>,
    }

    pub struct HeldToken with client: ClientFields {
        /// An access token or a refresh token.
        token: String,
    }
}

#[derive(Serialize, ToSchema)]
struct Tokens {
    access_token: String,
    token_type: &'static str,
    expires_in: u32,
    /// What was granted.
    scope: String,
    /// With the scope `openid`.
    #[serde(skip_serializing_if = "Option::is_none")]
    id_token: Option<String>,
    /// With the scope `offline_access`. Each refresh gives a new one.
    #[serde(skip_serializing_if = "Option::is_none")]
    refresh_token: Option<String>,
}

/// Get tokens: for a code, for a refresh token, or as a service.
#[utoipa::path(post, path = "/oidc/token", security(()),
    request_body(content = TokenRequest, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "The tokens.", body = Tokens),
    (status = 401, description = "The client id or its secret is wrong."),
))]
pub async fn token(
    State(app): State<App>,
    origin: Origin,
    headers: HeaderMap,
    body: Body<TokenRequest>,
) -> Result<impl IntoResponse> {
    let TokenRequest { grant_type, code, redirect_uri, code_verifier, refresh_token, scope, client } = body.parsed()?;
    let (client, scope) = (client.or_basic(&headers)?, scope.as_deref());
    let required = |value: Option<String>, name| value.ok_or_else(|| Error::missing(&[name]));
    let IssuedTokens { access_token, expires_in, scope, id_token, refresh_token } = match grant_type.as_str() {
        "authorization_code" => {
            let (code, redirect_uri) = (required(code, "code")?, required(redirect_uri, "redirect_uri")?);
            app.exchange_code(&client, &CodeExchange { code, redirect_uri, code_verifier }, &origin).await
        }
        "refresh_token" => {
            app.refresh_tokens(&client, &required(refresh_token, "refresh_token")?, scope, &origin).await
        }
        "client_credentials" => app.service_token(&client, scope, &origin).await,
        _ => Err(OAuthError::UnsupportedGrantType
            .because("grant_type must be authorization_code, refresh_token or client_credentials.")),
    }?;
    let tokens = Tokens { access_token, token_type: "Bearer", expires_in, scope, id_token, refresh_token };
    Ok(([(PRAGMA, "no-cache")], Json(tokens)))
}

/// Ask whether a token is good right now.
///
/// It answers only about the caller's own tokens, audience or organization.
#[utoipa::path(post, path = "/oidc/introspect", security(()),
    request_body(content = HeldToken, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "`active`, and if so the claims, with the permissions of this moment.", body = Object),
    (status = 401, description = "The client id or its secret is wrong, or the application is public."),
))]
pub async fn introspect(State(app): State<App>, headers: HeaderMap, body: Body<HeldToken>) -> Result<Json<Value>> {
    let HeldToken { token, client } = body.parsed()?;
    Ok(Json(match app.introspect(&client.or_basic(&headers)?, &token).await? {
        Introspection::Inactive => json!({"active": false}),
        Introspection::Access(claims) => json!({
            "active": true, "token_type": "Bearer", "token_use": "access",
            "iss": claims.iss, "sub": claims.sub, "aud": claims.aud, "iat": claims.iat, "exp": claims.exp,
            "jti": claims.jti, "client_id": claims.client_id, "scope": claims.scope, "org_id": claims.org_id,
            "permissions": claims.permissions, "amr": claims.amr,
            "external_id": claims.external_id, "attributes": claims.attributes,
        }),
        Introspection::Refresh { user, organization, client_id, exp } => json!({
            "active": true, "token_use": "refresh",
            "sub": user.to_string(), "exp": exp, "client_id": client_id, "org_id": organization,
        }),
    }))
}

/// End one of the caller's tokens.
///
/// A user's access token and its refresh token end together.
#[utoipa::path(post, path = "/oidc/revoke", security(()),
    request_body(content = HeldToken, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "It has ended, or was no token of the caller's."),
    (status = 401, description = "The client id or its secret is wrong."),
))]
pub async fn revoke(State(app): State<App>, headers: HeaderMap, body: Body<HeldToken>) -> Result<StatusCode> {
    let HeldToken { token, client } = body.parsed()?;
    app.revoke(&client.or_basic(&headers)?, &token).await?;
    Ok(StatusCode::OK)
}
