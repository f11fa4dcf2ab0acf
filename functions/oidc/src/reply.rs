//! Sending the browser back to the application.

use anagrafe_core::Error;
use anagrafe_core::http::page::{Form, Page};
use anagrafe_core::input::{FromText, Refusal, Value};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use serde_json::json;
use url::form_urlencoded::Serializer;

use crate::errors;
use crate::pages::Visit;

#[derive(Clone, Copy, Default)]
pub enum ResponseMode {
    #[default]
    Query,
    Fragment,
    FormPost,
}

impl FromText for ResponseMode {
    fn parse(text: &str) -> Result<Self, Refusal> {
        match text {
            "query" => Ok(Self::Query),
            "fragment" => Ok(Self::Fragment),
            "form_post" => Ok(Self::FormPost),
            _ => Err(Refusal::invalid("Must be query, fragment or form_post.")),
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "enum": ["query", "fragment", "form_post"]})
    }
}

/// Only for an address that the application has registered.
pub struct Reply {
    pub redirect_uri: String,
    pub state: Option<String>,
    pub mode: ResponseMode,
}

impl Reply {
    pub fn code(&self, visit: &Visit, code: String) -> Response {
        self.send(visit, vec![("code", code)])
    }

    pub fn refusal(&self, visit: &Visit, error: Error) -> Response {
        let errors::Refusal { error: code, error_description } = errors::Refusal::of(&error);
        error.shown_as(self.send(visit, vec![("error", code.to_owned()), ("error_description", error_description)]))
    }

    fn send(&self, visit: &Visit, mut fields: Vec<(&'static str, String)>) -> Response {
        fields.extend(self.state.clone().map(|state| ("state", state)));
        fields.push(("iss", visit.browser.origin.public_url.clone()));
        match self.mode {
            ResponseMode::Query => redirect(&self.redirect_uri, &fields),
            ResponseMode::Fragment => {
                Redirect::to(&format!("{}#{}", self.redirect_uri, encoded(&fields))).into_response()
            }
            ResponseMode::FormPost => {
                let (title, button) = visit.language.pick(("One moment", "Continue"), ("Un momento", "Continua"));
                let action = Some(self.redirect_uri.clone());
                let form = Form { action, hidden: fields, button, submits_itself: true, ..Form::default() };
                Page { form: Some(form), ..visit.page(title) }.respond(&visit.app, StatusCode::OK)
            }
        }
    }
}

fn encoded(fields: &[(&str, String)]) -> String {
    Serializer::new(String::new()).extend_pairs(fields).finish()
}

/// `url` keeps any query of its own.
pub fn with_query(url: &str, fields: &[(&str, String)]) -> String {
    match (fields, url.contains('?')) {
        ([], _) => url.to_owned(),
        (_, true) => format!("{url}&{}", encoded(fields)),
        (_, false) => format!("{url}?{}", encoded(fields)),
    }
}

pub fn redirect(url: &str, fields: &[(&str, String)]) -> Response {
    Redirect::to(&with_query(url, fields)).into_response()
}
