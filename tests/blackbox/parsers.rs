//! Properties of the parsers that Anagrafe wrote itself.

use anagrafe_core::http::parse_form;
use anagrafe_core::input::{self, Dialect, FromText};
use anagrafe_core::model::{Email, LoginKey, Name, PageRequest, ProfilePatch, Search, Username, WorkingTime, fold};
use proptest::prelude::*;

use crate::support::*;

/// Letters that normalization and case folding change, among ordinary ones.
const TRICKY_NAME: &str = "[a-zA-Z0-9._ßẞİıſKÅÅéǅﬁＡａ①σςΣ山\u{301}\u{307}\u{345}-]{1,8}";

#[test]
fn folding_twice_changes_nothing_more() {
    check_property(prop_oneof![TRICKY_NAME, "\\PC{0,8}"], |text| Some(fold(&fold(&text)) == fold(&text)));
}

#[test]
fn a_username_is_kept_as_typed_and_found_with_spaces_around_or_in_ascii_capitals() {
    check_property(TRICKY_NAME, |typed| {
        let name = Username::parse(&format!(" {typed}\t")).ok()?;
        Some(name.as_str() == typed && LoginKey::of(&format!("{}\n", typed.to_ascii_uppercase())) == name.key())
    });
}

#[test]
fn no_accepted_username_can_break_a_path_or_hide_an_at_sign() {
    check_property("[a/／?？#＃%％\\\\.．@＠﹫ \u{200b}\u{ad}℀]{1,2}", |typed| {
        let name = Username::parse(&typed).ok()?;
        let key = name.key().to_string();
        let shows_its_at_sign = name.looks_like_an_address() == typed.contains(['@', '＠', '﹫']);
        Some(shows_its_at_sign && !key.contains(['/', '?', '#', '%', '\\', ' ']) && !key.trim_matches('.').is_empty())
    });
}

#[test]
fn an_accepted_address_is_deliverable_in_ascii_and_equals_that_form() {
    check_property("[a-cA-C+.'é ,\n]{1,3}@[a-cA-Cüß山.-]{1,4}[.。][a-c]{2}", |typed| {
        let address = Email::parse(&typed).ok()?;
        let deliverable = address.deliverable();
        let is_one_ascii_word = deliverable.bytes().all(|byte| byte.is_ascii_graphic() && byte != b',');
        Some(is_one_ascii_word && Email::parse(&deliverable).is_ok_and(|again| again.key() == address.key()))
    });
}

#[test]
fn a_name_is_accepted_exactly_when_it_is_one_short_line_and_then_reads_back() {
    check_property(prop_oneof![".{0,8}", "[a ]{95,105}"], |typed| {
        let upsets_the_line =
            |it: char| it.is_control() || matches!(it, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        // A pasted number loses its marks of direction, which `input` tests.
        if typed.contains(char::is_numeric) && typed.contains(upsets_the_line) {
            return None;
        }
        let fits = typed.trim().chars().count() <= 100 && !typed.trim().contains(upsets_the_line);
        Some(Name::parse(&typed).map_or(!fits, |name| fits && name.as_str() == typed.trim()))
    });
}

/// What a form can say: text, and non-empty lists and objects of it.
fn form_value() -> impl Strategy<Value = Value> {
    "\\PC{0,4}".prop_map(Value::from).prop_recursive(3, 12, 12, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 1..12).prop_map(Value::from),
            prop::collection::btree_map("[a-z&= %é]{1,3}", inner, 1..3).prop_map(Value::from_iter),
        ]
    })
}

fn form_fields(name: &str, value: &Value) -> Vec<(String, String)> {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().rev().flat_map(|(n, item)| form_fields(&format!("{name}[{n}]"), item)).collect()
        }
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, item)| form_fields(&format!("{name}[{key}]"), item)).collect()
        }
        text => vec![(name.to_owned(), text.as_str().unwrap().to_owned())],
    }
}

#[test]
fn a_form_reads_back_as_the_value_that_it_encodes() {
    check_property(form_value(), |value| {
        let form =
            url::form_urlencoded::Serializer::new(String::new()).extend_pairs(form_fields("field", &value)).finish();
        Some(parse_form(&form) == Ok(json!({"field": value})))
    });
}

#[test]
fn any_text_is_a_form_or_a_400() {
    check_property("[ab01\\[\\]=&%F+]{0,24}", |text| {
        Some(parse_form(&text).map_or_else(|error| error.status() == 400, |form| form.is_object()))
    });
}

fn any_json() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        any::<f64>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        ".{0,6}".prop_map(Value::from)
    ];
    let name = prop::sample::select(
        ["address", "city", "number", "working_time", "monday", "time", "start", "service_ids", "gender", "limit", "x"]
            .as_slice(),
    );
    leaf.prop_recursive(4, 16, 4, move |inner| {
        prop_oneof![
            1 => prop::collection::vec(inner.clone(), 0..3).prop_map(Value::from),
            3 => prop::collection::btree_map(name.clone(), inner, 0..4).prop_map(Value::from_iter),
        ]
    })
}

#[test]
fn any_json_is_a_request_or_a_400_that_names_a_field() {
    check_property((any_json(), any::<bool>(), any::<bool>()), |(value, strict, textual)| {
        let dialect = Dialect { strict, textual };
        let errors = [
            input::read::<ProfilePatch>(&value, dialect).err(),
            input::read::<PageRequest>(&value, dialect).err(),
            input::read::<Search>(&value, dialect).err(),
        ];
        Some(
            errors
                .iter()
                .flatten()
                .all(|error| error.status() == 400 && error.fields().first().is_some_and(|bad| !bad.field.is_empty())),
        )
    });
}

#[test]
fn a_day_is_accepted_exactly_when_no_hour_is_in_two_slots_and_then_reads_back() {
    check_property(prop::collection::vec((0..12u32, 1..12u32), 0..4), |slots| {
        let times: Vec<_> =
            slots.iter().map(|(start, end)| (format!("{start:02}:00"), format!("{end:02}:00"))).collect();
        let sent = week(&times.iter().map(|(start, end)| (start.as_str(), end.as_str())).collect::<Vec<_>>());
        let is_booked_once =
            |hour: u32| slots.iter().filter(|(start, end)| (*start..*end).contains(&hour)).count() <= 1;
        let is_sound = slots.iter().all(|(start, end)| start < end) && (0..12).all(is_booked_once);
        Some(
            input::read::<WorkingTime>(&sent, Dialect::default())
                .map_or(!is_sound, |week| is_sound && json!(week) == sent),
        )
    });
}
