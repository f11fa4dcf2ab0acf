//! The pages that Anagrafe renders itself. A function says what is on one, and they all look alike.

use askama::Template;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_SECURITY_POLICY, REFERRER_POLICY, X_FRAME_OPTIONS};
use axum::response::{Html, IntoResponse, Response};

use crate::auth::{TotpSetup, Weakness};
use crate::input::FromText;
use crate::model::{Locale, Name};
use crate::{App, Brand, Error, Origin, random};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    English,
    Italian,
}

impl Language {
    pub fn of(locale: Option<&Locale>) -> Self {
        if locale.is_some_and(Locale::is_italian) { Self::Italian } else { Self::English }
    }

    /// `None` for a language that Anagrafe does not write.
    pub fn tagged(tag: &str) -> Option<Self> {
        let locale = Locale::parse(tag).ok().filter(|locale| locale.is_italian() || locale.is_in("en"))?;
        Some(Self::of(Some(&locale)))
    }

    pub fn pick<T>(self, english: T, italian: T) -> T {
        match self {
            Self::English => english,
            Self::Italian => italian,
        }
    }

    pub fn tag(self) -> &'static str {
        self.pick("en", "it")
    }

    pub fn unavailable(self) -> &'static str {
        self.pick(
            "The service is unavailable just now. Try again.",
            "Il servizio non è disponibile in questo momento. Riprova.",
        )
    }

    pub fn refused_password(self, error: &Error) -> &'static str {
        let is_given = |it: &Weakness| error.fields().iter().any(|wrong| wrong.message == it.in_english());
        match Weakness::ALL.into_iter().find(is_given) {
            Some(weakness) => self.pick(weakness.in_english(), weakness.in_italian()),
            None => self.pick("Use 8 to 256 characters.", "Usa da 8 a 256 caratteri."),
        }
    }
}

#[derive(Default)]
pub struct Page {
    pub language: Language,
    pub title: &'static str,
    pub text: Vec<Sentence>,
    /// About the whole form. A field has its own.
    pub problem: Option<Sentence>,
    pub exhibit: Option<Exhibit>,
    pub form: Option<Form>,
    pub sections: Vec<Section>,
    /// The way on, from a page that has no form.
    pub button: Option<Link>,
    pub links: Vec<Link>,
    pub organization: Option<Name>,
    /// Whether its URL must not travel as a referrer, even to Anagrafe.
    pub has_secret_url: bool,
}

/// Something for the user to copy.
pub enum Exhibit {
    Totp(TotpSetup),
    RecoveryCodes(Vec<String>),
}

/// One with no title is a further way to do what the page's form does.
#[derive(Default)]
pub struct Section {
    pub title: &'static str,
    pub text: Vec<Sentence>,
    pub forms: Vec<Form>,
}

/// Anagrafe's words, around a name that somebody typed.
#[derive(Clone, Default)]
pub struct Sentence {
    before: &'static str,
    name: String,
    after: &'static str,
}

impl Sentence {
    /// `{}` in `words` stands for `name`.
    pub fn naming(words: &'static str, name: impl ToString) -> Self {
        let (before, after) = words.split_once("{}").unwrap_or((words, ""));
        Self { before, name: name.to_string(), after }
    }

    fn is_empty(&self) -> bool {
        self.before.is_empty() && self.name.is_empty()
    }
}

impl From<&'static str> for Sentence {
    fn from(words: &'static str) -> Self {
        Self { before: words, ..Self::default() }
    }
}

pub struct Link {
    /// What comes before it on its line.
    pub lead: &'static str,
    pub label: Sentence,
    pub url: String,
}

impl Link {
    pub fn new(label: impl Into<Sentence>, url: String) -> Self {
        Self { lead: "", label: label.into(), url }
    }

    pub fn home(app: &App, language: Language, origin: &Origin) -> Self {
        let brand = &app.settings().brand;
        Self::new(
            Sentence::naming(language.pick("Go to {}", "Vai a {}"), brand.product()),
            brand.home(&origin.public_url),
        )
    }
}

