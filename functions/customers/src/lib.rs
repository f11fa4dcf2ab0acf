//! The customers contract: `/users/*` and `/auth/*`.

mod access;
mod auth;
mod customers;
mod errors;
mod operators;
mod permissions;
mod person;
mod pictures;
mod postal_address;
mod public;

use anagrafe_core::App;
use anagrafe_core::http::{Routes, function};
use anagrafe_core::settings::Contract;
use axum::Router;
use utoipa_axum::routes;

pub fn router(app: App) -> Router {
    let api = Routes::new("Anagrafe: customers contract", errors::render, errors::schema)
        .of_contract(Contract::Customers)
        .route(routes!(auth::login))
        .route(routes!(auth::refresh))
        .route(routes!(auth::logout))
        .route(routes!(customers::sign_up))
        .route(routes!(customers::activate))
        .route(routes!(customers::resend_verification))
        .route(routes!(customers::read_customer, customers::update_customer, customers::delete_customer))
        .route(routes!(operators::create_operator))
        .route(routes!(operators::read_operator, operators::update_operator, operators::delete_operator))
        .route(routes!(permissions::list_permissions))
        .route(routes!(permissions::read_permission))
        .route(routes!(public::read_profile))
        .route(routes!(public::is_username_available))
        .route(routes!(public::is_email_available))
        .finish(&app, "/users/openapi.json");
    function(&app, api)
}
