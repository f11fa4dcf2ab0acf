//! Anagrafe's own API for a person's own account: `/identity/*` and `/.well-known/*`.

mod factors;
mod links;
mod me;
mod pages;
mod sessions;

use anagrafe_core::App;
use anagrafe_core::http::own;
use axum::Router;
use utoipa_axum::routes;

pub fn router(app: App) -> Router {
    let api = own::routes("Anagrafe: identity")
        .route(routes!(links::sign_up))
        .route(routes!(links::verify_page, links::verify))
        .route(routes!(links::forgot_password))
        .route(routes!(links::reset_page, links::reset_password))
        .route(routes!(links::release_page, links::release))
        .route(routes!(sessions::login))
        .route(routes!(sessions::refresh))
        .route(routes!(sessions::logout))
        .route(routes!(sessions::list_sessions))
        .route(routes!(sessions::end_session))
        .route(routes!(sessions::public_keys))
        .route(routes!(me::read_me, me::update_me, me::delete_me))
        .route(routes!(me::change_password))
        .route(routes!(me::change_email))
        .route(routes!(factors::begin_totp, factors::remove_totp))
        .route(routes!(factors::confirm_totp))
        .route(routes!(factors::renew_recovery_codes))
        .finish(&app, "/identity/openapi.json");
    own::function(&app, api)
}
