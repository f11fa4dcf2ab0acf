//! A group as a SCIM document, and what a request wants of one. Its members are never read in order to change them.

use anagrafe_core::app::GroupProvision;
use anagrafe_core::input::Patch;
use anagrafe_core::model::{Group, UserId};
use anagrafe_core::{Error, Origin, Result};
use serde_json::{Value, json};

use crate::answers::{Fault, location, quoted};
use crate::filter::Step;
use crate::patch::{Operation, Verb};
use crate::user_shape::parsed;
use crate::users::user_id;
use crate::values::{entries, single, tidy};

pub fn document(group: &Group, members: &[UserId], origin: &Origin) -> Value {
    let member = |id: &UserId| json!({"value": id.to_string(), "$ref": location(origin, "Users", id), "type": "User"});
    let mut document = json!({
        "id": group.id.to_string(), "externalId": group.external_id, "displayName": group.name,
        "meta": {"resourceType": "Group", "location": location(origin, "Groups", group.id)},
    });
    tidy(&mut document);
    document["members"] = members.iter().map(member).collect();
    document
}

/// For a POST or a PUT, which leave nothing as it was.
pub fn whole(operations: &[Operation]) -> Result<GroupProvision> {
    let mut blank = GroupProvision { external_id: Patch::Clear, ..GroupProvision::default() };
    blank.members.remove_all();
    Some(changed(blank, operations)?).filter(|it| it.name.is_some()).ok_or_else(|| Error::missing(&["displayName"]))
}

pub fn changed(mut group: GroupProvision, operations: &[Operation]) -> Result<GroupProvision> {
    for operation in operations {
        let Operation { verb, path, value } = operation;
        let text = |step: &Step| if *verb == Verb::Remove { Ok(Value::Null) } else { single(&step.attribute, value) };
        match (&path.names()[..], &path.0[0]) {
            (["displayName"], step) => group.name = parsed(&text(step)?, "displayName")?,
            (["externalId"], step) => group.external_id = Patch::replace_with(parsed(&text(step)?, "externalId")?),
            (["members"], step) => change_members(&mut group, step, operation)?,
            _ => return Err(Fault::Path.because("A member is added or removed whole.")),
        }
    }
    Ok(group)
}

fn change_members(group: &mut GroupProvision, step: &Step, operation: &Operation) -> Result<()> {
    let members = &mut group.members;
    if !step.filter.0.is_empty() {
        let id = step.filter.text_of(&["value"]).filter(|_| operation.verb == Verb::Remove);
        let id = id.ok_or_else(|| Fault::Path.because("A filter on members removes one, by its value."))?;
        members.remove(user_id(id));
        return Ok(());
    }
    let sent = entries(&step.attribute, &operation.value)?;
    let ids = sent.iter().map(id_of);
    match operation.verb {
        Verb::Remove if operation.value.is_null() => members.remove_all(),
        // Entra ID names those who leave in the value. By the RFC's letter, everybody would.
        Verb::Remove => members.remove(ids.collect::<Result<Vec<_>>>()?.into_iter().filter_map(user_id)),
        Verb::Add | Verb::Replace => {
            if operation.verb == Verb::Replace {
                members.remove_all();
            }
            let unknown = |id| Error::invalid("members", format!("There is no user {}.", quoted(id)));
            let known = ids.map(|id| id.and_then(|id| user_id(id).ok_or_else(|| unknown(id))));
            members.add(known.collect::<Result<Vec<_>>>()?);
        }
    }
    Ok(())
}

/// Groups and users are numbered apart, so a group's id must not pass for a user's.
fn id_of(member: &Value) -> Result<&str> {
    let is_a_group = member["type"].as_str().is_some_and(|it| it.eq_ignore_ascii_case("Group"))
        || member["$ref"].as_str().is_some_and(|it| it.contains("Groups/"));
    match member["value"].as_str() {
        _ if is_a_group => Err(Error::invalid("members", "A group holds users, and no other groups.")),
        id => id.ok_or_else(|| Error::invalid("members", "Each needs a value, which is a user's id.")),
    }
}
