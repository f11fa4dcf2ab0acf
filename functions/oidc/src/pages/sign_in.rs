use anagrafe_core::app::Credentials;
use anagrafe_core::app::oidc::{BrowserSignIn, BrowserStep, SignInCookie};
use anagrafe_core::http::Body;
use anagrafe_core::http::page::{Field, Form, Link, Page, Sentence};
use anagrafe_core::model::{Connection, shown};
use anagrafe_core::{Error, OAuthError};
use axum::response::Response;

use super::forms::{parse, posted, receive};
use super::{providers, second_step};
use crate::authorize::proceed;
use crate::flow::Flow;

posted!(SignInForm { login, password, remember, single_sign_on });

/// The sign-in form, for the authorization request in its query.
#[utoipa::path(get, path = "/oidc/sign-in", tag = "Hosted pages", security(()), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
))]
pub async fn sign_in_page(flow: Flow) -> Response {
    ask(&flow).await
}

/// Sign this browser in.
#[utoipa::path(post, path = "/oidc/sign-in", tag = "Hosted pages", security(()),
    request_body(content = SignInForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
    (status = 401, description = "The name or the password is wrong.", content_type = "text/html", body = String),
    (status = 424, description = "The provider of the address is down or wrong.", content_type = "text/html", body = String),
    (status = 429, description = "Too many tries.", content_type = "text/html", body = String),
))]
pub async fn sign_in(flow: Flow, body: Body<SignInForm>) -> Response {
    let (visit, form) = (&flow.visit, receive(&flow.visit, &body));
    if let Some(typed) = form.as_ref().ok().filter(|it| it.single_sign_on.is_some() || shown(&it.password).is_empty())
        && let Some(response) = route_by_address(&flow, typed).await
    {
        return response;
    }
    let attempt = async {
        let SignInForm { login, password, remember, .. } = form.clone()?;
        let password = parse("password", &password).or(Err(Error::BadCredentials))?;
        let login = login.ok_or_else(|| Error::missing(&["login"]))?;
        let credentials = Credentials { login, password, remember: remember.is_some() };
        visit.app.sign_in_browser(&credentials, visit.browser.sign_in_cookie(), &visit.browser.origin).await
    };
    let error = match attempt.await {
        Ok(BrowserStep::SignedIn(signed_in, cookie)) => return finish(&flow, &signed_in, &cookie).await,
        Ok(BrowserStep::AwaitsCode(ticket)) => {
            return second_step::ask(&flow, ticket, form.is_ok_and(|form| form.remember.is_some()), None).await;
        }
        Err(error) => error,
    };
    let typed = form.unwrap_or_default();
    // Somebody whose provider has their address may have no password here.
    let at_home = match error {
        Error::BadCredentials | Error::ProviderRequired => {
            providers::by_address(&flow, &shown(&typed.login)).await.unwrap_or_default()
        }
        _ => Vec::new(),
    };
    let mut page = page_offering(&flow, &typed, at_home).await;
    if error == Error::BadCredentials && flow.offers_sign_up() {
        let (lead, label) = visit.language.pick(
            ("Just signed up? Open the link in our mail first, or", "get a new one"),
            ("Registrazione appena fatta? Apri prima il link che ti abbiamo inviato, oppure", "chiedine uno nuovo"),
        );
        page.links.insert(0, Link { lead, ..Link::new(label, flow.url_of("resend")) });
    }
    visit.show_form(page, Some(error))
}

