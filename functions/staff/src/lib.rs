//! The admin-users and partner-users contracts, which share `/api/v1/users/`.

mod admin_users;
mod oauth;
mod partner_users;

use anagrafe_core::App;
use anagrafe_core::http::{Api, Bearer, function_of};
use anagrafe_core::settings::Contract;
use axum::Json;
use axum::Router;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

struct Contracts {
    admin_users: Api,
    partner_users: Api,
}

pub fn router(app: App) -> Router {
    function_of(
        &app,
        Contracts { admin_users: admin_users::api(&app), partner_users: partner_users::api(&app) },
        choose,
    )
}

fn choose<'a>(contracts: &'a Contracts, request: &Request) -> &'a Api {
    let Contracts { admin_users, partner_users } = contracts;
    let has_partner_token = || {
        let issuer = Bearer::of(request.headers()).ok().and_then(|token| token.claimed_api());
        issuer.as_deref() == Some(Contract::PartnerUsers.name())
    };
    let segments: Vec<&str> = request.uri().path().trim_matches('/').split('/').collect();
    match segments[..] {
        ["api", "v1", "users", "self" | "bulk-delete", ..] => partner_users,
        ["api", "v1", "users", ..] if partner_users.is_on() && (!admin_users.is_on() || has_partner_token()) => {
            partner_users
        }
        ["api", ..] => admin_users,
        _ => partner_users,
    }
}

/// The plain error of both contracts.
#[derive(Serialize, ToSchema)]
struct Failure {
    /// The HTTP status.
    code: u16,
    message: String,
}

fn failure(status: StatusCode, message: String) -> Response {
    (status, Json(Failure { code: status.as_u16(), message })).into_response()
}
