//! The admin-users contract. Its users are those who hold `admin`.

mod errors;
mod forms;
mod list;
mod users;

use anagrafe_core::App;
use anagrafe_core::http::{Api, Routes};
use anagrafe_core::settings::Contract;
use utoipa_axum::routes;

use crate::oauth;

pub fn api(app: &App) -> Api {
    Routes::new("Anagrafe: admin-users contract", errors::render, errors::schema)
        .of_contract(Contract::AdminUsers)
        .route(routes!(oauth::admin_token))
        .route(routes!(list::list_admins, users::create_admin))
        .route(routes!(users::read_admin, users::replace_admin, users::patch_admin, users::delete_admin))
        .finish(app, "/api/v1/openapi.json")
}
