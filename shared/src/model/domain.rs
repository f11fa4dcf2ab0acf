//! The e-mail domains that an organization was given.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Email, Organization, string_newtype};
use crate::input::{FromText, Refusal};

const MAX_LENGTH: usize = 253;

/// In lower case and Punycode. It does not cover its subdomains.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Domain(String);

string_newtype!(Domain);

impl FromText for Domain {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if text.chars().count() > MAX_LENGTH {
            return Err(Refusal::too_long(MAX_LENGTH));
        }
        let ascii = idna::domain_to_ascii_strict(text.strip_prefix('@').unwrap_or(text)).ok();
        let malformed = || Refusal::invalid("Must be a domain such as example.com. List each subdomain by itself.");
        ascii.filter(|ascii| ascii.contains('.')).map(Self).ok_or_else(malformed)
    }

    fn text_schema() -> Value {
        json!({"type": "string", "maxLength": MAX_LENGTH, "examples": ["example.com"]})
    }
}

impl Email {
    pub(crate) fn domain(&self) -> Domain {
        Domain(self.deliverable().rsplit('@').next().unwrap_or_default().to_owned())
    }
}

impl Organization {
    /// Each can cost two actions of a transaction.
    pub(crate) const MAX_DOMAINS: usize = 40;

    pub(crate) fn owns(&self, address: &Email) -> bool {
        !self.domains.is_empty() && self.domains.contains(&address.domain())
    }
}
