//! The members contract.

mod errors;
mod personal;
mod references;
mod shapes;
mod tokens;
mod users;

use anagrafe_core::App;
use anagrafe_core::http::{Api, Routes};
use anagrafe_core::settings::Contract;
use utoipa_axum::routes;

pub fn api(app: &App) -> Api {
    Routes::new("Anagrafe: members contract", errors::render, errors::schema)
        .of_contract(Contract::Members)
        .route(routes!(tokens::login))
        .route(routes!(tokens::obtain_pair))
        .route(routes!(tokens::refresh))
        .route(routes!(users::register))
        .route(routes!(users::read_user))
        .route(routes!(users::list_users))
        .route(routes!(users::update_user))
        .route(routes!(users::delete_user))
        .route(routes!(personal::my_permissions))
        .route(routes!(personal::allowed_lists))
        .route(routes!(personal::health))
        .finish(app, "/api/openapi.json")
}
