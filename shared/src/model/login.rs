//! Usernames and e-mail addresses, which share one namespace.

use aws_lc_rs::digest::{SHA256, digest};
use email_address::EmailAddress;
use icu_properties::props::{DefaultIgnorableCodePoint, GeneralCategory};
use icu_properties::{CodePointMapData, CodePointSetData};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::string_newtype;
use super::text::fold;
use crate::input::{FromText, Refusal};

const MAX_USERNAME: usize = 64;
const MAX_EMAIL: usize = 254;
/// Case folding can lengthen a name, and a partition key holds 2,048 bytes.
const MAX_KEY_BYTES: usize = 1024;
/// Words that stand where a username does in some route.
const RESERVED: [&str; 6] = ["enable-me", "self", "info", "all", "update", "delete"];

/// A name in the form in which names are compared.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LoginKey(String);

/// Trimmed, otherwise as typed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Username(String);

/// Trimmed, otherwise as typed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Email(String);

string_newtype!(LoginKey, Username, Email);

impl LoginKey {
    /// Takes any text, since sign-in must treat a malformed name like an unknown one.
    pub fn of(name: &str) -> Self {
        // Nobody holds a name this long, and normalizing one can take seconds.
        if name.trim().len() > MAX_KEY_BYTES {
            return Self(name.trim().to_owned());
        }
        let address = name.trim().rsplit_once('@').and_then(|(local, domain)| Some((local, ascii_domain(domain)?)));
        Self(address.map_or_else(|| fold(name), |(local, domain)| format!("{}@{domain}", fold(local))))
    }

    /// Ties a link to a name without spelling it out in a URL.
    pub(crate) fn fingerprint(&self) -> String {
        hex::encode(&digest(&SHA256, self.0.as_bytes()).as_ref()[..16])
    }

    /// Whether anybody could hold this name. The table refuses to look up some that nobody can.
    pub(crate) fn is_storable(&self) -> bool {
        self.0.len() <= MAX_KEY_BYTES && !self.0.contains(char::is_control)
    }
}

fn ascii_domain(domain: &str) -> Option<String> {
    idna::domain_to_ascii_strict(domain).ok()
}

impl Username {
    pub fn key(&self) -> LoginKey {
        LoginKey::of(&self.0)
    }

    /// For a user who loses their only name: every record needs one.
    pub(crate) fn placeholder() -> crate::Result<Self> {
        Ok(Self(format!("user-{}", crate::random::nonce()?)))
    }

    pub(crate) fn is_placeholder(&self) -> bool {
        self.0.strip_prefix("user-").is_some_and(|nonce| hex::decode(nonce).is_ok_and(|bytes| bytes.len() == 12))
    }

    /// Such a name could squat on somebody's address, so only an admin sets one.
    pub fn looks_like_an_address(&self) -> bool {
        self.key().0.contains('@')
    }
}

fn is_invisible(character: char) -> bool {
    use GeneralCategory::{Format, PrivateUse, Unassigned};
    const BLANK_BRAILLE: char = '\u{2800}';
    character.is_whitespace()
        || character.is_control()
        || character == BLANK_BRAILLE
        || CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(character)
        || matches!(CodePointMapData::<GeneralCategory>::new().get(character), Format | PrivateUse | Unassigned)
}

impl FromText for Username {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if text.is_empty() {
            return Err(Refusal::BLANK);
        }
        let max = if text.contains('@') { MAX_EMAIL } else { MAX_USERNAME };
        if text.chars().count() > max {
            return Err(Refusal::too_long(max));
        }
        // The folded form is checked too: a full-width slash must not pass for a letter.
        let key = LoginKey::of(text);
        let characters = || text.chars().chain(key.0.chars());
        if characters().any(is_invisible) {
            Err(Refusal::invalid("Must not contain spaces, control characters or invisible characters."))
        } else if characters().any(|character| r"/\?#%".contains(character)) {
            Err(Refusal::invalid(r"Must not contain any of / \ ? # %."))
        } else if key.0.chars().all(|character| character == '.') {
            Err(Refusal::invalid("Must not be dots alone."))
        } else if RESERVED.contains(&key.as_str()) {
            Err(Refusal::invalid("This word is reserved."))
        } else if !key.is_storable() {
            Err(Refusal::too_long(MAX_USERNAME))
        } else {
            Ok(Self(text.to_owned()))
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "minLength": 1, "maxLength": MAX_EMAIL})
    }
}

impl Email {
    pub fn key(&self) -> LoginKey {
        LoginKey::of(&self.0)
    }

    /// Two spellings of one address share a key, but a host may keep `Ada` and `ada` apart.
    pub(crate) fn is_surely_the_mailbox_of(&self, other: &Self) -> bool {
        self.key() == other.key() && self.0.split('@').next() == other.0.split('@').next()
    }

    /// With its domain in Punycode, and in Unicode.
    pub(super) fn spellings(&self) -> [String; 2] {
        let ascii = self.deliverable();
        let unicode =
            ascii.rsplit_once('@').map(|(local, domain)| format!("{local}@{}", idna::domain_to_unicode(domain).0));
        [unicode.unwrap_or_default(), ascii]
    }

    /// With its domain in Punycode, which is the only form that SES takes.
    pub fn deliverable(&self) -> String {
        let ascii =
            self.0.rsplit_once('@').and_then(|(local, domain)| Some(format!("{local}@{}", ascii_domain(domain)?)));
        ascii.unwrap_or_else(|| self.0.clone())
    }
}

impl FromText for Email {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if text.is_empty() {
            return Err(Refusal::BLANK);
        }
        if text.chars().count() > MAX_EMAIL {
            return Err(Refusal::too_long(MAX_EMAIL));
        }
        let malformed = || Refusal::invalid("Must be an e-mail address, such as name@example.com.");
        let (local, domain) = text.rsplit_once('@').ok_or_else(malformed)?;
        if !local.is_ascii() {
            return Err(Refusal::invalid("The part before @ must be ASCII: mail cannot be sent to this address."));
        }
        let ascii = ascii_domain(domain).filter(|ascii| ascii.contains('.')).ok_or_else(malformed)?;
        if local.starts_with('"') || !EmailAddress::is_valid_local_part(local) || domain.contains(is_invisible) {
            return Err(malformed());
        }
        if local.len() + 1 + ascii.len() > MAX_EMAIL {
            return Err(Refusal::too_long(MAX_EMAIL));
        }
        Ok(Self(text.to_owned()))
    }

    fn text_schema() -> Value {
        json!({"type": "string", "format": "email", "maxLength": MAX_EMAIL})
    }
}
