//! One request for a page: its parameters, its language, and how it is answered.

use anagrafe_core::http::Browser;
use anagrafe_core::http::page::{Language, Link, Page, Sentence};
use anagrafe_core::input::{self, Dialect, Input, Map, Value};
use anagrafe_core::{App, Error, Result};
use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Redirect, Response};
use url::form_urlencoded::{Serializer, parse};

use super::wording;

pub struct Visit {
    pub app: App,
    pub browser: Browser,
    pub language: Language,
    /// Without the empty ones, which count as left out.
    parameters: Vec<(String, String)>,
    /// Links are relative, so that they keep whatever host and prefix the browser came by.
    folder: String,
}

impl FromRequestParts<App> for Visit {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Response> {
        let browser = Browser::from_request_parts(parts, app).await.map_err(IntoResponse::into_response)?;
        let folder = "../".repeat(parts.uri.path().matches('/').count().saturating_sub(2));
        let visit = Self { app: app.clone(), browser, language: Language::default(), parameters: Vec::new(), folder };
        Ok(visit.asked_by(parts.uri.query().unwrap_or_default()))
    }
}

impl Visit {
    /// With the parameters of this query or form, and no others.
    pub fn asked_by(mut self, query: &str) -> Self {
        self.parameters = parse(query.trim().as_bytes()).into_owned().filter(|(_, value)| !value.is_empty()).collect();
        let asked = self.parameter("ui_locales").unwrap_or_default().split(' ').find_map(Language::tagged);
        self.language = asked.unwrap_or(Language::of(self.browser.origin.locale.as_ref()));
        self
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(found, _)| found == name).map(|(_, value)| value.as_str())
    }

    /// A parameter that is repeated becomes a list, which no field takes.
    pub fn read<T: Input>(&self) -> Result<T> {
        let mut fields = Map::new();
        for (name, value) in &self.parameters {
            let value = if fields.contains_key(name) { Value::Array(Vec::new()) } else { value.as_str().into() };
            fields.insert(name.clone(), value);
        }
        input::read(&fields.into(), Dialect { strict: false, textual: true })
    }

    pub fn query_of(&self, names: &[&str]) -> String {
        let kept = self.parameters.iter().filter(|(name, _)| names.contains(&name.as_str()));
        Serializer::new(String::new()).extend_pairs(kept).finish()
    }

    pub fn url_of(&self, page: &str) -> String {
        format!("{}{page}", self.folder)
    }

    pub fn again_by_get(&self, page: &str) -> Response {
        let query = Serializer::new(String::new()).extend_pairs(&self.parameters).finish();
        Redirect::to(&format!("{}?{query}", self.url_of(page))).into_response()
    }

    pub fn page(&self, title: &'static str) -> Page {
        Page { language: self.language, title, ..Page::default() }
    }

    pub fn way_home(&self) -> Link {
        Link::home(&self.app, self.language, &self.browser.origin)
    }

    /// `error` is what the page is about, if anything.
    pub fn show(&self, page: &Page, error: Option<Error>) -> Response {
        let response = match error {
            Some(error) => page.respond_to(&self.app, error),
            None => page.respond(&self.app, StatusCode::OK),
        };
        if page.forms().next().is_some() { self.browser.with_form_token(response) } else { response }
    }

    /// For a request that no form can put right.
    pub fn failed(&self, error: Error) -> Response {
        let (title, text) = wording::failure(self.language, &error);
        let detail = error.fields().into_iter().map(|it| wording::wrong_parameter(self.language, &it));
        let text = [Sentence::from(text)].into_iter().chain(detail).collect();
        self.show(&Page { text, links: vec![self.way_home()], ..self.page(title) }, Some(error))
    }
}
