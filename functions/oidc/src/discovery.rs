//! What a client configures itself from.

use anagrafe_core::model::scope;
use anagrafe_core::{App, Origin, Result};
use axum::Json;
use axum::extract::State;
use axum::http::header::CACHE_CONTROL;
use axum::response::IntoResponse;
use serde_json::json;

const CACHING: &str = "public, max-age=300";
const CLAIMS: &str = "iss sub aud iat exp auth_time nonce amr sid org_id name given_name family_name preferred_username \
    picture gender locale updated_at email email_verified phone_number phone_number_verified address groups roles \
    external_id attributes";

/// The provider's metadata.
#[utoipa::path(get, path = "/.well-known/openid-configuration", security(()), responses(
    (status = 200, description = "As in OpenID Connect Discovery.", body = Object),
))]
pub async fn configuration(Origin { public_url: issuer, .. }: Origin) -> impl IntoResponse {
    let endpoint = |name: &str| format!("{issuer}/oidc/{name}");
    let document = json!({
        "issuer": issuer,
        "authorization_endpoint": endpoint("authorize"),
        "token_endpoint": endpoint("token"),
        "userinfo_endpoint": endpoint("userinfo"),
        "jwks_uri": endpoint("jwks.json"),
        "revocation_endpoint": endpoint("revoke"),
        "introspection_endpoint": endpoint("introspect"),
        "end_session_endpoint": endpoint("logout"),
        "scopes_supported": scope::STANDARD,
        "claims_supported": CLAIMS.split(' ').collect::<Vec<_>>(),
        "response_types_supported": ["code"],
        "response_modes_supported": ["query", "fragment", "form_post"],
        "grant_types_supported": ["authorization_code", "refresh_token", "client_credentials"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256"],
        "code_challenge_methods_supported": ["S256"],
        "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post", "none"],
        "revocation_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post", "none"],
        "introspection_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post"],
        "prompt_values_supported": ["none", "login", "consent", "select_account", "create"],
        "ui_locales_supported": ["en", "it"],
        "authorization_response_iss_parameter_supported": true,
        "claims_parameter_supported": false,
        "request_parameter_supported": false,
        "request_uri_parameter_supported": false,
    });
    ([(CACHE_CONTROL, CACHING)], Json(document))
}

/// The keys that check applications' tokens.
#[utoipa::path(get, path = "/oidc/jwks.json", security(()), responses(
    (status = 200, description = "A JSON Web Key Set.", body = Object),
))]
pub async fn keys(State(app): State<App>) -> Result<impl IntoResponse> {
    Ok(([(CACHE_CONTROL, CACHING)], Json(app.application_keys().await?)))
}
