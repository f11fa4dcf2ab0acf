//! Sign-in, with the refresh token in a cookie.

use anagrafe_core::app::{Credentials, Refresh, SessionTerms, SignedIn};
use anagrafe_core::http::{Body, NotForged};
use anagrafe_core::input::Filled;
use anagrafe_core::model::{Code, Kind, PasswordAttempt, shown};
use anagrafe_core::settings::Contract;
use anagrafe_core::{App, Caller, Error, Origin, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum_extra::extract::CookieJar;
use cookie::time::Duration;
use cookie::{Cookie, SameSite};
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

const COOKIE: &str = "refresh_token";
const TERMS: SessionTerms = SessionTerms {
    claims: |user| json!({"id": user.id, "username": shown(&user.username), "is_operator": user.kind == Kind::Operator}),
    ..SessionTerms::new(Contract::Customers.name(), 10 * 60, Refresh::Rotating { days: 30 })
};

request! {
    pub struct Login {
        /// A username or an e-mail address.
        username: Filled<String>,
        password: PasswordAttempt,
        /// For a user who has a second factor.
        code: Option<Code>,
        /// Keeps the cookie after the browser closes.
        remember_me: Option<bool>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct TokenAnswer {
    access_token: AccessToken,
}

#[derive(Serialize, ToSchema)]
struct AccessToken {
    value: String,
    /// In epoch milliseconds.
    expiration: i64,
}

fn cookie(value: String, app: &App, origin: &Origin) -> Cookie<'static> {
    let is_https = origin.public_url.starts_with("https:");
    // A front end on another site gets no Strict cookie. CORS keeps the answer from other sites.
    let has_front_ends = app.settings().cors_origins.iter().any(|origin| origin != "*");
    let same_site = if is_https && has_front_ends { SameSite::None } else { SameSite::Strict };
    Cookie::build((COOKIE, value)).path("/auth").http_only(true).same_site(same_site).secure(is_https).build()
}

fn answer(signed_in: SignedIn, app: &App, origin: &Origin) -> (CookieJar, Json<TokenAnswer>) {
    let mut cookie = cookie(signed_in.refresh_token, app, origin);
    cookie.set_max_age(signed_in.remembered.then(|| Duration::seconds(TERMS.refresh_seconds())));
    let access_token =
        AccessToken { value: signed_in.access_token, expiration: signed_in.access_expires_at.as_millisecond() };
    (CookieJar::new().add(cookie), Json(TokenAnswer { access_token }))
}

/// Another application on this host or its domain may have a cookie of the same name, so there can be several.
fn refresh_tokens(headers: &HeaderMap) -> Vec<String> {
    let lines = headers.get_all(header::COOKIE).into_iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    let cookies = lines.flat_map(|line| Cookie::split_parse(line.into_owned()).flatten());
    cookies.filter(|cookie| cookie.name() == COOKIE).map(|cookie| cookie.value().to_owned()).collect()
}

/// Sign in.
#[utoipa::path(post, path = "/auth/login", request_body = Login, security(()), responses(
    (status = 200, description = "An access token for 10 minutes. The refresh token is a cookie.", body = TokenAnswer),
    (status = 401, description = "The name or the password is wrong, or the code is missing or wrong."),
    (status = 403, description = "The password is right, but the account is not active or must first get a second factor. Or a form on another site sent this."),
    (status = 429, description = "Too many wrong passwords or codes."),
))]
pub async fn login(
    State(app): State<App>,
    _: NotForged,
    origin: Origin,
    body: Body<Login>,
) -> Result<(CookieJar, Json<TokenAnswer>)> {
    let Login { username, password, code, remember_me } = body.parsed()?;
    let credentials = Credentials { login: username.0, password, remember: remember_me.unwrap_or(false) };
    let (_, signed_in) = app.sign_in_with(&TERMS, &credentials, code.as_ref(), &origin).await?;
    Ok(answer(signed_in, &app, &origin))
}

/// Trade the cookie for a new access token.
#[utoipa::path(post, path = "/auth/refresh", security(()), responses(
    (status = 200, description = "A new access token, and a new cookie.", body = TokenAnswer),
    (status = 401, description = "The cookie is missing or not valid."),
    (status = 403, description = "A form on another site sent this."),
))]
pub async fn refresh(
    State(app): State<App>,
    _: NotForged,
    origin: Origin,
    headers: HeaderMap,
) -> Result<(CookieJar, Json<TokenAnswer>)> {
    for token in refresh_tokens(&headers) {
        match app.refresh(&TERMS, &token, &origin).await {
            Err(Error::BadToken) => {}
            outcome => return Ok(answer(outcome?, &app, &origin)),
        }
    }
    Err(Error::BadToken)
}

/// Sign out.
///
/// Ends the session of the cookie and that of the bearer token, whichever are sent.
#[utoipa::path(post, path = "/auth/logout", security((), ("bearer" = [])), responses(
    (status = 204, description = "Signed out."),
    (status = 403, description = "A form on another site sent this."),
))]
pub async fn logout(
    State(app): State<App>,
    _: NotForged,
    origin: Origin,
    headers: HeaderMap,
    caller: Result<Caller>,
) -> Result<(CookieJar, StatusCode)> {
    match caller {
        Ok(caller) => app.sign_out(&caller).await?,
        Err(Error::NoToken | Error::BadToken) => {}
        Err(outage) => return Err(outage),
    }
    for token in refresh_tokens(&headers) {
        app.sign_out_by_refresh_token(&TERMS, &token).await?;
    }
    let mut removal = cookie(String::new(), &app, &origin);
    removal.make_removal();
    Ok((CookieJar::new().add(removal), StatusCode::NO_CONTENT))
}