#[derive(Default)]
pub struct Form {
    /// `None` posts back to the page's own URL.
    pub action: Option<String>,
    pub hidden: Vec<(&'static str, String)>,
    pub fields: Vec<Field>,
    pub button: &'static str,
    /// In place of `button`, for one that names something.
    pub named_button: Option<Sentence>,
    /// Its button is not what most people want here.
    pub is_secondary: bool,
    /// A script presses the button.
    pub submits_itself: bool,
    /// Beside the first, and sent as a field of this name: its name and label.
    pub second_button: Option<(&'static str, &'static str)>,
    /// A script asks the browser first, and sends the answer as `credential`. Without one the form is not shown.
    pub ceremony: Option<Ceremony>,
}

pub struct Ceremony {
    /// The method of `navigator.credentials`: `get` or `create`.
    pub method: &'static str,
    /// In JSON.
    pub options: String,
    /// Shown if the browser gives no answer, by the name of its error. The last is for any other.
    pub failures: Vec<(&'static str, Sentence)>,
}

#[derive(Default)]
pub struct Field {
    pub name: &'static str,
    pub label: &'static str,
    /// The input's `type`.
    pub kind: &'static str,
    pub autocomplete: &'static str,
    pub value: String,
    pub is_optional: bool,
    pub hint: Sentence,
    pub problem: Option<&'static str>,
}

impl Field {
    pub fn current_password(name: &'static str, label: &'static str) -> Self {
        Self { name, label, kind: "password", autocomplete: "current-password", ..Self::default() }
    }

    pub fn new_password(name: &'static str, label: &'static str, language: Language) -> Self {
        let hint = language.pick("8 characters or more.", "Almeno 8 caratteri.");
        Self { autocomplete: "new-password", hint: hint.into(), ..Self::current_password(name, label) }
    }

    /// It takes a recovery code too, so its keyboard cannot be one of digits alone.
    pub fn code(label: &'static str) -> Self {
        Self { name: "code", label, kind: "text", autocomplete: "one-time-code", ..Self::default() }
    }

    /// Unseen. It tells a password manager whose password the form is about.
    pub fn account(login: String) -> Self {
        Self { kind: "account", value: login, ..Self::default() }
    }
}

impl Form {
    /// The first field that is wrong, or else the first that is empty.
    fn focus(&self) -> &'static str {
        let wrong = self.fields.iter().find(|field| field.problem.is_some());
        wrong.or_else(|| self.fields.iter().find(|field| field.value.is_empty())).map_or("", |field| field.name)
    }
}

#[derive(Template)]
#[template(path = "page.html")]
struct Document<'a> {
    page: &'a Page,
    brand: &'a Brand,
    nonce: &'a str,
}

impl Page {
    pub fn forms(&self) -> impl Iterator<Item = &Form> {
        self.form.iter().chain(self.sections.iter().flat_map(|section| &section.forms))
    }

    fn has_a_ceremony(&self) -> bool {
        self.forms().any(|form| form.ceremony.is_some())
    }

    pub fn respond(&self, app: &App, status: StatusCode) -> Response {
        self.render(&app.settings().brand, status).unwrap_or_else(IntoResponse::into_response)
    }

    /// With the status, the headers and the log line of `error`.
    pub fn respond_to(&self, app: &App, error: Error) -> Response {
        let response = self.respond(app, error.status());
        error.shown_as(response)
    }

    fn render(&self, brand: &Brand, status: StatusCode) -> crate::Result<Response> {
        let nonce = &random::nonce()?;
        let logo = brand.logo_url.iter().map(|url| format!(" {}", url.origin().ascii_serialization()));
        // No `form-action`: browsers apply it to every redirect after a form, and applications redirect anywhere.
        let policy = format!(
            "default-src 'none'; style-src 'nonce-{nonce}'; script-src 'nonce-{nonce}'; img-src data:{}; \
             base-uri 'none'; frame-ancestors 'none'",
            logo.collect::<String>()
        );
        let referrer = if self.has_secret_url { "no-referrer" } else { "same-origin" };
        let headers =
            [(CONTENT_SECURITY_POLICY, policy.as_str()), (REFERRER_POLICY, referrer), (X_FRAME_OPTIONS, "DENY")];
        let document = Document { page: self, brand, nonce }.render().map_err(Error::internal)?;
        Ok((status, headers, Html(document)).into_response())
    }
}
