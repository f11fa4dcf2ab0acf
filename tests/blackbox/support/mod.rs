mod app;
mod client;
pub mod faults;
mod logs;
mod mail;
mod people;
pub mod process;

pub use app::{TestApp, scratch_folder};
pub use client::{Answer, Client, claims};
pub use logs::{holds_a_secret, log_lines};
pub use mail::Mail;
pub use people::{Member, PASSWORD, customer_form, operator_form, week};
pub use serde_json::{Value, json};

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
