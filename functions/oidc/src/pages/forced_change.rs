//! No application gets a user who must change their password, until they have.

use anagrafe_core::Error;
use anagrafe_core::http::Body;
use anagrafe_core::http::page::{Field, Link, Page, Sentence};
use axum::response::Response;

use super::forms::{parse, posted, receive};
use crate::authorize::proceed;
use crate::flow::Flow;

posted!(PasswordForm { current_password, new_password });

/// Change the password of whoever is signed in, and go on with the authorization request in the query.
#[utoipa::path(post, path = "/oidc/password", tag = "Hosted pages", security(()),
    request_body(content = PasswordForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
    (status = 429, description = "Too many tries.", content_type = "text/html", body = String),
))]
pub async fn change_password(flow: Flow, body: Body<PasswordForm>) -> Response {
    let visit = &flow.visit;
    let before = match visit.app.browser_sign_in(visit.browser.sign_in_cookie()).await {
        Ok(Some(signed_in)) => signed_in,
        Ok(None) => return proceed(&flow, None).await,
        Err(error) => return visit.failed(error),
    };
    let attempt = async {
        let form = receive(visit, &body)?;
        let (current, new) =
            (parse("current_password", &form.current_password)?, parse("new_password", &form.new_password)?);
        visit.app.change_password_in_browser(&before, (&current, &new), &visit.browser.origin).await
    };
    match attempt.await {
        Ok((after, cookie)) => visit.browser.signed_in(proceed(&flow, Some(&after)).await, &cookie),
        Err(Error::BadToken) => proceed(&flow, None).await,
        Err(error) => visit.show_form(page(&flow, &before.login()).await, Some(error)),
    }
}

pub async fn ask(flow: &Flow, login: &str) -> Response {
    flow.visit.show(&page(flow, login).await, None)
}

async fn page(flow: &Flow, login: &str) -> Page {
    let (visit, language) = (&flow.visit, flow.visit.language);
    let (title, words, button, other) = language.pick(
        ("Choose a new password", "The password of {} is temporary.", "Change password", "Use another account"),
        ("Scegli una nuova password", "La password di {} è temporanea.", "Cambia la password", "Usa un altro account"),
    );
    let fields = vec![
        Field::account(login.to_owned()),
        Field::current_password("current_password", language.pick("Current password", "Password attuale")),
        Field::new_password("new_password", language.pick("New password", "Nuova password"), language),
    ];
    Page {
        text: vec![Sentence::naming(words, login)],
        form: visit.form(flow.url_of("password"), fields, button),
        links: vec![Link::new(other, flow.url_of("sign-in"))],
        ..flow.page(title).await
    }
}
