use anagrafe_core::http::{Body, PathParam, created};
use anagrafe_core::input::Filled;
use anagrafe_core::model::{self, AccountId, Label};
use anagrafe_core::{App, Caller, Origin, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

request! {
    pub struct NewAccount {
        name: Filled<Label>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct Account {
    id: AccountId,
    name: String,
    url: String,
}

impl Account {
    fn of(model::Account { id, name }: model::Account, origin: &Origin) -> Self {
        Self { id, name: name.to_string(), url: format!("{}/api/accounts/{id}/", origin.public_url) }
    }
}

/// Create my account.
#[utoipa::path(post, path = "/api/accounts/", request_body = NewAccount, responses(
    (status = 201, description = "The account.", body = Account),
    (status = 303, description = "I have one already, at `Location`.", body = Object),
))]
pub async fn create_account(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    body: Body<NewAccount>,
) -> Result<Response> {
    let (account, is_new) = app.ensure_account(&caller, &body.parsed()?.name.0).await?;
    let account = Account::of(account, &origin);
    Ok(match is_new {
        true => created(account.url.clone(), Json(account)),
        false => (StatusCode::SEE_OTHER, [(LOCATION, account.url)], Json(json!({}))).into_response(),
    })
}

/// Read an account, as its owner or an admin.
#[utoipa::path(get, path = "/api/accounts/{id}/", params(("id" = u32, Path)), responses((status = 200, description = "The account.", body = Account)))]
pub async fn read_account(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    PathParam(id): PathParam<AccountId>,
) -> Result<Json<Account>> {
    Ok(Json(Account::of(app.read_account(&caller, id).await?, &origin)))
}
