//! Settings, from `ANAGRAFE_*` variables. An empty variable counts as unset, because a template
//! parameter cannot be left out.

use std::collections::BTreeSet;

use url::Url;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{name} {problem}")]
pub struct SettingError {
    name: &'static str,
    problem: String,
}

impl SettingError {
    pub fn new(name: &'static str, problem: impl Into<String>) -> Self {
        Self { name, problem: problem.into() }
    }
}

/// Where variables come from: the environment, or a map in tests.
#[derive(Clone, Copy)]
pub struct Variables<'a>(pub &'a (dyn Fn(&str) -> Option<String> + Sync));

impl Variables<'_> {
    pub const ENVIRONMENT: Variables<'static> = Variables(&|name| std::env::var(name).ok());

    pub fn optional<T>(
        self,
        name: &'static str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, SettingError> {
        let value = (self.0)(name).filter(|value| !value.trim().is_empty());
        value.map(|value| parse(value.trim()).map_err(|problem| SettingError::new(name, problem))).transpose()
    }

    pub fn required(self, name: &'static str) -> Result<String, SettingError> {
        self.optional(name, |value| Ok(value.to_owned()))?.ok_or_else(|| SettingError::new(name, "is not set"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Contract {
    Customers,
    Members,
    AdminUsers,
    PartnerUsers,
    Accounts,
}

impl Contract {
    pub const ALL: [Self; 5] = [Self::Customers, Self::Members, Self::AdminUsers, Self::PartnerUsers, Self::Accounts];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Customers => "customers",
            Self::Members => "members",
            Self::AdminUsers => "admin-users",
            Self::PartnerUsers => "partner-users",
            Self::Accounts => "accounts",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub table: String,
    pub secret_id: String,
    /// Without a trailing slash. When unset, an HTTP function uses the gateway's domain name.
    pub public_url: Option<String>,
    pub verify_url: Option<Url>,
    pub reset_url: Option<Url>,
    pub cors_origins: Vec<String>,
    pub signups_per_hour: u32,
    pub contracts: BTreeSet<Contract>,
}

impl Settings {
    pub fn read(variables: Variables) -> Result<Self, SettingError> {
        let whole_number = |text: &str| text.parse().map_err(|_| format!("must be a whole number, not {text:?}"));
        Ok(Self {
            table: variables.required("ANAGRAFE_TABLE")?,
            secret_id: variables.required("ANAGRAFE_SECRET_ID")?,
            public_url: variables.optional("ANAGRAFE_PUBLIC_URL", base_url)?,
            verify_url: variables.optional("ANAGRAFE_VERIFY_URL", web_url)?,
            reset_url: variables.optional("ANAGRAFE_RESET_URL", web_url)?,
            cors_origins: variables.optional("ANAGRAFE_CORS_ORIGINS", origins)?.unwrap_or_default(),
            signups_per_hour: variables.optional("ANAGRAFE_SIGNUPS_PER_HOUR", whole_number)?.unwrap_or(300),
            contracts: variables.optional("ANAGRAFE_CONTRACTS", contracts)?.unwrap_or_else(|| Contract::ALL.into()),
        })
    }

    pub fn serves(&self, contract: Contract) -> bool {
        self.contracts.contains(&contract)
    }
}

pub(crate) fn web_url(text: &str) -> Result<Url, String> {
    Url::parse(text)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"))
        .ok_or_else(|| format!("must be a URL that starts with https:// or http://, not {text:?}"))
}

fn base_url(text: &str) -> Result<String, String> {
    let url = web_url(text)?;
    if url.query().is_some() || url.fragment().is_some() {
        return Err(format!("must have no query or fragment, unlike {text:?}"));
    }
    Ok(url.as_str().trim_end_matches('/').to_owned())
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ' ']).filter(|word| !word.is_empty())
}

fn origins(text: &str) -> Result<Vec<String>, String> {
    let origin = |word: &str| match word {
        "*" => Ok(word.to_owned()),
        _ => match web_url(word)? {
            url if url.path() == "/" => Ok(url.origin().ascii_serialization()),
            _ => Err(format!("must list origins, with no path, unlike {word:?}")),
        },
    };
    words(text).map(origin).collect()
}

fn contracts(text: &str) -> Result<BTreeSet<Contract>, String> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(BTreeSet::new());
    }
    let contract = |word: &str| {
        Contract::ALL.into_iter().find(|contract| contract.name().eq_ignore_ascii_case(word)).ok_or_else(|| {
            let known = Contract::ALL.map(Contract::name).join(", ");
            format!("names {word:?}, which is not a contract: list some of {known}, or say none")
        })
    };
    words(text).map(contract).collect()
}