/// `None` where a password was forgotten, and the address leads nowhere.
async fn route_by_address(flow: &Flow, typed: &SignInForm) -> Option<Response> {
    let (visit, login) = (&flow.visit, shown(&typed.login));
    Some(match providers::by_address(flow, &login).await {
        Ok(none) if none.is_empty() => {
            typed.single_sign_on.as_ref()?;
            let problem = visit.language.pick(
                "For single sign-on, enter your work address. If that is the one, it has none here: use your password.",
                "Per il single sign-on inserisci l’indirizzo di lavoro. Se è questo, qui non è attivo: usa la password.",
            );
            visit.show(&Page { problem: Some(problem.into()), ..page(flow, typed).await }, None)
        }
        Ok(found) => match &found[..] {
            [only] => providers::leave_to_sign_in(flow, only, &login, typed.remember.is_some()).await,
            _ => providers::choice(flow, &found, &login).await,
        },
        Err(error) => visit.show_form(page(flow, typed).await, Some(error)),
    })
}

pub async fn finish(flow: &Flow, signed_in: &BrowserSignIn, cookie: &SignInCookie) -> Response {
    let other = OAuthError::LoginRequired.because("Somebody else than the user of id_token_hint signed in.");
    let response = match flow.request.expects_another_than(signed_in) {
        true => flow.reply.refusal(&flow.visit, other),
        false => proceed(flow, Some(signed_in)).await,
    };
    flow.visit.browser.signed_in(response, cookie)
}

pub async fn ask(flow: &Flow) -> Response {
    ask_as(flow, flow.login_hint.clone(), None).await
}

/// `error` is why it is asked.
pub async fn ask_as(flow: &Flow, login: String, error: Option<Error>) -> Response {
    flow.visit.show_form(page(flow, &SignInForm { login: Some(login), ..SignInForm::default() }).await, error)
}

pub async fn ask_for_another_account(flow: &Flow, login: &str) -> Response {
    let words = flow.visit.language.pick(
        "The account {} cannot use this application. Sign in with another.",
        "L’account {} non può usare questa applicazione. Accedi con un altro.",
    );
    let page = Page { problem: Some(Sentence::naming(words, login)), ..page(flow, &SignInForm::default()).await };
    flow.visit.show(&page, None)
}

async fn page(flow: &Flow, typed: &SignInForm) -> Page {
    page_offering(flow, typed, Vec::new()).await
}

/// With no `connections`, it offers the usual ones.
async fn page_offering(flow: &Flow, typed: &SignInForm, connections: Vec<Connection>) -> Page {
    let (visit, language) = (&flow.visit, flow.visit.language);
    let mut sections = second_step::passkey_section(flow, false, None);
    let login = Field {
        name: "login",
        label: language.pick("E-mail address or username", "Indirizzo e-mail o nome utente"),
        kind: "text",
        autocomplete: if sections.is_empty() { "username" } else { "username webauthn" },
        value: typed.login.clone().unwrap_or_default(),
        ..Field::default()
    };
    let remember = Field {
        name: "remember",
        label: language.pick("Keep me signed in for 30 days", "Mantieni l’accesso per 30 giorni"),
        kind: "checkbox",
        value: typed.remember.clone().unwrap_or_default(),
        ..Field::default()
    };
    let mut links =
        vec![Link::new(language.pick("Forgot your password?", "Password dimenticata?"), flow.url_of("forgot"))];
    if flow.offers_sign_up() {
        let (lead, label) = language.pick(("New here?", "Create an account"), ("Prima volta qui?", "Crea un account"));
        links.push(Link { lead, ..Link::new(label, flow.url_of("sign-up")) });
    }
    let (title, fields) =
        (language.pick("Sign in", "Accedi"), vec![login, Field::current_password("password", "Password"), remember]);
    let usual = async { if connections.is_empty() { providers::usual(flow).await } else { Ok(connections) } };
    let (connections, routes, page) = tokio::join!(usual, visit.app.routes_by_address(), flow.page(title));
    // An outage must not keep back the page that tells of it.
    sections.splice(..0, providers::buttons(flow, &connections.unwrap_or_default(), &shown(&typed.login)));
    let second_button = routes.unwrap_or_default().then_some(("single_sign_on", "Single sign-on"));
    let form = visit.form(flow.url_of("sign-in"), fields, title).map(|form| Form { second_button, ..form });
    Page { text: vec![flow.destination()], form, sections, links, ..page }
}
