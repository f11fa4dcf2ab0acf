//! The members and accounts contracts, which share `/api/users/`. This is the gateway's `$default`
//! route, so it also answers every path that no function has.

mod accounts;
mod members;

use std::collections::BTreeMap;

use anagrafe_core::http::{Api, function_of};
use anagrafe_core::{App, Error};
use axum::Router;
use axum::extract::Request;

struct Contracts {
    members: Api,
    accounts: Api,
}

pub fn router(app: App) -> Router {
    function_of(&app, Contracts { members: members::api(&app), accounts: accounts::api(&app) }, choose)
}

fn choose<'a>(contracts: &'a Contracts, request: &Request) -> &'a Api {
    let segments: Vec<&str> = request.uri().path().split('/').skip(1).collect();
    match segments[..] {
        // Without the slash, these words stand where the accounts contract has a username.
        ["api", "users", "info" | "all" | "update" | "delete", ""] => &contracts.members,
        ["api", "users" | "account" | "accounts", ..] if contracts.accounts.is_on() => &contracts.accounts,
        _ => &contracts.members,
    }
}

/// `{field: [message]}`, the shape of a 400 that both contracts have from Django.
type FieldMessages = BTreeMap<String, Vec<String>>;

fn field_messages(error: &Error, names: &[(&str, &str)]) -> FieldMessages {
    let mut messages = FieldMessages::new();
    for field in error.fields_named(names) {
        messages.entry(field.field).or_default().push(field.message);
    }
    if messages.is_empty() {
        messages.insert("non_field_errors".to_owned(), vec![error.to_string()]);
    }
    messages
}
