//! What applications, and their users, have stored with a user in another product.

use anagrafe_core::app::transfer::fit_as_attributes;
use serde_json::{Map, Value};

use super::blocks::{does_yes_shut_out, names_a_block};
use super::cells::{is_blank, yes_or_no};
use super::newcomer::Newcomer;
use super::row::{Header, simplified};

/// No user is turned away over it, and each loss is said.
pub fn make_safe(user: &mut Newcomer) {
    let mut all = std::mem::take(&mut user.attributes);
    if remove_passwords(&mut all) {
        user.warn("Custom data holds a password, which is left out: {users}.");
    }
    if speaks_of_a_block(&all) {
        user.warn("Custom data speaks of a block, such as \"banned\". It is kept, and shuts nobody out here: {users}.");
    }
    if !all.is_empty() && !fit_as_attributes(&all.clone().into()) {
        user.warn("Custom data is larger or deeper than attributes can be, and a part of it is left out: {users}.");
        all = smallest_that_fit(all);
    }
    user.attributes = all;
}

/// Some applications store their whole sign-up form. Whoever manages a user can read their attributes.
fn remove_passwords(members: &mut Map<String, Value>) -> bool {
    let (before, ends) = (members.len(), ["password", "passwordconfirm", "passwordconfirmation", "passwordhash"]);
    members.retain(|key, value| {
        let is_a_text = value.is_string() && !is_blank(value) && yes_or_no(value).is_none();
        !(is_a_text && ends.iter().any(|end| simplified(key).ends_with(end)))
    });
    let within = members.values_mut().filter_map(Value::as_object_mut).map(remove_passwords);
    within.filter(|had_some| *had_some).count() > 0 || members.len() < before
}

fn speaks_of_a_block(members: &Map<String, Value>) -> bool {
    members.iter().any(|(key, value)| {
        // Keycloak's are lists.
        let value = value.get(0).unwrap_or(value);
        match (value, yes_or_no(value)) {
            (Value::Object(inner), _) => speaks_of_a_block(inner),
            (_, Some(is_yes)) => does_yes_shut_out(&Header::new(key)) == Some(is_yes),
            (_, None) => simplified(key).contains("stat") && names_a_block(value),
        }
    })
}

fn smallest_that_fit(all: Map<String, Value>) -> Map<String, Value> {
    let fits_alone = |member: &(String, Value)| fit_as_attributes(&Map::from_iter([member.clone()]).into());
    let mut members: Vec<_> = all.into_iter().filter(fits_alone).collect();
    members.sort_by_cached_key(|(key, value)| key.len() + value.to_string().len());
    let first = |count: usize| Map::from_iter(members[..count].iter().cloned());
    let counts: Vec<usize> = (1..=members.len()).collect();
    first(counts.partition_point(|count| fit_as_attributes(&first(*count).into())))
}
