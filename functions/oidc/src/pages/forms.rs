//! What the pages of an authorization request have in common.

use anagrafe_core::app::factors::PasskeyRequest;
use anagrafe_core::http::Body;
use anagrafe_core::http::page::{Ceremony, Field, Form, Link, Page, Sentence};
use anagrafe_core::input::{FromText, Input};
use anagrafe_core::model::OrganizationId;
use anagrafe_core::{Error, Result};
use axum::response::Response;

use super::{Visit, wording};
use crate::flow::Flow;

pub const FORGED: &str = "This form did not come from Anagrafe's own page.";

/// The fields of a form that one of our pages sent.
pub trait Posted: Input + Clone {
    fn form_token(&self) -> Option<&str>;
}

/// Declares a form whose fields are all text that may be missing, so that a page can say what is wrong with each.
macro_rules! posted {
    ($name:ident { $($field:ident),* }) => {
        anagrafe_core::request! {
            #[derive(Default)]
            pub struct $name {
                /// As the page has it.
                form_token: Option<String>,
                $($field: Option<String>,)*
            }
        }

        impl super::forms::Posted for $name {
            fn form_token(&self) -> Option<&str> {
                self.form_token.as_deref()
            }
        }
    };
}
pub(super) use posted;

/// Nothing of a forged post is used, or shown.
pub fn receive<T: Posted>(visit: &Visit, body: &Body<T>) -> Result<T> {
    let form = body.parsed()?;
    if visit.browser.has_posted_own_form(form.form_token()) { Ok(form) } else { Err(Error::forbidden(FORGED)) }
}

pub fn parse<T: FromText>(name: &str, text: &Option<String>) -> Result<T> {
    T::parse(text.as_deref().unwrap_or_default()).map_err(|refusal| refusal.of_field(name))
}

pub fn email_field(visit: &Visit, value: &Option<String>) -> Field {
    let (label, value) = (visit.language.pick("E-mail address", "Indirizzo e-mail"), value.clone().unwrap_or_default());
    Field { name: "email", label, kind: "email", autocomplete: "email", value, ..Field::default() }
}

impl Visit {
    pub fn form(&self, action: String, fields: Vec<Field>, button: &'static str) -> Option<Form> {
        let hidden = vec![("form_token", self.browser.form_token().to_owned())];
        Some(Form { action: Some(action), hidden, fields, button, ..Form::default() })
    }

    /// The form of a button that has the browser use or make a passkey.
    pub fn passkey_form(
        &self,
        action: String,
        asked: PasskeyRequest,
        method: &'static str,
        button: &'static str,
    ) -> Option<Form> {
        let [elsewhere, twice, otherwise] = self.language.pick(
            [
                "Passkeys work only at {}.",
                "This device already has a passkey of this account.",
                "No passkey was used. Try again, or on another device.",
            ],
            [
                "Le passkey funzionano solo su {}.",
                "Questo dispositivo ha già una passkey di questo account.",
                "Non è stata usata nessuna passkey. Riprova, o usa un altro dispositivo.",
            ],
        );
        let elsewhere = Sentence::naming(elsewhere, &self.browser.origin.public_url);
        let failures = vec![("SecurityError", elsewhere), ("InvalidStateError", twice.into()), ("", otherwise.into())];
        let mut form = self.form(action, Vec::new(), button)?;
        form.hidden.push(("challenge", asked.challenge));
        Some(Form {
            ceremony: Some(Ceremony { method, options: asked.options.to_string(), failures }),
            is_secondary: true,
            ..form
        })
    }

    /// Puts `error` beside the fields that it names, or else above the form.
    pub fn show_form(&self, mut page: Page, error: Option<Error>) -> Response {
        if let Some(error) = &error {
            let (wrong, mut is_placed) = (error.fields(), false);
            for field in page.form.iter_mut().flat_map(|form| &mut form.fields) {
                if wrong.iter().any(|it| it.field == field.name) {
                    (field.problem, is_placed) = (Some(wording::wrong_field(self.language, field.name, error)), true);
                }
            }
            page.problem = (!is_placed).then(|| wording::problem(self.language, error));
        }
        self.show(&page, error)
    }
}

impl Flow {
    /// Sign-ups go to organization 1. The console is no place to begin.
    pub fn offers_sign_up(&self) -> bool {
        let application = self.application();
        self.visit.app.settings().signups_per_hour > 0
            && application.admits(OrganizationId::FIRST)
            && !application.client_id.is_console()
    }

    /// It names the application's organization, since any admin can call an application anything.
    pub async fn page(&self, title: &'static str) -> Page {
        let application = self.application();
        let organization = match application.client_id.is_console() {
            true => None,
            // An outage must not keep back the page that tells of it.
            false => self.visit.app.organization_name(application.organization_id).await.ok().flatten(),
        };
        Page { organization, ..self.visit.page(title) }
    }

    pub fn destination(&self) -> Sentence {
        let (language, application) = (self.visit.language, self.application());
        match application.client_id.is_console() {
            true if self.leads_to_factors => {
                language.pick("to manage your ways to sign in", "per gestire i tuoi modi per accedere").into()
            }
            true => language.pick("to continue to the console", "per continuare nella console").into(),
            false => Sentence::naming(language.pick("to continue to {}", "per continuare su {}"), &application.name),
        }
    }

    pub fn back_to_sign_in(&self) -> Link {
        Link::new(self.visit.language.pick("Back to sign-in", "Torna all’accesso"), self.url_of("sign-in"))
    }
}
