//! As much of a browser as the hosted pages need: cookies, links and forms. It follows no redirect.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::{Arc, Mutex};

use serde_json::Value;
use url::Url;

use super::{Answer, Client, TestApp};

/// A clone is another tab.
#[derive(Clone)]
pub struct Browser {
    client: Client,
    server: Url,
    cookies: Arc<Mutex<BTreeMap<String, String>>>,
}

pub struct Page {
    pub url: Url,
    answer: Answer,
}

impl TestApp {
    pub fn browser(&self) -> Browser {
        let client = self.anonymous().with_header("accept", "text/html,*/*");
        Browser { client, server: self.url.parse().unwrap(), cookies: Arc::default() }
    }
}

impl Browser {
    pub fn with_header(&self, name: &str, value: &str) -> Self {
        Self { client: self.client.with_header(name, value), ..self.clone() }
    }

    /// What a thief of its cookies has.
    pub fn copy(&self) -> Self {
        Self { cookies: Arc::new(Mutex::new(self.cookies.lock().unwrap().clone())), ..self.clone() }
    }

    pub fn cookie(&self, name: &str) -> Option<String> {
        self.cookies.lock().unwrap().get(name).cloned()
    }

    pub fn client(&self) -> Client {
        let pairs: Vec<_> =
            self.cookies.lock().unwrap().iter().map(|(name, value)| format!("{name}={value}")).collect();
        if pairs.is_empty() { self.client.clone() } else { self.client.with_header("cookie", &pairs.join("; ")) }
    }

    pub async fn open(&self, url: &str) -> Page {
        let url = self.server.join(url).unwrap();
        self.receive(self.client().get(url.as_str()).await, url)
    }

    pub async fn post(&self, url: &str, fields: &[(&str, &str)]) -> Page {
        let url = self.server.join(url).unwrap();
        self.receive(self.client().form("POST", url.as_str(), fields).await, url)
    }

    /// Fills the page's form in, and sends it with its hidden fields.
    pub async fn submit(&self, page: &Page, typed: &[(&str, &str)]) -> Page {
        self.submit_form(page, "", typed).await
    }

    /// The same, for the first form that has `text` in it.
    pub async fn submit_form(&self, page: &Page, text: &str, typed: &[(&str, &str)]) -> Page {
        let form = page.form_with(text);
        let (hidden, action) = (hidden_fields_of(form), page.url.join(&attribute(form, "action").unwrap_or_default()));
        let hidden = hidden.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let kept = hidden.filter(|(name, _)| typed.iter().all(|(other, _)| other != name));
        self.post(action.unwrap().as_str(), &kept.chain(typed.iter().copied()).collect::<Vec<_>>()).await
    }

    /// The same, and says yes on the page that then asks.
    pub async fn submit_and_confirm(&self, page: &Page, text: &str, typed: &[(&str, &str)]) -> Page {
        self.submit_form(&self.submit_form(page, text, typed).await, "confirmed", &[]).await
    }

    /// Opens where `page` redirects to.
    pub async fn follow(&self, page: &Page) -> Page {
        self.open(page.location().as_str()).await
    }

    pub async fn click(&self, page: &Page, label: &str) -> Page {
        self.open(page.link(label).as_str()).await
    }

    fn receive(&self, answer: Answer, url: Url) -> Page {
        for line in answer.headers.get_all("set-cookie") {
            let (name, value) = line.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            let mut cookies = self.cookies.lock().unwrap();
            if value.is_empty() {
                cookies.remove(name)
            } else {
                cookies.insert(name.to_owned(), value.to_owned())
            };
        }
        Page { url, answer }
    }
}

fn attribute(tag: &str, name: &str) -> Option<String> {
    let value = tag.split('>').next()?.split_once(&format!(" {name}=\""))?.1.split('"').next()?;
    let entities = [("&#34;", "\""), ("&#39;", "'"), ("&#60;", "<"), ("&#62;", ">"), ("&#38;", "&")];
    Some(entities.iter().fold(value.to_owned(), |text, (entity, character)| text.replace(entity, character)))
}

fn hidden_fields_of(form: &str) -> BTreeMap<String, String> {
    let hidden = form.split("<input").filter(|tag| tag.starts_with(r#" type="hidden""#));
    hidden.map(|tag| (attribute(tag, "name").unwrap(), attribute(tag, "value").unwrap())).collect()
}

impl Page {
    fn tags(&self, name: &str) -> Vec<&str> {
        self.text.split(&format!("<{name}")).skip(1).collect()
    }

    #[track_caller]
    pub fn action(&self) -> Url {
        self.url.join(&attribute(self.form_with(""), "action").unwrap_or_default()).unwrap()
    }

    pub fn hidden_fields(&self) -> BTreeMap<String, String> {
        hidden_fields_of(self.form_with(""))
    }

    /// The first form that has `text` in it.
    #[track_caller]
    fn form_with(&self, text: &str) -> &str {
        let mut forms = self.tags("form").into_iter().map(|rest| rest.split("</form>").next().unwrap());
        forms
            .find(|form| form.contains(text))
            .unwrap_or_else(|| panic!("no form {text} in {} {}", self.status, self.text))
    }

    /// What its script would hand to `navigator.credentials`.
    pub fn passkey_options(&self) -> Value {
        serde_json::from_str(&attribute(self.form_with("data-options"), "data-options").unwrap()).unwrap()
    }

    /// The text of each `<code>`.
    pub fn codes(&self) -> Vec<String> {
        self.tags("code>").into_iter().map(|rest| rest.split('<').next().unwrap().to_owned()).collect()
    }

    #[track_caller]
    pub fn link(&self, label: &str) -> Url {
        let found =
            self.tags("a").into_iter().find(|tag| tag.split("</a>").next().unwrap().contains(&format!(">{label}")));
        self.url
            .join(&attribute(found.unwrap_or_else(|| panic!("no {label} in {}", self.text)), "href").unwrap())
            .unwrap()
    }

    #[track_caller]
    pub fn location(&self) -> Url {
        self.is(303);
        self.url.join(self.header("location")).unwrap()
    }

    /// Of the address that it redirects to.
    #[track_caller]
    pub fn parameter(&self, name: &str) -> Option<String> {
        self.location().query_pairs().find(|(found, _)| found == name).map(|(_, value)| value.into_owned())
    }

    #[track_caller]
    pub fn code(&self) -> String {
        self.parameter("code").unwrap_or_else(|| panic!("no code in {}", self.location()))
    }

    /// Asserts that it sends this error back to the application, as RFC 6749 has it.
    #[track_caller]
    pub fn refuses_with(&self, error: &str) {
        assert_eq!(
            (self.parameter("error").as_deref(), self.parameter("code")),
            (Some(error), None),
            "{}",
            self.location()
        );
        let is_allowed = |character: char| matches!(character, ' '..='~') && !matches!(character, '"' | '\\');
        assert!(self.parameter("error_description").unwrap().chars().all(is_allowed));
    }

    #[track_caller]
    pub fn asks_for_a_password(&self) {
        self.says(200, r#"autocomplete="current-password""#);
    }

    #[track_caller]
    pub fn stays(&self, status: u16, saying: &str) {
        self.says(status, saying);
        assert!(!self.headers.contains_key("location") && self.header("content-type").starts_with("text/html"));
    }
}

impl Deref for Page {
    type Target = Answer;

    fn deref(&self) -> &Answer {
        &self.answer
    }
}
