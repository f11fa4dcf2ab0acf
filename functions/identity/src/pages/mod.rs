//! The pages that mailed links open. They are plain forms that post back to their own URL.

mod wording;

use anagrafe_core::app::oidc::BrowserStep;
use anagrafe_core::app::{Credentials, LinkAction, OpenedLink, Resume};
use anagrafe_core::http::page::{self, Field, Language, Link, Page, Sentence};
use anagrafe_core::http::{Browser, query_value};
use anagrafe_core::model::{PasswordAttempt, shown};
use anagrafe_core::{App, Error, Result};
use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::header::ACCEPT;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};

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

/// What a request says that only a page needs.
pub struct LinkVisit {
    wants_html: bool,
    token: String,
    browser: Browser,
}

impl FromRequestParts<App> for LinkVisit {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let accept = parts.headers.get(ACCEPT).and_then(|accept| accept.to_str().ok());
        Ok(Self {
            wants_html: accept.is_some_and(|accept| accept.contains("text/html")),
            token: query_value(&parts.uri, "t").unwrap_or_default(),
            browser: Browser::from_request_parts(parts, app).await?,
        })
    }
}

impl LinkVisit {
    pub async fn show(&self, app: &App, form: Form) -> Response {
        match self.open(app, form).await {
            Ok(link) => self.form_page(&link, None).respond(app, StatusCode::OK),
            Err(error) => self.failed(app, error),
        }
    }

    /// Whether the request comes from the form that a link opened.
    pub fn is_own_page(&self) -> bool {
        self.wants_html && !self.token.is_empty()
    }

    /// Runs `work`, and answers the page's own form with a page and any other client with 204. `work` gives
    /// the account's password, if it took one.
    pub async fn submit(
        &self,
        app: &App,
        form: Form,
        work: impl Future<Output = Result<Option<PasswordAttempt>>>,
    ) -> Result<Response> {
        if !self.is_own_page() {
            return work.await.map(|_| StatusCode::NO_CONTENT.into_response());
        }
        let link = match self.open(app, form).await {
            Ok(link) => link,
            Err(error) => return Ok(self.failed(app, error)),
        };
        Ok(match work.await {
            Ok(password) => self.done(app, &link, password).await,
            Err(Error::DeadLink) => self.failed(app, Error::DeadLink),
            Err(error) => self.form_page(&link, Some(&error)).respond_to(app, error),
        })
    }

    async fn open(&self, app: &App, form: Form) -> Result<OpenedLink> {
        Some(app.open_link(&self.token).await?).filter(|link| Form::of(&link.action) == form).ok_or(Error::DeadLink)
    }

    fn page(&self, link: Option<&OpenedLink>) -> Page {
        Page {
            language: Language::of(link.and_then(|link| link.locale.as_ref()).or(self.browser.origin.locale.as_ref())),
            organization: link.and_then(|link| link.organization.clone()),
            has_secret_url: true,
            ..Page::default()
        }
    }

    fn form_page(&self, link: &OpenedLink, error: Option<&Error>) -> Page {
        let (page, form) = (self.page(Some(link)), Form::of(&link.action));
        let (language, (title, text, button)) = (page.language, wording::prompt(page.language, &link.action));
        let password = match form {
            Form::Verify => Some(Field::current_password("password", "Password")),
            Form::Reset => Some(Field::new_password("password", wording::new_password(language), language)),
            Form::Release => None,
        };
        let problem = error.map(|error| wording::problem(language, error));
        let blames_password = password.is_some() && matches!(error, Some(Error::Invalid(_) | Error::WrongPassword(_)));
        let fields = password.into_iter().flat_map(|password| {
            [Field::account(shown(&link.login)), Field { problem: problem.filter(|_| blames_password), ..password }]
        });
        let hidden = vec![("token", self.token.clone())];
        Page {
            title,
            text: naming_the_account(link, text),
            problem: problem.filter(|_| !blames_password).map(Sentence::from),
            links: Vec::from_iter(
                (form == Form::Verify).then(|| Link::new(wording::forgot(language), self.hosted("forgot"))),
            ),
            form: Some(page::Form { hidden, fields: fields.collect(), button, ..page::Form::default() }),
            ..page
        }
    }

    /// Somebody who came from an application has just typed their password, and is not asked for it again.
    async fn done(&self, app: &App, link: &OpenedLink, password: Option<PasswordAttempt>) -> Response {
        let (page, browser) = (self.page(Some(link)), &self.browser);
        let (language, (title, text)) = (page.language, wording::done(page.language, &link.action));
        let text = naming_the_account(link, text);
        let show = |button| Page { title, text, button: Some(button), ..page }.respond(app, StatusCode::OK);
        if Resume::query_in(&self.token).is_none() {
            return show(Link::home(app, language, &browser.origin));
        }
        let onward = |query| show(Link::new(wording::go_on(language), format!("{}{query}", self.hosted("resume"))));
        let (login, cookie) = (shown(&link.login), browser.sign_in_cookie());
        match (app.browser_sign_in(cookie).await, password.filter(|_| browser.has_posted_own_form(None))) {
            (Ok(Some(signed_in)), _) if signed_in.login() == login => onward(""),
            // A link that was passed on must not move somebody who is signed in into its sender's account.
            (Ok(None), Some(password)) => {
                match app.sign_in_browser(&Credentials::new(login, password), cookie, &browser.origin).await {
                    Ok(BrowserStep::SignedIn(_, cookie)) => browser.signed_in(onward(""), &cookie),
                    _ => onward("&prompt=login"),
                }
            }
            _ => onward("&prompt=login"),
        }
    }

    /// A hosted page, for the application that the link leads back to, if any.
    fn hosted(&self, page: &str) -> String {
        let query = Resume::query_in(&self.token).map(|query| format!("?{query}")).unwrap_or_default();
        format!("{}/oidc/{page}{query}", self.browser.origin.public_url)
    }

    /// For a link that cannot be tried again.
    fn failed(&self, app: &App, error: Error) -> Response {
        let language = self.page(None).language;
        let (title, text) = (wording::failure_title(language, &error), wording::problem(language, &error));
        let links = vec![match Resume::query_in(&self.token) {
            Some(_) => Link::new(wording::go_on_to_application(language), self.hosted("resume")),
            None => Link::home(app, language, &self.browser.origin),
        }];
        // A reset also activates a sign-up, accepts an invitation and offers to free an address.
        let button = (error == Error::DeadLink).then(|| Link::new(wording::ask_again(language), self.hosted("forgot")));
        Page { title, text: vec![text.into()], button, links, ..self.page(None) }.respond_to(app, error)
    }
}

/// A link can be passed on, so its reader must see whose it is. One that frees an address is not its account's.
fn naming_the_account(link: &OpenedLink, text: &'static str) -> Vec<Sentence> {
    let login = link.login.as_ref().filter(|_| Form::of(&link.action) != Form::Release);
    [text.into()].into_iter().chain(login.map(|login| Sentence::naming("Account: {}", login))).collect()
}
