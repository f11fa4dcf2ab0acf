//! The pages on the way to a new factor.

use anagrafe_core::Error;
use anagrafe_core::app::factors::TotpSetup;
use anagrafe_core::app::oidc::BrowserSignIn;
use anagrafe_core::http::page::{Exhibit, Field, Form, Link, Page, Sentence};
use anagrafe_core::model::shown;
use axum::response::Response;

use super::overview::form;
use super::{FactorsForm, action};
use crate::flow::Flow;
use crate::pages::mail_requests::check_your_mail;

fn back(flow: &Flow) -> Link {
    Link::new(
        flow.visit.language.pick("Back to your ways to sign in", "Torna ai tuoi modi per accedere"),
        flow.url_of("factors"),
    )
}

pub async fn after_asking_for_proof(flow: &Flow, signed_in: &BrowserSignIn) -> Response {
    let words = flow
        .visit
        .language
        .pick("We sent a link to {}. Open it to go on.", "Abbiamo inviato un link a {}. Aprilo per continuare.");
    let (text, links) = (vec![Sentence::naming(words, signed_in.login())], vec![back(flow)]);
    flow.visit.show(&Page { text, links, ..flow.page(check_your_mail(&flow.visit)).await }, None)
}

/// Before a removal or new codes. `state` comes back as `confirmed`.
pub async fn ask_if_sure(flow: &Flow, asked: &FactorsForm, state: String) -> Response {
    let language = flow.visit.language;
    let (title, text, button) = match asked.remove {
        Some(_) if asked.action.as_deref() == Some(action::LINK) => language.pick(
            ("Unlink this provider?", "It will no longer sign you in, and you will be signed out everywhere else.", "Unlink"),
            ("Scollegare questo provider?", "Non ti farà più accedere, e le altre sessioni saranno chiuse.", "Scollega"),
        ),
        Some(_) => language.pick(
            (
                "Remove this factor?",
                "You will be signed out everywhere else. If it is your last, your recovery codes go too, and your password alone signs in.",
                "Remove",
            ),
            (
                "Rimuovere questo fattore?",
                "Le altre sessioni saranno chiuse. Se è l’ultimo, perdi anche i codici di recupero, e per accedere basta la password.",
                "Rimuovi",
            ),
        ),
        None => language.pick(
            ("Get new recovery codes?", "Those that you have will stop working.", "Get new codes"),
            ("Generare nuovi codici?", "Quelli che hai smetteranno di funzionare.", "Genera nuovi codici"),
        ),
    };
    let mut form = Form { is_secondary: false, ..form(flow, &shown(&asked.action), button) };
    form.hidden.extend([("id", shown(&asked.id)), ("remove", shown(&asked.remove)), ("confirmed", state)]);
    let (form, links) = (Some(form), vec![back(flow)]);
    flow.visit.show(&Page { text: vec![text.into()], form, links, ..flow.page(title).await }, None)
}

pub async fn scan(flow: &Flow, setup: TotpSetup, error: Option<Error>) -> Response {
    let (title, text, label, button) = flow.visit.language.pick(
        (
            "Set up an authenticator app",
            "Scan this with the app, or tap it on your phone.",
            "Code that the app shows",
            "Turn on",
        ),
        (
            "Configura un’app di autenticazione",
            "Inquadralo con l’app, oppure toccalo sul telefono.",
            "Codice mostrato dall’app",
            "Attiva",
        ),
    );
    let form =
        Form { fields: vec![Field::code(label)], is_secondary: false, ..form(flow, action::CONFIRM_TOTP, button) };
    let (exhibit, form, links) = (Some(Exhibit::Totp(setup)), Some(form), vec![back(flow)]);
    flow.visit.show_form(Page { text: vec![text.into()], exhibit, form, links, ..flow.page(title).await }, error)
}

pub async fn keep_codes(flow: &Flow, codes: Vec<String>) -> Response {
    let (title, text, button) = flow.visit.language.pick(
        (
            "Save your recovery codes",
            "If you lose your device, each of these signs you in once, after your password. They are not shown again.",
            "I have saved them",
        ),
        (
            "Salva i codici di recupero",
            "Se perdi il dispositivo, ognuno ti fa accedere una volta, dopo la password. Non saranno più mostrati.",
            "Li ho salvati",
        ),
    );
    let button = Some(Link::new(button, flow.url_of(if flow.leads_to_factors { "factors" } else { "authorize" })));
    let exhibit = Some(Exhibit::RecoveryCodes(codes));
    flow.visit.show(&Page { text: vec![text.into()], exhibit, button, ..flow.page(title).await }, None)
}
