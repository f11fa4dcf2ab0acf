mod app;
mod applications;
mod browser;
mod client;
mod crowd;
mod doors;
mod draining;
mod factors;
pub mod faults;
mod gateway;
mod imports;
mod logs;
mod mail;
mod passkey;
mod people;
pub mod policy;
pub mod process;
mod provider;
mod receiver;
mod scim;
mod stand_in;

pub use app::{Items, NAMED, TestApp, expose, scratch_folder, table_call};
pub use applications::{
    APPLICATIONS, Application, CALLBACK, CHALLENGE, SIGNED_OUT, VERIFIER, application_form, with_query,
};
pub use browser::{Browser, Page};
pub use client::{Answer, Client, claims, unsigned};
pub use doors::{DOORS, Door};
pub use factors::{Authenticator, Enrolled, FACTORS, TOTP};
pub use imports::{as_export, lines_of};
pub use logs::{holds_a_secret, log_lines};
pub use mail::{Mail, RELEASE, RESET, VERIFY};
pub use passkey::Passkey;
pub use people::{Member, PASSWORD, customer_form, operator_form, week};
pub use provider::{CONNECTIONS, Connection, person};
pub use receiver::{Receiver, Reply, WEBHOOKS, Webhook, eventually};
pub use scim::{Provisioner, SCIM_GROUPS, SCIM_TOKENS, SCIM_USERS, as_members, patch_op, path_of, scim_ids, scim_user};
pub use serde_json::{Value, json};
pub use stand_in::{CLIENT_ID, CLIENT_SECRET, Mood, StandIn, TENANT};

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};

pub const MINUTE: i64 = 60;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

/// `base`, with the fields of `changes` over its own.
pub fn merged(mut base: Value, changes: Value) -> Value {
    base.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    base
}

/// One field of each object in a list.
pub fn pluck(list: &Value, field: &str) -> Vec<Value> {
    list.as_array().unwrap_or_else(|| panic!("not a list: {list}")).iter().map(|item| item[field].clone()).collect()
}

/// Asserts that `actual` has each field of `expected`, with that value.
#[track_caller]
pub fn assert_has(actual: &Value, expected: Value) {
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(actual.get(field), Some(value), "{field} of {actual}");
    }
}

/// Checks `property` on the same cases at every run. It gives `None` for a case that it says nothing
/// about, and enough cases must remain for the check to mean something.
#[track_caller]
pub fn check_property<S: Strategy>(cases: S, property: impl Fn(S::Value) -> Option<bool>) {
    let config = Config { cases: 3000, failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..Config::default() };
    let relevant = std::cell::Cell::new(0);
    let outcome = TestRunner::new(config).run(&cases, |case| {
        let verdict = property(case);
        relevant.set(relevant.get() + usize::from(verdict.is_some()));
        proptest::prop_assert_ne!(verdict, Some(false));
        Ok(())
    });
    outcome.unwrap();
    assert!(relevant.get() >= 50, "only {} cases were relevant", relevant.get());
}
