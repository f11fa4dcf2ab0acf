//! The accounts contract.

mod account;
mod errors;
mod session;
mod shapes;
mod users;

use anagrafe_core::App;
use anagrafe_core::http::{Api, Routes};
use anagrafe_core::settings::Contract;
use utoipa_axum::routes;

pub fn api(app: &App) -> Api {
    Routes::new("Anagrafe: accounts contract", errors::render, errors::schema)
        .of_contract(Contract::Accounts)
        .route(routes!(session::login))
        .route(routes!(session::logout))
        .route(routes!(session::read_me))
        .route(routes!(session::change_password))
        .route(routes!(account::create_account))
        .route(routes!(account::read_account))
        .route(routes!(users::list_users, users::create_user))
        .route(routes!(users::update_user))
        .route(routes!(users::delete_user))
        .finish(app, "/api/accounts/openapi.json")
}
