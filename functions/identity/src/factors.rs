//! An authenticator app and recovery codes. Passkeys are made on the hosted pages.

use anagrafe_core::app::factors::{Edited, Editor, TotpSetup};
use anagrafe_core::http::Body;
use anagrafe_core::model::{Code, PasswordAttempt};
use anagrafe_core::{App, Caller, Origin, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;

request! {
    pub struct NewTotp {
        current_password: PasswordAttempt,
        /// Required once I have a second factor.
        code: Option<Code>,
    }

    pub struct CodeRequest {
        code: Code,
    }
}

#[derive(Serialize, ToSchema)]
pub struct TotpSeed {
    /// In base32, to be typed in.
    secret: String,
    otpauth_uri: String,
    /// An image of that URI, as a `data:` URL.
    qr_code: String,
}

#[derive(Serialize, ToSchema)]
pub struct RecoveryCodes {
    /// Shown only here. Each works once, in place of a code from the app.
    recovery_codes: Vec<String>,
}

fn codes_of(edited: Edited) -> Json<RecoveryCodes> {
    Json(RecoveryCodes { recovery_codes: edited.recovery_codes })
}

/// Begin to set up an authenticator app.
///
/// It counts for nothing until it is confirmed, within 15 minutes.
#[utoipa::path(post, path = "/identity/me/totp", request_body = NewTotp, responses(
    (status = 201, description = "The seed, for the app.", body = TotpSeed),
    (status = 401, description = "The token is not valid. Or a code is needed: `second_factor_required`."),
    (status = 409, description = "My address is not confirmed, or my password was just set without the one before."),
    (status = 429, description = "Too many wrong passwords or codes."),
))]
pub async fn begin_totp(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    body: Body<NewTotp>,
) -> Result<(StatusCode, Json<TotpSeed>)> {
    let NewTotp { current_password, code } = body.parsed()?;
    let TotpSetup { secret, otpauth_uri, qr_code } =
        app.begin_totp(&caller, (&current_password, code.as_ref()), &origin).await?;
    Ok((StatusCode::CREATED, Json(TotpSeed { secret, otpauth_uri, qr_code })))
}

/// Turn the authenticator app on, with its first code.
///
/// It replaces an earlier one, and my other sessions end.
#[utoipa::path(post, path = "/identity/me/totp/confirm", request_body = CodeRequest, responses(
    (status = 200, description = "It is on. Ten recovery codes come with my first factor, and none with a later one.", body = RecoveryCodes),
    (status = 409, description = "None is being set up."),
    (status = 429, description = "Too many wrong codes."),
))]
pub async fn confirm_totp(
    State(app): State<App>,
    caller: Caller,
    body: Body<CodeRequest>,
) -> Result<Json<RecoveryCodes>> {
    app.confirm_totp(Editor::Api(&caller, None), &body.parsed()?.code).await.map(codes_of)
}

/// Remove my authenticator app.
#[utoipa::path(delete, path = "/identity/me/totp", request_body = CodeRequest, responses(
    (status = 204, description = "It is gone, and my other sessions are over."),
    (status = 404, description = "I have none."),
    (status = 409, description = "It is my last factor, and my organization requires one."),
    (status = 429, description = "Too many wrong codes."),
))]
pub async fn remove_totp(State(app): State<App>, caller: Caller, body: Body<CodeRequest>) -> Result<StatusCode> {
    app.remove_totp(Editor::Api(&caller, Some(&body.parsed()?.code))).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Replace my recovery codes.
#[utoipa::path(post, path = "/identity/me/recovery-codes", request_body = CodeRequest, responses(
    (status = 200, description = "Ten new ones. The earlier ones no longer work.", body = RecoveryCodes),
    (status = 409, description = "I have no second factor."),
    (status = 429, description = "Too many wrong codes."),
))]
pub async fn renew_recovery_codes(
    State(app): State<App>,
    caller: Caller,
    body: Body<CodeRequest>,
) -> Result<Json<RecoveryCodes>> {
    app.renew_recovery_codes(Editor::Api(&caller, Some(&body.parsed()?.code))).await.map(codes_of)
}
