use jiff::{SignedDuration, Timestamp};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::text::normalize;
use crate::input::{FromText, Refusal};

const MIN_LENGTH: usize = 8;
const MAX_LENGTH: usize = 256;

/// A password that may be set. Never trimmed or cut, and never shown by `Debug`.
#[derive(Clone, Debug)]
pub struct Password(PasswordAttempt);

/// What somebody typed to prove who they are. It has no length rule: an imported password may be short.
#[derive(Clone, Debug)]
pub struct PasswordAttempt(SecretString);

impl PasswordAttempt {
    pub(crate) fn as_typed(&self) -> &str {
        self.0.expose_secret()
    }

    pub(crate) fn normalized(&self) -> SecretString {
        normalize(self.as_typed()).into_owned().into()
    }
}

impl Password {
    pub fn as_attempt(&self) -> &PasswordAttempt {
        &self.0
    }
}

impl FromText for PasswordAttempt {
    fn parse(text: &str) -> Result<Self, Refusal> {
        if text.is_empty() { Err(Refusal::BLANK) } else { Ok(Self(text.into())) }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "format": "password", "minLength": 1})
    }
}

impl FromText for Password {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let attempt = PasswordAttempt::parse(text)?;
        match attempt.normalized().expose_secret().chars().count() {
            ..MIN_LENGTH => Err(Refusal::invalid(format!("Must have at least {MIN_LENGTH} characters."))),
            MIN_LENGTH..=MAX_LENGTH => Ok(Self(attempt)),
            _ => Err(Refusal::too_long(MAX_LENGTH)),
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "format": "password", "minLength": MIN_LENGTH, "maxLength": MAX_LENGTH})
    }
}

/// What was hashed, and so how an attempt is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HashScheme {
    /// Our Argon2id, of the normalized password.
    Native,
    /// Another system's hash, of the password as typed. A weak one is inside an Argon2id.
    Imported,
    /// Our Argon2id, of the lower-case hex SHA-256 of the password as typed.
    WrappedSha256,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredPassword {
    pub(crate) hash: String,
    pub(crate) scheme: HashScheme,
    /// Set for a generated password.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) expires_at: Option<Timestamp>,
}

impl StoredPassword {
    pub(crate) fn is_native(&self) -> bool {
        self.scheme == HashScheme::Native
    }

    pub(crate) const GENERATED_LIFETIME: SignedDuration = SignedDuration::from_hours(24);
}

impl std::fmt::Debug for StoredPassword {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "StoredPassword({:?})", self.scheme)
    }
}
