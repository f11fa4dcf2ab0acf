//! The routes that any active user may call on themselves.

use anagrafe_core::app::{NewPassword, UserPatch};
use anagrafe_core::http::Body;
use anagrafe_core::input::Unsupported;
use anagrafe_core::model::{Password, PasswordAttempt, Person};
use anagrafe_core::{App, Caller, Origin, Result, Target, request};
use axum::Json;
use axum::extract::State;

use super::shapes::{PersonalFields, User, refuse_password};

request! {
    pub struct OwnFields with personal: PersonalFields {
        /// Refused unless it is empty.
        password: Unsupported,
    }

    pub struct PasswordChange {
        old as "oldPassword": PasswordAttempt,
        new as "newPassword": Password,
    }
}

/// Read my user.
#[utoipa::path(get, path = "/v1/users/self", responses((status = 200, description = "The user.", body = User)))]
pub async fn read_self(caller: Caller) -> Json<User> {
    Json(User::of(caller.person()))
}

/// Change my user.
#[utoipa::path(put, path = "/self/update", request_body = OwnFields, responses(
    (status = 200, description = "The user.", body = User),
    (status = 409, description = "The username or the address is taken, or I am the last admin."),
    (status = 429, description = "Too many changes of address."),
))]
pub async fn update_self(State(app): State<App>, caller: Caller, body: Body<OwnFields>) -> Result<Json<User>> {
    let edit = |current: &Person| {
        let fields = body.parsed()?;
        refuse_password(fields.password)?;
        fields.personal.into_patch(&caller, current)
    };
    Ok(Json(User::of(&app.update_user(&caller, &Target::CALLER, edit).await?)))
}

/// Change my password.
#[utoipa::path(method(post, put), path = "/users/self/update-password", request_body = PasswordChange, responses(
    (status = 200, description = "The user. My other sessions are over.", body = User),
    (status = 429, description = "Too many wrong passwords."),
))]
pub async fn change_password(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    body: Body<PasswordChange>,
) -> Result<Json<User>> {
    let PasswordChange { old, new } = body.parsed()?;
    app.change_password(&caller, &old, &new, &origin).await?;
    Ok(Json(User::of(caller.person())))
}

/// Replace my password with a generated one, which is mailed.
#[utoipa::path(method(post, put), path = "/self/reset-password", responses(
    (status = 200, description = "The user. All my sessions are over.", body = User),
    (status = 400, description = "I have no e-mail address."),
    (status = 429, description = "Too many mails to this account."),
))]
pub async fn reset_password(State(app): State<App>, caller: Caller) -> Result<Json<User>> {
    let reset = UserPatch { password: Some(NewPassword::Generated), ..UserPatch::default() };
    Ok(Json(User::of(&app.update_user(&caller, &Target::CALLER, |_| Ok(reset.clone())).await?)))
}
