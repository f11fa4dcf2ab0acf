//! An authorization request. It travels in the URL of each page, so tabs cannot mix theirs up, and each page checks it
//! anew.

use anagrafe_core::app::Resume;
use anagrafe_core::app::oidc::AuthorizationRequest;
use anagrafe_core::input::FromText;
use anagrafe_core::model::{Application, UserId};
use anagrafe_core::{App, Error, OAuthError, Result, request};
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::Response;

use crate::pages::Visit;
use crate::reply::{Reply, ResponseMode};

/// A page's URL and its referrer must together fit the gateway's 10 KB.
const MAX_CARRIED_BYTES: usize = 4000;
const MAX_NONCE_BYTES: usize = 512;
/// In place of `id_token_hint`, which is long.
const HINTED_USER: &str = "hinted_user";
/// Marks the pages that lead to a user's second factors, and to no application.
pub const TO_FACTORS: (&str, &str) = ("to", "factors");
/// What the pages pass on. `prompt` and `max_age` are met once somebody signs in there.
const CARRIED: [&str; 11] = [
    "client_id",
    "redirect_uri",
    "response_type",
    "response_mode",
    "scope",
    "state",
    "nonce",
    "code_challenge",
    "code_challenge_method",
    "ui_locales",
    "organization",
];

request! {
    pub struct Client {
        client_id: String,
        /// One that the application has registered, to the letter.
        redirect_uri: String,
    }

    pub struct AuthorizationParameters with client: Client {
        /// `code`.
        response_type: String,
        response_mode: Option<ResponseMode>,
        /// Such as `openid profile email`.
        scope: Option<String>,
        state: Option<String>,
        nonce: Option<String>,
        /// Required of a public application.
        code_challenge: Option<String>,
        /// `S256`.
        code_challenge_method: Option<String>,
        /// `none` shows no page, `login` asks for the password anew, and `create` starts with signing up.
        prompt: Option<String>,
        /// How many seconds ago the password may have been typed.
        max_age: Option<u32>,
        id_token_hint: Option<String>,
        /// Fills in the name.
        login_hint: Option<String>,
        /// `en` or `it`. By default, the browser's language.
        ui_locales: Option<String>,
        /// An organization's code, to sign in through its connections.
        organization: Option<String>,
    }
}

pub struct Flow {
    pub visit: Visit,
    pub request: AuthorizationRequest,
    pub reply: Reply,
    pub login_hint: String,
    /// It then gets no code, and its request is only a stand-in.
    pub leads_to_factors: bool,
    prompt: String,
    query: String,
}

impl FromRequestParts<App> for Flow {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Response> {
        Self::begin(Visit::from_request_parts(parts, app).await?).await
    }
}

impl Flow {
    /// Until the application and its address are known to be good, a fault gets a page and no redirect.
    pub async fn begin(visit: Visit) -> Result<Self, Response> {
        if visit.parameter(TO_FACTORS.0) == Some(TO_FACTORS.1) && visit.parameter("redirect_uri").is_none() {
            return Self::to_factors(visit).await;
        }
        let known = async {
            let Client { client_id, redirect_uri } = visit.read()?;
            Ok((visit.app.application_at(&client_id, &redirect_uri).await?, redirect_uri))
        };
        let (application, redirect_uri) = known.await.map_err(|error| visit.failed(error))?;
        let mode = ResponseMode::parse(visit.parameter("response_mode").unwrap_or_default()).unwrap_or_default();
        let reply = Reply { redirect_uri, state: visit.parameter("state").map(str::to_owned), mode };
        let query = visit.query_of(&CARRIED);
        let (request, sent) =
            read_request(&visit, application, &query).map_err(|error| reply.refusal(&visit, error))?;
        let (login_hint, prompt) = (sent.login_hint.unwrap_or_default(), sent.prompt.unwrap_or_default());
        let mut flow = Self { visit, request, reply, login_hint, prompt, query, leads_to_factors: false };
        match flow.heed_hint(sent.id_token_hint).await {
            Ok(()) => Ok(flow),
            Err(error) => Err(flow.failed(error)),
        }
    }

