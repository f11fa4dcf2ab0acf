//! What a user has beside their password. `ownership::factors` has the rules that change it.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::user::words;
use super::{Label, Organization, SessionId, User, UserId};
use crate::input::{FromText, Refusal};

words!(
    /// Who in an organization must have a second factor. `admins` are those who hold `admin`.
    FactorPolicy { Optional = "optional", Admins = "admins", Everyone = "everyone" }
);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Factors {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) totp: Option<Totp>,
    /// Oldest first.
    pub(crate) passkeys: Vec<Passkey>,
    /// The hashes of those that are not spent.
    pub(crate) recovery_codes: Vec<String>,
    /// The managers who could sign in as the user when a passkey or an identity was added, and so may hold it.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) passkeys_known_to: BTreeSet<UserId>,
}

/// Encrypted under the sealing secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sealed(pub(crate) String);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totp {
    pub(crate) seed: Sealed,
    /// No code of this 30-second step or an earlier one works again.
    pub(crate) last_step: u64,
}

/// A seed that waits for its first code, and counts for nothing until then.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TotpEnrolment {
    pub(crate) seed: Sealed,
    pub(crate) until: Timestamp,
    /// No other can see the seed, or finish it.
    pub(crate) session: SessionId,
}

/// Its bytes are in base64url.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Passkey {
    pub id: String,
    pub name: Label,
    /// Random, and what the passkey says to find its account. A user's id can change in an import.
    pub(crate) user_handle: String,
    pub(crate) public_key: PublicKey,
    pub(crate) counter: u32,
    pub created_at: Timestamp,
    pub last_used_at: Option<Timestamp>,
}

/// A JSON Web Key, so that what is stored depends on no crate.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kty")]
pub enum PublicKey {
    #[serde(rename = "EC")]
    Elliptic { crv: Curve, x: String, y: String },
    #[serde(rename = "RSA")]
    Rsa { n: String, e: String },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Curve {
    #[serde(rename = "P-256")]
    P256,
    #[serde(rename = "P-384")]
    P384,
}

/// How a session's user showed who they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Proof {
    #[default]
    Password,
    PasswordAndCode,
    SyncedPasskey,
    DevicePasskey,
    Provider,
    ProviderAndCode,
    ProviderAndPasskey,
}

impl Proof {
    pub(crate) fn has_a_second_factor(self) -> bool {
        !matches!(self, Self::Password | Self::Provider)
    }

    /// Once a code or a passkey was shown too. `shown` is what that would be called without a provider.
    pub(crate) fn and(self, shown: Self) -> Self {
        match (self, shown) {
            (Self::Password, _) => shown,
            (Self::Provider, Self::PasswordAndCode) => Self::ProviderAndCode,
            (Self::Provider, _) => Self::ProviderAndPasskey,
            _ => self,
        }
    }

    /// In the words of RFC 8176, which has none for a provider. `fed` is Microsoft's.
    pub(crate) fn methods(self) -> Vec<String> {
        let names: &[&str] = match self {
            Self::Password => &["pwd"],
            Self::PasswordAndCode => &["pwd", "otp", "mfa"],
            Self::SyncedPasskey => &["swk", "mfa"],
            Self::DevicePasskey => &["hwk", "mfa"],
            Self::Provider => &["fed"],
            Self::ProviderAndCode => &["fed", "otp", "mfa"],
            Self::ProviderAndPasskey => &["fed", "pop", "mfa"],
        };
        names.iter().map(|name| (*name).to_owned()).collect()
    }
}

impl Factors {
    pub const MAX_PASSKEYS: usize = 10;

    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn has_totp(&self) -> bool {
        self.totp.is_some()
    }

    pub fn passkeys(&self) -> &[Passkey] {
        &self.passkeys
    }

    pub fn recovery_codes_left(&self) -> usize {
        self.recovery_codes.len()
    }

    pub(crate) fn has_other_totp_than(&self, other: &Self) -> bool {
        self.totp.as_ref().map(|totp| &totp.seed) != other.totp.as_ref().map(|totp| &totp.seed)
    }

    pub(crate) fn has_other_passkeys_than(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|factors| factors.passkeys.iter().map(|it| (&it.id, &it.public_key)));
        !ours.eq(theirs)
    }

    /// For the audit log. Signing in with a TOTP or a passkey changes none.
    pub(super) fn changed_fields(&self, other: &Self) -> [(&'static str, bool); 3] {
        let [names, other_names] = [self, other].map(|factors| factors.passkeys.iter().map(|it| &it.name));
        [
            ("totp", self.has_other_totp_than(other)),
            ("passkeys", self.has_other_passkeys_than(other) || !names.eq(other_names)),
            ("recovery_codes", self.recovery_codes != other.recovery_codes),
        ]
    }
}

impl User {
    pub fn factors(&self) -> &Factors {
        &self.security.factors
    }

    /// Their password alone no longer signs in.
    pub fn is_enrolled(&self) -> bool {
        self.factors().has_totp() || !self.factors().passkeys.is_empty()
    }
}

impl Organization {
    pub(crate) fn demands_a_factor_of(&self, user: &User) -> bool {
        match self.second_factor {
            FactorPolicy::Optional => false,
            FactorPolicy::Admins => user.is_admin(),
            FactorPolicy::Everyone => true,
        }
    }
}

impl FactorPolicy {
    pub(super) fn optional() -> Self {
        Self::Optional
    }
}
