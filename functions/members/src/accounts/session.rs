//! The signed-in user's routes, which the contract's web client needs.

use anagrafe_core::app::{Credentials, Refresh, SessionTerms};
use anagrafe_core::http::Body;
use anagrafe_core::input::Filled;
use anagrafe_core::model::{Code, Password, PasswordAttempt, shown};
use anagrafe_core::settings::Contract;
use anagrafe_core::{App, Caller, Error, Origin, Result, Target, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::errors::{Failure, failure};
use super::shapes::{User, authorities_of, has_username};

const TERMS: SessionTerms =
    SessionTerms { admits: has_username, ..SessionTerms::new(Contract::Accounts.name(), 2 * 24 * 3600, Refresh::None) };

request! {
    pub struct Login {
        username: Filled<String>,
        password: PasswordAttempt,
        /// For a user who has a second factor.
        code: Option<Code>,
    }

    pub struct PasswordChange {
        old_password: PasswordAttempt,
        new_password: Password,
    }
}

#[derive(Serialize, ToSchema)]
struct LoginAnswer {
    token: Token,
    authorities: Vec<&'static str>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Token {
    /// The access token.
    id: String,
    /// In UTC, with no zone suffix.
    expiry_date: String,
    username: String,
}

/// Sign in.
#[utoipa::path(post, path = "/api/account/login", request_body = Login, security(()), responses(
    (status = 200, description = "An access token for 2 days.", body = LoginAnswer),
    (status = 400, description = "A field is missing, the credentials are wrong, or the account is not active.", body = Failure),
    (status = 429, description = "Too many wrong passwords."),
))]
pub async fn login(State(app): State<App>, origin: Origin, body: Body<Login>) -> Response {
    let sign_in = async {
        let Login { username, password, code } = body.parsed()?;
        app.sign_in_with(&TERMS, &Credentials::new(username.0, password), code.as_ref(), &origin).await
    };
    match sign_in.await {
        Ok((person, tokens)) => {
            let expiry_date = tokens.access_expires_at.to_string().trim_end_matches('Z').to_owned();
            let token = Token { id: tokens.access_token, expiry_date, username: shown(&person.username) };
            Json(LoginAnswer { token, authorities: authorities_of(&person) }).into_response()
        }
        Err(error) if error.refuses_sign_in() || matches!(error, Error::Invalid(_) | Error::Malformed(_)) => {
            let response = failure(StatusCode::BAD_REQUEST, &error);
            error.shown_as(response)
        }
        Err(error) => error.into_response(),
    }
}

/// Sign out.
#[utoipa::path(delete, path = "/api/account/logout", responses((status = 200, description = "This session is over.", body = Object)))]
pub async fn logout(State(app): State<App>, caller: Caller) -> Result<Json<Value>> {
    app.sign_out(&caller).await?;
    Ok(Json(json!({})))
}

/// Read my user.
#[utoipa::path(get, path = "/api/account/info", responses(
    (status = 200, description = "The user.", body = User),
    (status = 404, description = "I have no username."),
))]
pub async fn read_me(State(app): State<App>, caller: Caller, origin: Origin) -> Result<Json<User>> {
    let me = app.read_user(&caller, &Target::CALLER.only(has_username)).await?;
    Ok(Json(User::of(&me, &caller, &origin)))
}

/// Change my password.
#[utoipa::path(put, path = "/api/account/modify/password", request_body = PasswordChange, responses(
    (status = 200, description = "The user. My other sessions are over.", body = User),
    (status = 404, description = "I have no username."),
    (status = 429, description = "Too many wrong passwords."),
))]
pub async fn change_password(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    body: Body<PasswordChange>,
) -> Result<Json<User>> {
    let me = app.read_user(&caller, &Target::CALLER.only(has_username)).await?;
    let PasswordChange { old_password, new_password } = body.parsed()?;
    app.change_password(&caller, &old_password, &new_password, &origin).await?;
    Ok(Json(User::of(&me, &caller, &origin)))
}
