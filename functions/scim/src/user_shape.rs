//! A user as a SCIM document, and back. What has a field in the record is read from there, and the rest as it was sent.

use anagrafe_core::app::Provision;
use anagrafe_core::input::{FromText, Patch};
use anagrafe_core::model::{JsonObject, Locale, Person, ProfilePatch};
use anagrafe_core::{Error, Origin, Result};
use serde_json::{Map, Value, json};

use crate::answers::location;
use crate::filter::Path;
use crate::patch::{Operation, operations};
use crate::schema::{ACTIVE, USER};
use crate::values::{member, single, tidy, whole};

/// A contact that has no labels of its own shows with these, which are the ones that Entra ID looks for.
fn unlabelled() -> Value {
    json!({"type": "work", "primary": true})
}

/// The entry of a list that a field of the record holds: the primary one, or else that for work, or else the first.
fn main_entry(list: &Value) -> Option<usize> {
    let entries = list.as_array().filter(|entries| !entries.is_empty())?;
    let is_for_work = |entry: &Value| entry["type"].as_str().is_some_and(|it| it.trim().eq_ignore_ascii_case("work"));
    let primary = entries.iter().position(|entry| entry["primary"] == true);
    Some(primary.or_else(|| entries.iter().position(is_for_work)).unwrap_or(0))
}

fn main_value(list: &Value) -> &Value {
    main_entry(list).map_or(&Value::Null, |index| &list[index]["value"])
}

fn show_main(list: &mut Value, value: Option<&str>) {
    match (main_entry(list), value) {
        (Some(index), Some(value)) => list[index]["value"] = value.into(),
        (None, Some(_)) => {
            *list = json!([unlabelled()]);
            show_main(list, value);
        }
        // Or the next would pass for the user's own.
        (_, None) => *list = Value::Null,
    }
}

/// Among the details, the status at which a client removed `active`. That changes no status, and it shows again once
/// something else does.
const ACTIVE_REMOVED_AT: &str = "activeRemovedAt";

fn stored_details(person: &Person) -> Map<String, Value> {
    person.scim.as_ref().map(|scim| JsonObject::members(&scim.details)).unwrap_or_default()
}

fn applied(mut user: Value, operations: &[Operation]) -> Result<Value> {
    operations.iter().try_for_each(|operation| operation.apply_to(&mut user))?;
    tidy(&mut user);
    Ok(user)
}

pub fn document(person: &Person, origin: &Origin) -> Value {
    let (mut details, profile) = (stored_details(person), &person.profile);
    let shows_active = details.shift_remove(ACTIVE_REMOVED_AT).is_none_or(|status| status != person.status.as_str());
    // Read like a request, since an import can have brought anything.
    let mut user = whole(&USER, &details.into()).and_then(|it| applied(json!({}), &it)).unwrap_or_default();
    show_main(&mut user["emails"], person.provisioned_address().map(|address| address.as_str()));
    profile.phone.iter().for_each(|phone| show_main(&mut user["phoneNumbers"], Some(phone.as_str())));
    user["name"]["givenName"] = json!(profile.first_name);
    user["name"]["familyName"] = json!(profile.last_name);
    let groups = person.groups.iter().map(|group| {
        json!({"value": group.id.to_string(), "$ref": location(origin, "Groups", group.id), "display": group.name})
    });
    let meta = json!({
        "resourceType": "User", "created": person.created_at, "lastModified": person.updated_at,
        "location": location(origin, "Users", person.id),
    });
    let fields = [
        ("id", person.id.to_string().into()),
        ("externalId", json!(person.external_id)),
        ("userName", person.provisioned_name().into()),
        ("displayName", json!(profile.display_name)),
        ("title", json!(profile.title)),
        ("active", json!(shows_active.then_some(person.is_active()))),
        ("groups", groups.collect()),
        ("meta", meta),
    ];
    fields.into_iter().for_each(|(name, value)| user[name] = value);
    tidy(&mut user);
    user
}

