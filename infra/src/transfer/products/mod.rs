//! The products whose exports are known by their content. Each reads the cells that it knows out of a row.

mod aspnet;
mod auth0;
mod clerk;
mod cognito;
mod django;
mod entra;
mod firebase;
mod flask_security;
mod google;
mod keycloak;
mod supabase;
mod sylius;
mod wordpress;

use std::path::Path;

use anagrafe_core::Error;
use anagrafe_core::app::transfer::Provenance;
use anyhow::{Context, Result, ensure};

use super::Hints;
use super::files::File;
use super::newcomer::Newcomer;
use super::row::Row;

/// The first that recognizes a file has it.
const PRODUCTS: [&Product; 13] = [
    &cognito::PRODUCT,
    &supabase::PRODUCT,
    &auth0::PRODUCT,
    &firebase::PRODUCT,
    &keycloak::PRODUCT,
    &clerk::PRODUCT,
    &django::PRODUCT,
    &wordpress::PRODUCT,
    &aspnet::PRODUCT,
    &sylius::PRODUCT,
    &flask_security::PRODUCT,
    &entra::PRODUCT,
    &google::PRODUCT,
];
/// For `--from`: the file is no product's.
const PLAIN_LIST: &str = "list";
const SAMPLE_ROWS: usize = 200;

pub struct Product {
    /// For `--from`.
    name: &'static str,
    title: &'static str,
    /// From the first rows, or from one with no values.
    recognizes: fn(&[Row]) -> bool,
    /// Cells that it does not know become attributes, and a row with no name is left out.
    pub keeps_the_rest: bool,
    pub open: fn(&mut Opening) -> Result<Box<dyn Reader>>,
}

/// What a product may look at, and say, before the first row.
pub struct Opening<'a> {
    pub file: &'a File,
    pub hints: &'a Hints,
    pub provenance: &'a mut Provenance,
    pub warnings: &'a mut Vec<String>,
}

impl Opening<'_> {
    fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(text.into());
    }
}

pub trait Reader: Send + Sync {
    /// Brings nested cells to the top, where `--column` can name them.
    fn flatten(&self, row: Row) -> Result<Row, Error> {
        Ok(row)
    }

    fn read(&self, row: &mut Row, user: &mut Newcomer) -> Result<(), Error>;
}

impl<F: Fn(&mut Row, &mut Newcomer) -> Result<(), Error> + Send + Sync> Reader for F {
    fn read(&self, row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
        self(row, user)
    }
}

/// What `--from` takes.
pub fn source_names() -> Vec<&'static str> {
    PRODUCTS.iter().map(|product| product.name).chain([PLAIN_LIST]).collect()
}

pub fn recognize(sample: &[Row]) -> Option<&'static Product> {
    PRODUCTS.into_iter().find(|product| (product.recognizes)(sample))
}

/// `None` for a plain list, and for our own export.
pub fn choose(file: &File, hints: &Hints, notes: &mut Vec<String>) -> Result<Option<&'static Product>> {
    let is_our_own = file.as_export()?.is_some();
    ensure!(!is_our_own || hints.from.is_none(), "this is Anagrafe's own export, which takes no --from");
    let product = match hints.from.as_deref() {
        None if is_our_own => None,
        None => recognize(&file.rows()?.take(SAMPLE_ROWS).collect::<Vec<_>>()),
        Some(PLAIN_LIST) => None,
        Some(name) => Some(
            PRODUCTS.into_iter().find(|it| it.name == name).with_context(|| format!("no source is called {name:?}"))?,
        ),
    };
    for (option, is_given, owner) in [
        ("--auth0-hashes", hints.auth0_hashes.is_some(), &auth0::PRODUCT),
        ("--firebase-hash-config", hints.firebase_hash_config.is_some(), &firebase::PRODUCT),
        ("--realm", hints.realm.is_some(), &keycloak::PRODUCT),
    ] {
        let is_owners = product.is_some_and(|product| product.name == owner.name);
        ensure!(
            !is_given || is_owners,
            "{option} is for users of {}, and this file does not look like them",
            owner.title
        );
    }
    notes.extend(product.map(|product| match hints.from {
        Some(_) => format!("Reading users of {}.", product.title),
        None => format!("Found users of {}. If that is wrong, --from NAME overrules it.", product.title),
    }));
    Ok(product)
}

/// For a second file that an option names.
fn read_beside<T>(option: &str, path: &Path, read: impl FnOnce(std::fs::File) -> Result<T>) -> Result<T> {
    std::fs::File::open(path).map_err(Into::into).and_then(read).with_context(|| format!("{option} {}", path.display()))
}

/// The claims of OpenID Connect that are fields here too.
fn read_standard_claims(row: &mut Row, user: &mut Newcomer) {
    for (field, key) in [
        ("first_name", "givenname"),
        ("last_name", "familyname"),
        ("phone", "phonenumber"),
        ("locale", "locale"),
        ("picture", "picture"),
    ] {
        user.offer(field, row.take(key));
    }
    offer_display_name(user, row.take("name"));
}

/// Unless it only repeats the address, or the first and last name.
fn offer_display_name(user: &mut Newcomer, name: Option<serde_json::Value>) {
    let field = |name| user.record.get(name).and_then(|value| value.as_str()).unwrap_or_default().trim();
    let (whole, email) = (format!("{} {}", field("first_name"), field("last_name")), field("email"));
    let is_repeated = |name: &str| name.trim() == whole.trim() || name.trim().eq_ignore_ascii_case(email);
    let name = name.filter(|name| !name.as_str().is_some_and(is_repeated));
    user.offer("display_name", name);
}
