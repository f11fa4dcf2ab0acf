//! Other products' notations for a password hash, rewritten as the few that a sign-in checks. No function links this.

mod aspnet;
pub mod auth0;
mod better_auth;
mod django;
pub mod firebase;
pub mod keycloak;
mod ldap;
mod phpass;
mod spring;
mod unknown;
mod werkzeug;

use anagrafe_core::input::Refusal;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

pub type Rewritten = Result<String, Refusal>;

/// Each gives `None` for a hash that is not in its notation.
const NOTATIONS: [fn(&str) -> Option<Rewritten>; 8] = [
    aspnet::rewrite,
    better_auth::rewrite,
    django::rewrite,
    ldap::rewrite,
    phpass::rewrite,
    spring::rewrite,
    werkzeug::rewrite,
    unknown::refuse,
];

/// A hash in none of these notations stays as it is, for the common crate to judge.
pub fn rewrite(hash: &str) -> Rewritten {
    NOTATIONS.iter().find_map(|rewrite| rewrite(hash)).unwrap_or_else(|| Ok(hash.to_owned()))
}

fn phc(function: &str, parameters: &str, salt: &[u8], output: &[u8]) -> String {
    format!("${function}${parameters}${}${}", encode(salt), encode(output))
}

pub fn pbkdf2(digest: &str, iterations: u64, salt: &[u8], output: &[u8]) -> String {
    // A sign-in checks only the first block.
    phc(&format!("pbkdf2-{digest}"), &format!("i={iterations}"), salt, &output[..output.len().min(64)])
}

/// `None` unless `n` is a power of two.
fn scrypt([n, r, p]: [u64; 3], salt: &[u8], output: &[u8]) -> Option<String> {
    n.is_power_of_two().then(|| phc("scrypt", &format!("ln={},r={r},p={p}", n.ilog2()), salt, output))
}

/// One pass, with the salt as `prefix`, `suffix` or `key`.
pub fn digest(name: &str, position: &str, salt: &[u8], output: &[u8]) -> String {
    phc(&format!("digest-{name}"), &format!("salt={position}"), salt, output)
}

fn encode(bytes: &[u8]) -> String {
    STANDARD_NO_PAD.encode(bytes)
}

/// In either alphabet, padded or not.
pub fn decode(base64: &str) -> Option<Vec<u8>> {
    STANDARD_NO_PAD.decode(base64.trim().trim_end_matches('=').replace('-', "+").replace('_', "/")).ok()
}

/// The parts of a text, if it has just so many.
fn split<const N: usize>(text: &str, separator: char) -> Option<[&str; N]> {
    text.split(separator).collect::<Vec<_>>().try_into().ok()
}

pub fn damaged(name: &str) -> Refusal {
    Refusal::invalid(format!("This {name} hash is cut short or damaged."))
}

pub fn unsupported(name: &str) -> Refusal {
    Refusal::invalid(format!("Unknown hash format. It looks like {name}, which Anagrafe cannot check."))
}

/// For a name that the file gives, which must not be a secret or upset a terminal.
pub fn unsupported_as_named(name: &str) -> Refusal {
    unsupported(&format!("{:?}", name.chars().take(40).collect::<String>()))
}
