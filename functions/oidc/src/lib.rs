//! OpenID Connect and the hosted pages: `/oidc/*` and `/.well-known/openid-configuration`.

mod authorize;
mod client_auth;
mod discovery;
mod errors;
mod flow;
mod pages;
mod reply;
mod tokens;
mod userinfo;

use anagrafe_core::App;
use anagrafe_core::http::{OpenTo, Routes, function_for_applications};
use axum::Router;
use utoipa_axum::routes;

use pages::{confirmation, factors, forced_change, mail_requests, providers, second_step, sign_in, sign_out, sign_up};

pub fn router(app: App) -> Router {
    let api = Routes::new("Anagrafe: OpenID Connect", errors::render, errors::schema)
        .ignoring_unknown_fields()
        .route(routes!(discovery::configuration))
        .route(routes!(discovery::keys))
        .route(routes!(authorize::authorize, authorize::authorize_by_post))
        .route(routes!(tokens::token))
        .route(routes!(userinfo::userinfo, userinfo::userinfo_by_post))
        .route(routes!(tokens::introspect))
        .route(routes!(tokens::revoke))
        .route(routes!(sign_out::logout, sign_out::logout_by_post))
        .route(routes!(sign_in::sign_in_page, sign_in::sign_in))
        .route(routes!(second_step::sign_in_by_code))
        .route(routes!(second_step::sign_in_by_passkey))
        .route(routes!(providers::connect))
        .route(routes!(providers::callback))
        .route(routes!(confirmation::confirm_page, confirmation::confirm))
        .route(routes!(factors::factors_page, factors::change_factors))
        .route(routes!(sign_up::sign_up_page, sign_up::sign_up))
        .route(routes!(mail_requests::resend_page, mail_requests::resend))
        .route(routes!(mail_requests::forgot_page, mail_requests::forgot))
        .route(routes!(authorize::resume))
        .route(routes!(forced_change::change_password))
        .route(routes!(sign_out::sign_out))
        .finish(&app, "/oidc/openapi.json");
    function_for_applications(&app, api, |path| match path.trim_end_matches('/') {
        "/.well-known/openid-configuration" | "/oidc/jwks.json" | "/oidc/openapi.json" => OpenTo::Everybody,
        "/oidc/token" | "/oidc/userinfo" | "/oidc/revoke" => OpenTo::Applications,
        _ => OpenTo::Nobody,
    })
}
