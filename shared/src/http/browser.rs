//! What a hosted page knows of the browser: its two cookies, and where a form came from.

use axum::extract::FromRequestParts;
use axum::http::header::{COOKIE, ORIGIN, SET_COOKIE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use axum::response::Response;

use super::cross_site::{is_own_origin, text};
use crate::app::oidc::SignInCookie;
use crate::input::FromText;
use crate::model::SessionId;
use crate::{App, Error, Origin, Result, random};

const SIGN_IN: &str = "anagrafe_sign_in";
const FORM: &str = "anagrafe_form";

pub struct Browser {
    pub origin: Origin,
    headers: HeaderMap,
    form_token: String,
}

impl FromRequestParts<App> for Browser {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let origin = Origin::from_request_parts(parts, app).await?;
        let mut browser = Self { origin, headers: parts.headers.clone(), form_token: random::nonce()? };
        // One for all its tabs.
        if let Some(token) = browser.cookie(FORM).filter(|token| SessionId::parse(token).is_ok()) {
            browser.form_token = token.to_owned();
        }
        Ok(browser)
    }
}

impl Browser {
    pub fn sign_in_cookie(&self) -> Option<&str> {
        self.cookie(SIGN_IN)
    }

    /// A post from another site comes without the cookies. A GET would have them.
    pub fn may_be_withholding_cookies(&self) -> bool {
        self.sign_in_cookie().is_none() && self.headers.contains_key(ORIGIN)
    }

    /// For a form to send back.
    pub fn form_token(&self) -> &str {
        &self.form_token
    }

    /// Whether a post comes from one of Anagrafe's own pages. Browsers say so themselves, and a client that does not
    /// must send back the token of its cookie.
    pub fn has_posted_own_form(&self, form_token: Option<&str>) -> bool {
        if let Some(site) = text(&self.headers, "sec-fetch-site") {
            return site == "same-origin";
        }
        let origin = text(&self.headers, ORIGIN);
        form_token == Some(&self.form_token) && origin.is_none_or(|it| is_own_origin(it, &self.origin.public_url))
    }

    pub fn with_form_token(&self, response: Response) -> Response {
        match self.cookie(FORM) == Some(&self.form_token) {
            true => response,
            false => self.with_cookie(response, FORM, &self.form_token, None),
        }
    }

    pub fn signed_in(&self, response: Response, cookie: &SignInCookie) -> Response {
        self.with_cookie(response, SIGN_IN, &cookie.value, cookie.seconds)
    }

    pub fn signed_out(&self, response: Response) -> Response {
        self.with_cookie(response, SIGN_IN, "", Some(0))
    }

    /// With this prefix, no other host of the same domain can plant the cookie. It needs HTTPS.
    fn prefix(&self) -> &'static str {
        if self.origin.public_url.starts_with("https:") { "__Host-" } else { "" }
    }

    /// As bytes, since another application's cookie on the same host can hold anything.
    fn cookie(&self, name: &str) -> Option<&str> {
        let start = format!("{}{name}=", self.prefix());
        let mut pairs = self.headers.get_all(COOKIE).iter().flat_map(|line| line.as_bytes().split(|it| *it == b';'));
        str::from_utf8(pairs.find_map(|pair| pair.trim_ascii().strip_prefix(start.as_bytes()))?).ok()
    }

    fn with_cookie(&self, mut response: Response, name: &str, value: &str, seconds: Option<u32>) -> Response {
        let (prefix, life) = (self.prefix(), seconds.map(|seconds| format!("; Max-Age={seconds}")).unwrap_or_default());
        let secure = if prefix.is_empty() { "" } else { "; Secure" };
        let cookie = format!("{prefix}{name}={value}; Path=/; HttpOnly; SameSite=Lax{secure}{life}");
        if let Ok(cookie) = HeaderValue::try_from(cookie) {
            response.headers_mut().append(SET_COOKIE, cookie);
        }
        response
    }
}
