//! The one error type. Each API renders it in its own shape.

use std::fmt::Display;

use crate::model::{Status, UserId};

pub type Result<T, E = Error> = std::result::Result<T, E>;

pub(crate) const REQUIRED: &str = "This field is required.";

/// How a field is wrong, for contracts that spell their own messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// Absent or `null`.
    Missing,
    Blank,
    TooLong,
    Invalid,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldError {
    /// Dotted when nested: `address.city`.
    pub field: String,
    pub flaw: Flaw,
    pub message: String,
}

/// The refusals that OAuth and OpenID Connect have names for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OAuthError {
    InvalidRequest,
    InvalidClient,
    InvalidGrant,
    InvalidScope,
    InvalidToken,
    InsufficientScope,
    UnauthorizedClient,
    UnsupportedGrantType,
    UnsupportedResponseType,
    LoginRequired,
    InteractionRequired,
    RequestNotSupported,
    RequestUriNotSupported,
}

impl OAuthError {
    pub fn because(self, description: &'static str) -> Error {
        Error::OAuth(self, description)
    }
}

/// Why a visit to an upstream provider let nobody in, or linked nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Snag {
    /// This and the next hold what an admin needs to know.
    #[error("{0}")]
    Down(String),
    #[error("{0}")]
    Wrong(String),
    #[error("The user or the provider declined.")]
    Declined,
    #[error("This visit to a provider is too old, or began in another browser.")]
    Stale,
    #[error("No account has this identity, and its connection creates none.")]
    NoAccount,
    #[error("The provider vouched for no address in the organization's domains.")]
    OutsideDomains,
    #[error("An account has this address, and the provider's word is not enough to open it.")]
    AddressHeld,
    #[error(
        "The provider did not say that it has checked the address. It must send email_verified, or in Entra ID the optional claim xms_edov."
    )]
    Unvouched,
    #[error("An account has this address, and is bound to another identity or connection.")]
    NeedsAnAdmin,
    #[error("An account of another organization has this address.")]
    HeldElsewhere,
    #[error("Another account has this identity.")]
    LinkedElsewhere,
    #[error("This is the account's last way in.")]
    LastWayIn,
}

