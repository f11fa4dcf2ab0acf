//! The page of the link that confirms an address, for a user who has no password to confirm it with.

use anagrafe_core::app::{LinkAction, Resume};
use anagrafe_core::http::Body;
use anagrafe_core::http::page::{Link, Page, Sentence};
use anagrafe_core::{Error, Result};
use axum::response::Response;

use super::Visit;
use super::forms::{posted, receive};

posted!(ConfirmForm {});

/// The page of a mailed link. It changes nothing.
#[utoipa::path(get, path = "/oidc/confirm", tag = "Hosted pages", security(()), params(("t" = Option<String>, Query)), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 400, description = "The link is dead.", content_type = "text/html", body = String),
))]
pub async fn confirm_page(visit: Visit) -> Response {
    let address = match visit.app.open_link(token(&visit)).await.map(|link| link.action) {
        Ok(LinkAction::ConfirmEmail(address)) => address,
        other => return refuse(&visit, other.err().unwrap_or(Error::DeadLink)),
    };
    let (title, words, button) = visit.language.pick(
        ("Confirm your address", "Use {} for your account?", "Confirm"),
        ("Conferma il tuo indirizzo", "Usare {} per il tuo account?", "Conferma"),
    );
    let form = visit.form(format!("{}?{}", visit.url_of("confirm"), visit.query_of(&["t"])), Vec::new(), button);
    let (text, links) = (vec![Sentence::naming(words, address)], vec![visit.way_home()]);
    visit.show(&Page { text, form, links, ..visit.page(title) }, None)
}

/// Confirm the address. The browser must be signed in to its account.
#[utoipa::path(post, path = "/oidc/confirm", tag = "Hosted pages", security(()), params(("t" = Option<String>, Query)),
    request_body(content = ConfirmForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "It is confirmed.", content_type = "text/html", body = String),
    (status = 400, description = "The link is dead.", content_type = "text/html", body = String),
    (status = 401, description = "The browser is not signed in to that account.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
))]
pub async fn confirm(visit: Visit, body: Body<ConfirmForm>) -> Response {
    let attempt = async {
        receive(&visit, &body)?;
        let sign_in = visit.app.browser_sign_in(visit.browser.sign_in_cookie()).await?;
        visit.app.confirm_in_browser(token(&visit), sign_in.as_ref()).await
    };
    let outcome: Result<()> = attempt.await;
    if let Err(error) = outcome {
        return refuse(&visit, error);
    }
    let (title, go_on) =
        visit.language.pick(("Your address is confirmed", "Continue"), ("Indirizzo confermato", "Continua"));
    let resume =
        Resume::query_in(token(&visit)).map(|query| Link::new(go_on, format!("{}?{query}", visit.url_of("resume"))));
    visit.show(&Page { button: Some(resume.unwrap_or_else(|| visit.way_home())), ..visit.page(title) }, None)
}

fn token(visit: &Visit) -> &str {
    visit.parameter("t").unwrap_or_default()
}

fn refuse(visit: &Visit, error: Error) -> Response {
    let language = visit.language;
    let text = match error {
        Error::BadToken => language.pick(
            "Sign in to that account in this browser, then open the link again. If you made no account, do nothing.",
            "Accedi a quell’account in questo browser, poi riapri il link. Se non hai creato nessun account, non fare nulla.",
        ).into(),
        Error::DeadLink => language.pick(
            "This link has expired or was used. Sign in to get a new one.",
            "Questo link è scaduto o è già stato usato. Accedi per averne uno nuovo.",
        ).into(),
        _ => super::wording::problem(language, &error),
    };
    let button = Some(Link::new(language.pick("Sign in", "Accedi"), visit.url_of("factors")));
    let page = visit.page(language.pick("Nothing was confirmed", "Non è stato confermato nulla"));
    visit.show(&Page { text: vec![text], button, links: vec![visit.way_home()], ..page }, Some(error))
}
