//! The pages that mailed links open. They are plain forms that post back to their own URL.

mod wording;

use anagrafe_core::app::{LinkAction, OpenedLink};
use anagrafe_core::http::query_value;
use anagrafe_core::model::Locale;
use anagrafe_core::{App, Error, Origin, Result, secret_text};
use askama::Template;
use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::header::{ACCEPT, CONTENT_SECURITY_POLICY, REFERRER_POLICY};
use axum::http::request::Parts;
use axum::response::{Html, IntoResponse, Response};

use wording::Language;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Verify,
    Reset,
    Release,
}

impl Form {
    fn of(action: &LinkAction) -> Self {
        match action {
            LinkAction::Activate | LinkAction::ConfirmEmail(_) => Self::Verify,
            LinkAction::AcceptInvitation | LinkAction::ResetPassword | LinkAction::TakeBack(..) => Self::Reset,
            LinkAction::Release(_) => Self::Release,
        }
    }
}

#[derive(Default, Template)]
#[template(path = "link.html")]
struct Page {
    language: &'static str,
    title: &'static str,
    text: &'static str,
    problem: Option<&'static str>,
    form: Option<Fields>,
    style_nonce: String,
}

struct Fields {
    token: String,
    /// `None` for a form that asks for no password.
    label: Option<&'static str>,
    is_new_password: bool,
    button: &'static str,
}

/// What a request says that only a page needs.
pub struct Browser {
    wants_html: bool,
    token: String,
    locale: Option<Locale>,
}

impl FromRequestParts<App> for Browser {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let accept = parts.headers.get(ACCEPT).and_then(|accept| accept.to_str().ok());
        Ok(Self {
            wants_html: accept.is_some_and(|accept| accept.contains("text/html")),
            token: query_value(&parts.uri, "t").unwrap_or_default(),
            locale: Origin::from_request_parts(parts, app).await?.locale,
        })
    }
}

impl Browser {
    pub async fn show(&self, app: &App, form: Form) -> Result<Response> {
        match self.open(app, form).await {
            Ok(link) => respond(StatusCode::OK, self.form_page(&link)),
            Err(error) => self.failed(None, error),
        }
    }

    /// Whether the request comes from the form that a link opened.
    pub fn is_own_page(&self) -> bool {
        self.wants_html && !self.token.is_empty()
    }

    /// Runs `work`, and answers the page's own form with a page and any other client with 204.
    pub async fn submit(&self, app: &App, form: Form, work: impl Future<Output = Result<()>>) -> Result<Response> {
        if !self.is_own_page() {
            return work.await.map(|()| StatusCode::NO_CONTENT.into_response());
        }
        let link = match self.open(app, form).await {
            Ok(link) => link,
            Err(error) => return self.failed(None, error),
        };
        match work.await {
            Ok(()) => {
                let language = self.language(Some(&link));
                let (title, text) = language.done(&link.action);
                respond(StatusCode::OK, Page { language: language.tag(), title, text, ..Page::default() })
            }
            Err(Error::DeadLink) => self.failed(None, Error::DeadLink),
            Err(error) => self.failed(Some(&link), error),
        }
    }

    async fn open(&self, app: &App, form: Form) -> Result<OpenedLink> {
        Some(app.open_link(&self.token).await?).filter(|link| Form::of(&link.action) == form).ok_or(Error::DeadLink)
    }

    fn language(&self, link: Option<&OpenedLink>) -> Language {
        Language::of(link.and_then(|link| link.locale.as_ref()).or(self.locale.as_ref()))
    }

    fn form_page(&self, link: &OpenedLink) -> Page {
        let (language, form) = (self.language(Some(link)), Form::of(&link.action));
        let ((title, text, button), is_new_password) = (language.prompt(&link.action), form == Form::Reset);
        let label = (form != Form::Release).then(|| language.label(is_new_password));
        let fields = Fields { token: self.token.clone(), label, is_new_password, button };
        Page { language: language.tag(), title, text, form: Some(fields), ..Page::default() }
    }

    /// The form again with the problem, or only the problem if there is no link to try again with.
    fn failed(&self, link: Option<&OpenedLink>, error: Error) -> Result<Response> {
        let language = self.language(link);
        let page = match link {
            Some(link) => Page { problem: Some(language.problem(&error)), ..self.form_page(link) },
            None => Page {
                language: language.tag(),
                title: language.failure_title(&error),
                text: language.problem(&error),
                ..Page::default()
            },
        };
        let response = respond(error.status(), page)?;
        Ok(error.shown_as(response))
    }
}

fn respond(status: StatusCode, page: Page) -> Result<Response> {
    let page = Page { style_nonce: secret_text()?, ..page };
    let policy = format!(
        "default-src 'none'; style-src 'nonce-{}'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
        page.style_nonce
    );
    // The URL holds the token, so it must not travel as a referrer.
    let headers = [(CONTENT_SECURITY_POLICY, policy), (REFERRER_POLICY, "no-referrer".to_owned())];
    Ok((status, headers, Html(page.render().map_err(Error::internal)?)).into_response())
}
