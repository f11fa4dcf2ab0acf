use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use url::Url;

use super::string_newtype;
use crate::input::{FromText, Refusal};

const MAX_LENGTH: usize = 500;
const LOOPBACK: [&str; 3] = ["http://127.0.0.1", "http://[::1]", "http://localhost"];
/// A browser runs or shows these itself, so they are no app's private scheme.
const BROWSER_SCHEMES: [&str; 10] =
    ["about", "blob", "data", "file", "filesystem", "ftp", "javascript", "vbscript", "ws", "wss"];

/// Where an application gets its users back. Kept as typed, since it must match exactly.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RedirectUri(pub(super) String);

string_newtype!(RedirectUri);

impl FromText for RedirectUri {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if text.len() > MAX_LENGTH {
            return Err(Refusal::too_long(MAX_LENGTH));
        }
        let refuse = |message: &'static str| Err(Refusal::invalid(message));
        let Ok(url) = Url::parse(text) else {
            return refuse("Must be a whole URL, such as https://app.example.com/callback.");
        };
        let (host, is_web) = (url.host_str().unwrap_or_default(), matches!(url.scheme(), "http" | "https"));
        let is_local = ["127.0.0.1", "[::1]", "localhost"].contains(&host) || host.ends_with(".localhost");
        // `localhost:3000/callback` parses, with the scheme `localhost`.
        let lacks_scheme = url.path().starts_with(|first: char| first.is_ascii_digit());
        if !text.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\') {
            refuse("Must be ASCII with no space or backslash: write it as the application sends it.")
        } else if text.contains(['#', '*']) {
            refuse("Must have no # and no *: it is matched exactly.")
        } else if !url.username().is_empty() || url.password().is_some() {
            refuse("Must have no user name or password.")
        } else if lacks_scheme || is_web && !text[url.scheme().len()..].starts_with("://") {
            refuse("Must start with https://, or with http:// on localhost.")
        } else if url.scheme() == "http" && !is_local || BROWSER_SCHEMES.contains(&url.scheme()) {
            refuse("Must use https. Plain http is for localhost and 127.0.0.1 alone.")
        } else {
            Ok(Self(text.to_owned()))
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "maxLength": MAX_LENGTH, "examples": ["https://app.example.com/callback"]})
    }
}

impl RedirectUri {
    /// `None` for a private scheme.
    pub(crate) fn origin(&self) -> Option<String> {
        let origin = Url::parse(&self.0).ok()?.origin();
        origin.is_tuple().then(|| origin.ascii_serialization())
    }
}

/// A native app listens on whichever port is free. Any URL that is not on loopback stays as it is.
pub(crate) fn without_loopback_port(url: &str) -> String {
    let portless = |host: &&str| {
        let rest = url.strip_prefix(host)?.strip_prefix(':')?;
        let (port, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        (port.bytes().all(|byte| byte.is_ascii_digit()) && port.parse::<u16>().is_ok()).then(|| format!("{host}{rest}"))
    };
    LOOPBACK.iter().find_map(portless).unwrap_or_else(|| url.to_owned())
}
