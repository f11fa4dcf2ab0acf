//! Faults, races and crashes.

mod check;
mod crashes;
mod deleted_groups;
mod erasure;
mod mail;
mod model;
mod table;

use crate::support::faults::Fault;
use crate::support::*;

async fn assert_table_is_clean(app: &TestApp) {
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

/// A number from the environment, for a longer run than the usual.
fn size_of_run(variable: &str, usual: u64) -> u64 {
    std::env::var(variable).map_or(usual, |value| value.parse().unwrap())
}