impl From<Snag> for Error {
    fn from(snag: Snag) -> Self {
        Self::Upstream(snag)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("{}", describe(.0))]
    Invalid(Vec<FieldError>),
    #[error("{0}")]
    Malformed(String),
    #[error("The request body is larger than 256 KiB.")]
    TooLarge,
    #[error("{0}")]
    UnsupportedMedia(String),
    #[error("This route needs an access token in the Authorization header.")]
    NoToken,
    #[error("The token is not valid, has expired or was revoked.")]
    BadToken,
    #[error("The name or the password is wrong.")]
    BadCredentials,
    #[error("This account has a second factor. Send code: one from its authenticator app, or a recovery code.")]
    SecondFactorRequired,
    /// At sign-in.
    #[error("The code is wrong, or was already used.")]
    BadCode,
    /// From somebody who is signed in.
    #[error("The code is wrong, or was already used.")]
    WrongCode,
    #[error("Your organization requires a second factor. Add one on the page /oidc/factors, then sign in with it.")]
    EnrolmentRequired,
    #[error("The passkey was not accepted.")]
    BadPasskey,
    #[error("Your organization has you sign in through its own provider, on the hosted pages, and keeps your address.")]
    ProviderRequired,
    #[error("{0}")]
    Upstream(Snag),
    /// Holds the field that carried the password.
    #[error("The password is wrong.")]
    WrongPassword(&'static str),
    #[error("This link is not valid: it has expired, was used, or the account has changed since.")]
    DeadLink,
    #[error("This account is {}.", .0.explanation())]
    NotActive(Status),
    #[error("This organization is suspended.")]
    Suspended,
    #[error("{0}")]
    Forbidden(String),
    #[error("No such {0}.")]
    NotFound(&'static str),
    /// One of several users that a request names.
    #[error("No such user: {0}.")]
    UnknownUser(UserId),
    /// Reads as [`Error::NotFound`] unless a contract says otherwise.
    #[error("No such user.")]
    OtherOrganization,
    #[error("This route does not take that method.")]
    MethodNotAllowed,
    /// Holds the field whose value must be unique.
    #[error("This {} is already in use.", .0.rsplit('.').next().unwrap_or_default().replace('_', " "))]
    Taken(&'static str),
    #[error("An organization must keep one active admin who can sign in.")]
    LastAdmin,
    #[error("Your organization requires a second factor. Add another before you remove this one.")]
    LastFactor,
    #[error("{0}")]
    Conflict(String),
    #[error("The record has changed since the version that If-Match names.")]
    Stale,
    #[error("Too many {what}. Try again in {retry_after} seconds.")]
    RateLimited { what: &'static str, retry_after: u64 },
    /// Described in ASCII with no quote or backslash, as RFC 6749 demands.
    #[error("{1}")]
    OAuth(OAuthError, &'static str),
    /// Another writer got there first. Use cases start over on it.
    #[error("The record is being changed by other requests. Try again.")]
    Raced,
    /// The cause goes to the log, never to the client.
    #[error("The service is unavailable just now. Try again.")]
    Unavailable(String),
    #[error("The deletion was interrupted. These users may be left: {}.", join(.0))]
    Interrupted(Vec<UserId>),
    /// The cause goes to the log, never to the client.
    #[error("Internal error.")]
    Internal(String),
}

impl Error {
    pub fn invalid(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self::flawed(field, Flaw::Invalid, message)
    }

    pub fn flawed(field: impl Into<String>, flaw: Flaw, message: impl Into<String>) -> Self {
        Self::Invalid(vec![FieldError { field: field.into(), flaw, message: message.into() }])
    }

    pub fn missing(fields: &[&str]) -> Self {
        let missing =
            |field: &&str| FieldError { field: (*field).to_owned(), flaw: Flaw::Missing, message: REQUIRED.to_owned() };
        Self::Invalid(fields.iter().map(missing).collect())
    }

    pub fn forbidden(reason: impl Into<String>) -> Self {
        Self::Forbidden(reason.into())
    }

    pub(crate) fn rate_limited(what: &'static str, seconds: i64) -> Self {
        Self::RateLimited { what, retry_after: seconds.max(1).unsigned_abs() }
    }

    pub fn internal(cause: impl Display) -> Self {
        Self::Internal(cause.to_string())
    }

    /// Whether a sign-in was understood, and refused.
    pub fn refuses_sign_in(&self) -> bool {
        use Error::{BadCode, BadCredentials, EnrolmentRequired, NotActive, SecondFactorRequired, Suspended};
        matches!(
            self,
            BadCredentials
                | NotActive(_)
                | SecondFactorRequired
                | BadCode
                | EnrolmentRequired
                | Suspended
                | Self::ProviderRequired
        )
    }

    /// The fields at fault, if the error is about any.
    pub fn fields(&self) -> Vec<FieldError> {
        let field = match self {
            Self::Invalid(fields) => return fields.clone(),
            Self::WrongPassword(field) | Self::Taken(field) => field,
            Self::DeadLink => "token",
            Self::BadCode | Self::WrongCode => "code",
            _ => return Vec::new(),
        };
        vec![FieldError { field: field.to_owned(), flaw: Flaw::Invalid, message: self.to_string() }]
    }

    /// [`Error::fields`] under a contract's own names, given as `(ours, theirs)`.
    pub fn fields_named(&self, names: &[(&str, &str)]) -> Vec<FieldError> {
        let mut fields = self.fields();
        for error in &mut fields {
            if let Some((_, theirs)) = names.iter().find(|(ours, _)| *ours == error.field) {
                error.field = (*theirs).to_owned();
            }
        }
        fields
    }

    /// The message, with any fields under a contract's own names.
    pub fn message_naming(&self, names: &[(&str, &str)]) -> String {
        match self {
            Self::Invalid(_) | Self::WrongPassword(_) => describe(&self.fields_named(names)),
            _ => self.to_string(),
        }
    }

    /// What an operator needs to know: the hidden cause, or else the message.
    pub fn cause(&self) -> String {
        match self {
            Self::Unavailable(cause) | Self::Internal(cause) => cause.clone(),
            _ => self.to_string(),
        }
    }
}

fn describe(fields: &[FieldError]) -> String {
    let parts: Vec<_> = fields.iter().map(|error| format!("{}: {}", error.field, error.message)).collect();
    parts.join(" ")
}

fn join(ids: &[UserId]) -> String {
    ids.iter().map(UserId::to_string).collect::<Vec<_>>().join(", ")
}