    /// It signs in as the console does, which admits everybody. Its `client_id` is only for the way back.
    pub async fn to_factors(visit: Visit) -> Result<Self, Response> {
        let application = visit.app.application_at("console", "/console").await.map_err(|error| visit.failed(error))?;
        let (redirect_uri, scope) = ("/console".to_owned(), String::new());
        let reply = Reply { redirect_uri: redirect_uri.clone(), state: None, mode: ResponseMode::default() };
        let request = AuthorizationRequest {
            application,
            redirect_uri,
            scope,
            nonce: None,
            code_challenge: None,
            max_age: None,
            user: None,
        };
        let query =
            [format!("{}={}", TO_FACTORS.0, TO_FACTORS.1), visit.query_of(&["client_id", "ui_locales"])].join("&");
        let (query, login_hint, prompt) = (query.trim_end_matches('&').to_owned(), String::new(), String::new());
        Ok(Self { visit, request, reply, login_hint, prompt, query, leads_to_factors: true })
    }

    /// A hint that cannot be read may be from before a rotation. It then only asks for the password anew.
    async fn heed_hint(&mut self, id_token: Option<String>) -> Result<()> {
        self.request.user = match &id_token {
            Some(id_token) => self.visit.app.hinted_user(id_token).await?,
            None => self.visit.parameter(HINTED_USER).and_then(|id| UserId::new(id.parse().ok()?)),
        };
        match self.request.user {
            Some(user) => self.query.push_str(&format!("&{HINTED_USER}={user}")),
            None if id_token.is_some() => self.request.max_age = Some(0),
            None => {}
        }
        Ok(())
    }

    /// With `prompt=none` nobody would see a page.
    pub fn failed(&self, error: Error) -> Response {
        if self.prompts("none") { self.reply.refusal(&self.visit, error) } else { self.visit.failed(error) }
    }

    pub fn application(&self) -> &Application {
        &self.request.application
    }

    pub fn prompts(&self, value: &str) -> bool {
        self.prompt.split(' ').any(|asked| asked == value)
    }

    /// Another page, for the same request.
    pub fn url_of(&self, page: &str) -> String {
        format!("{}?{}", self.visit.url_of(page), self.query)
    }

    pub fn resume(&self) -> Resume<'_> {
        Resume { application: self.application(), query: &self.query }
    }
}

fn read_request(
    visit: &Visit,
    application: Application,
    query: &str,
) -> Result<(AuthorizationRequest, AuthorizationParameters)> {
    if visit.parameter("request").is_some() {
        return Err(OAuthError::RequestNotSupported.because("Send the parameters in the URL, not in a request object."));
    }
    if visit.parameter("request_uri").is_some() {
        return Err(
            OAuthError::RequestUriNotSupported.because("Send the parameters in the URL, not in a request object.")
        );
    }
    let sent: AuthorizationParameters = visit.read()?;
    let prompt = sent.prompt.as_deref().unwrap_or_default();
    let prompts = |value: &str| prompt.split(' ').any(|asked| asked == value);
    let invalid = |description| Err(OAuthError::InvalidRequest.because(description));
    if sent.response_type != "code" {
        return Err(OAuthError::UnsupportedResponseType.because("response_type must be code."));
    }
    if prompts("none") && prompt.trim() != "none" {
        return invalid("prompt=none cannot go with another value.");
    }
    if sent.code_challenge_method.as_deref() != sent.code_challenge.as_ref().map(|_| "S256") {
        return invalid("Send code_challenge together with code_challenge_method=S256.");
    }
    if query.len() > MAX_CARRIED_BYTES || sent.nonce.as_ref().is_some_and(|nonce| nonce.len() > MAX_NONCE_BYTES) {
        return invalid("The request must be under 4000 bytes, and its nonce under 512.");
    }
    let request = AuthorizationRequest {
        application,
        redirect_uri: sent.client.redirect_uri.clone(),
        scope: sent.scope.clone().unwrap_or_default(),
        nonce: sent.nonce.clone(),
        code_challenge: sent.code_challenge.clone(),
        max_age: if prompts("login") || prompts("select_account") { Some(0) } else { sent.max_age },
        user: None,
    };
    request.validate()?;
    Ok((request, sent))
}
