//! Asking for a reset link, or for a sign-up's link again. Neither answer tells who has an account.

use anagrafe_core::http::Body;
use anagrafe_core::http::page::{Page, Sentence};
use anagrafe_core::model::Email;
use anagrafe_core::{App, Result};
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::Response;

use super::Visit;
use super::forms::{email_field, parse, posted, receive};
use crate::flow::{Flow, TO_FACTORS};

posted!(AddressForm { email });

/// A mail can lead to these pages, with no application.
pub enum Errand {
    Within(Box<Flow>),
    Alone(Box<Visit>),
}

impl FromRequestParts<App> for Errand {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Response> {
        let visit = Visit::from_request_parts(parts, app).await?;
        Ok(match visit.parameter("client_id").or(visit.parameter(TO_FACTORS.0)) {
            Some(_) => Self::Within(Box::new(Flow::begin(visit).await?)),
            None => Self::Alone(Box::new(visit)),
        })
    }
}

impl Errand {
    fn parts(&self) -> (&Visit, Option<&Flow>) {
        match self {
            Self::Within(flow) => (&flow.visit, Some(flow)),
            Self::Alone(visit) => (visit, None),
        }
    }

    async fn page(&self, title: &'static str, text: Sentence) -> Page {
        let (link, page) = match self {
            Self::Within(flow) => (flow.back_to_sign_in(), flow.page(title).await),
            Self::Alone(visit) => (visit.way_home(), visit.page(title)),
        };
        Page { text: vec![text], links: vec![link], ..page }
    }

    async fn form_page(&self, wanted: Wanted, typed: &AddressForm) -> Page {
        let (visit, flow) = self.parts();
        let (path, (title, text)) = match wanted {
            Wanted::Reset => (
                "forgot",
                visit.language.pick(
                    ("Reset your password", "We will mail you a link to choose a new one."),
                    ("Reimposta la password", "Ti invieremo un link per sceglierne una nuova."),
                ),
            ),
            Wanted::Activation => (
                "resend",
                visit.language.pick(
                    (
                        "Activate your account",
                        "We will mail you a new link. Enter the address that you signed up with.",
                    ),
                    (
                        "Attiva il tuo account",
                        "Ti invieremo un nuovo link. Inserisci l’indirizzo usato per registrarti.",
                    ),
                ),
            ),
        };
        let action = flow.map_or_else(|| visit.url_of(path), |flow| flow.url_of(path));
        let (fields, button) =
            (vec![email_field(visit, &typed.email)], visit.language.pick("Send the link", "Invia il link"));
        Page { form: visit.form(action, fields, button), ..self.page(title, text.into()).await }
    }

    async fn show(&self, wanted: Wanted) -> Response {
        self.parts().0.show(&self.form_page(wanted, &AddressForm::default()).await, None)
    }

    async fn submit(&self, wanted: Wanted, body: &Body<AddressForm>) -> Response {
        let (visit, flow) = self.parts();
        let (form, resume) = (receive(visit, body), flow.map(Flow::resume));
        let attempt = async {
            let email: Email = parse("email", &form.clone()?.email)?;
            let mailed = match wanted {
                Wanted::Reset => visit.app.forgot_password_resuming(&email, resume.as_ref()).await,
                Wanted::Activation => visit.app.resend_verification_to(&email, resume.as_ref()).await,
            };
            mailed.map(|()| email)
        };
        let words = match wanted {
            Wanted::Reset => visit.language.pick(
                "If an account has the address {}, a link is on its way. It works for one hour.",
                "Se un account ha l’indirizzo {}, il link è in arrivo. Vale un’ora.",
            ),
            Wanted::Activation => visit.language.pick(
                "If a sign-up is waiting at {}, a new link is on its way. It works for 24 hours.",
                "Se c’è una registrazione in attesa per {}, un nuovo link è in arrivo. Vale 24 ore.",
            ),
        };
        match attempt.await {
            Ok(email) => visit.show(&self.page(check_your_mail(visit), Sentence::naming(words, email)).await, None),
            Err(error) => visit.show_form(self.form_page(wanted, &form.unwrap_or_default()).await, Some(error)),
        }
    }
}

#[derive(Clone, Copy)]
enum Wanted {
    Reset,
    Activation,
}

pub fn check_your_mail(visit: &Visit) -> &'static str {
    visit.language.pick("Check your mail", "Controlla la posta")
}

pub async fn after_sign_up(flow: &Flow, email: &Email) -> Response {
    let visit = &flow.visit;
    let (words, button) = visit.language.pick(
        ("We sent a link to {}. Open it to go on.", "Send it again"),
        ("Abbiamo inviato un link a {}. Aprilo per continuare.", "Invialo di nuovo"),
    );
    let mut form = visit.form(flow.url_of("resend"), Vec::new(), button);
    if let Some(form) = &mut form {
        form.hidden.push(("email", email.to_string()));
        form.is_secondary = true;
    }
    let (text, links) = (vec![Sentence::naming(words, email)], vec![flow.back_to_sign_in()]);
    visit.show(&Page { text, form, links, ..flow.page(check_your_mail(visit)).await }, None)
}

/// The form that asks for a reset link. An authorization request in its query is optional.
#[utoipa::path(get, path = "/oidc/forgot", tag = "Hosted pages", security(()), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
))]
pub async fn forgot_page(errand: Errand) -> Response {
    errand.show(Wanted::Reset).await
}

/// Ask for a reset link.
#[utoipa::path(post, path = "/oidc/forgot", tag = "Hosted pages", security(()),
    request_body(content = AddressForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
))]
pub async fn forgot(errand: Errand, body: Body<AddressForm>) -> Response {
    errand.submit(Wanted::Reset, &body).await
}

/// The form that asks for a sign-up's link again. An authorization request in its query is optional.
#[utoipa::path(get, path = "/oidc/resend", tag = "Hosted pages", security(()), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
))]
pub async fn resend_page(errand: Errand) -> Response {
    errand.show(Wanted::Activation).await
}

/// Ask for a sign-up's link again.
#[utoipa::path(post, path = "/oidc/resend", tag = "Hosted pages", security(()),
    request_body(content = AddressForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
))]
pub async fn resend(errand: Errand, body: Body<AddressForm>) -> Response {
    errand.submit(Wanted::Activation, &body).await
}