/// Whether a PUT or a PATCH disables its user, whatever else is wrong with it.
pub fn disables(body: &Result<Value>) -> bool {
    let Ok(body) = body else {
        return false;
    };
    let patched = member(body, "Operations").as_array().into_iter().flatten().map(|operation| {
        let (path, value) = (member(operation, "path"), member(operation, "value"));
        let is_active = |path| Path::parse(&USER, path).is_ok_and(|path| path.names() == ["active"]);
        match path.as_str().filter(|path| !path.trim().is_empty()) {
            Some(path) if is_active(path) => value,
            Some(_) => &Value::Null,
            None => member(value, "active"),
        }
    });
    let last = patched.chain([member(body, "active")]).rfind(|value| !value.is_null());
    last.is_some_and(|value| single(&ACTIVE, value).is_ok_and(|flag| flag == false))
}

/// For a POST, or with the user as they are for a PUT.
pub fn replaced(stored: Option<&Person>, origin: &Origin, body: &Value) -> Result<Provision> {
    let before = stored.map(|person| document(person, origin)).unwrap_or_default();
    provision(&before, applied(json!({}), &whole(&USER, body)?)?)
}

pub fn patched(stored: &Person, origin: &Origin, body: &Value) -> Result<Provision> {
    let before = document(stored, origin);
    let mut user = applied(before.clone(), &operations(&USER, stored.id.get(), body)?)?;
    if user["active"].is_null() {
        user[ACTIVE_REMOVED_AT] = stored.status.as_str().into();
    }
    provision(&before, user)
}

fn provision(before: &Value, user: Value) -> Result<Provision> {
    // What stays as it is need not be valid by today's rules.
    fn changed<T: FromText>(before: &Value, after: &Value, name: &str) -> Result<Patch<T>> {
        if before == after { Ok(Patch::Keep) } else { parsed(after, name).map(Patch::replace_with) }
    }
    let language =
        |user: &Value| ["preferredLanguage", "locale"].iter().find_map(|name| Locale::parse(user[name].as_str()?).ok());
    let profile = ProfilePatch {
        first_name: changed(&before["name"]["givenName"], &user["name"]["givenName"], "name.givenName")?,
        last_name: changed(&before["name"]["familyName"], &user["name"]["familyName"], "name.familyName")?,
        display_name: changed(&before["displayName"], &user["displayName"], "displayName")?,
        title: changed(&before["title"], &user["title"], "title")?,
        phone: changed(main_value(&before["phoneNumbers"]), main_value(&user["phoneNumbers"]), "phoneNumbers")?,
        locale: Patch::set_if(language(&user).filter(|new| Some(new) != language(before).as_ref())),
        ..ProfilePatch::default()
    };
    let user_name = parsed(&user["userName"], "userName")?.ok_or_else(|| Error::missing(&["userName"]))?;
    let email = parsed(main_value(&user["emails"]), "emails")?;
    let (external_id, is_active) = (parsed(&user["externalId"], "externalId")?, user["active"].as_bool());
    Ok(Provision { user_name, email, external_id, is_active, profile, details: details(user) })
}

pub fn parsed<T: FromText>(value: &Value, name: &str) -> Result<Option<T>> {
    value.as_str().map(|text| T::parse(text).map_err(|refusal| refusal.of_field(name))).transpose()
}

/// All that no field of the record holds.
fn details(mut user: Value) -> Option<JsonObject> {
    for name in ["id", "externalId", "userName", "displayName", "title", "active", "groups", "meta"] {
        user[name] = Value::Null;
    }
    (user["name"]["givenName"], user["name"]["familyName"]) = (Value::Null, Value::Null);
    for name in ["emails", "phoneNumbers"] {
        let mut usual = Value::Null;
        show_main(&mut usual, main_value(&user[name]).as_str());
        if user[name] == usual {
            user[name] = Value::Null;
        }
    }
    tidy(&mut user);
    JsonObject::of(user.as_object_mut().map(std::mem::take).unwrap_or_default())
}
