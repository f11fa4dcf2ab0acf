//! SCIM 2.0, as RFC 7643 and RFC 7644 define it and as Entra ID and Okta send it.
//!
//! A resource is JSON with the names of `schema`. A request becomes such a document, or is applied to one.

mod answers;
mod discovery;
mod filter;
mod group_shape;
mod groups;
mod patch;
mod schema;
mod search;
mod selection;
mod user_shape;
mod users;
mod values;

use anagrafe_core::App;
use anagrafe_core::http::{Routes, function};
use axum::Router;
use utoipa_axum::routes;

pub fn router(app: App) -> Router {
    let api = Routes::new("SCIM 2.0", answers::render_error, answers::error_schema)
        .ignoring_unknown_fields()
        .for_scim_tokens()
        .route(routes!(discovery::describe_service))
        .route(routes!(discovery::list_resource_types))
        .route(routes!(discovery::read_resource_type))
        .route(routes!(discovery::list_schemas))
        .route(routes!(discovery::read_schema))
        .route(routes!(users::list_users, users::create_user))
        .route(routes!(users::search_users))
        .route(routes!(users::read_user, users::replace_user, users::patch_user, users::delete_user))
        .route(routes!(groups::list_groups, groups::create_group))
        .route(routes!(groups::search_groups))
        .route(routes!(groups::read_group, groups::replace_group, groups::patch_group, groups::delete_group))
        .route(routes!(search::search_everything))
        .finish(&app, "/scim/v2/openapi.json");
    function(&app, api)
}
