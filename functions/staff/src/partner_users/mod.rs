//! The partner-users contract.

mod list;
mod own;
mod shapes;
mod users;

use anagrafe_core::http::{Api, Routes, reference_to};
use anagrafe_core::settings::Contract;
use anagrafe_core::{App, Error};
use axum::response::Response;
use utoipa_axum::routes;

use crate::{Failure, failure, oauth};

const FIELD_NAMES: &[(&str, &str)] = &[
    ("first_name", "firstName"),
    ("last_name", "lastName"),
    ("phone", "phoneNumber"),
    ("group_id", "groupId"),
    ("group_ids", "groups"),
    ("current_password", "oldPassword"),
    ("new_password", "newPassword"),
];

pub fn api(app: &App) -> Api {
    // The document's base, and the one that real clients use.
    let based = |path: &str| vec![format!("/api/v1{path}"), format!("/v1{path}")];
    let also_at = |literal: &str, path: &str| [vec![literal.to_owned()], based(path)].concat();
    Routes::new("Anagrafe: partner-users contract", render, |_, schemas| {
        Some(("application/json", reference_to::<Failure>(schemas)))
    })
    .of_contract(Contract::PartnerUsers)
    .route(routes!(oauth::partner_token))
    .route_at(&based("/users/"), routes!(list::list_users, users::create_user))
    .route_at(&based("/users/{id}"), routes!(users::read_user, users::update_user, users::delete_user))
    .route_at(&based("/users/bulk-delete"), routes!(users::delete_users))
    .route_at(&based("/users/self"), routes!(own::read_self))
    .route_at(&also_at("/self/update", "/users/self/update"), routes!(own::update_self))
    .route_at(&also_at("/users/self/update-password", "/users/self/update-password"), routes!(own::change_password))
    .route_at(&also_at("/self/reset-password", "/users/self/reset-password"), routes!(own::reset_password))
    .finish(app, "/v1/openapi.json")
}

fn render(error: &Error) -> Response {
    failure(error.status(), error.message_naming(FIELD_NAMES))
}
