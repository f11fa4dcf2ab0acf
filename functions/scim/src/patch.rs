//! A PATCH's operations, and what they make of a document.

use anagrafe_core::{Error, Result};
use serde_json::{Value, json};

use crate::answers::{Fault, quoted};
use crate::filter::{Comparison, Filter, Path, Step};
use crate::schema::{Attribute, Resource};
use crate::values::{entries, is_ignored, is_unassigned, member, single};

/// Far more than any user has. Without a bound, the work would grow with the square of a request.
const MAX_ENTRIES: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Add,
    Replace,
    Remove,
}

pub struct Operation {
    pub verb: Verb,
    pub path: Path,
    pub value: Value,
}

/// Each with a path of its own. `id` is the resource's, which Okta sends along with a rename.
pub fn operations(resource: &Resource, id: u32, body: &Value) -> Result<Vec<Operation>> {
    let malformed = |why: &str| Error::Malformed(why.to_owned());
    let sent = member(body, "Operations").as_array().filter(|all| !all.is_empty());
    let mut all = Vec::new();
    for sent in sent.ok_or_else(|| malformed("The body needs Operations, a list of at least one."))? {
        let verb = match member(sent, "op").as_str().map(str::to_ascii_lowercase).as_deref() {
            Some("add") => Verb::Add,
            Some("replace") => Verb::Replace,
            Some("remove") => Verb::Remove,
            _ => return Err(malformed("Each operation needs an op: add, replace or remove.")),
        };
        let has_value = sent.as_object().is_some_and(|it| it.keys().any(|key| key.eq_ignore_ascii_case("value")));
        let targets: Vec<(&str, &Value)> = match (member(sent, "path"), member(sent, "value")) {
            _ if !has_value && verb != Verb::Remove => return Err(malformed("An add or a replace needs a value.")),
            (Value::String(path), value) if !path.trim().is_empty() => vec![(path, value)],
            (path, _) if !is_unassigned(path) => return Err(Fault::Path.because("A path must be a string.")),
            _ if verb == Verb::Remove => return Err(Fault::NoTarget.because("A remove needs a path.")),
            (_, Value::Object(members)) => members.iter().map(|(path, value)| (path.as_str(), value)).collect(),
            _ => return Err(Error::invalid("value", "With no path, it must be an object.")),
        };
        for (text, value) in targets.into_iter().filter(|(text, _)| !is_ignored(text)) {
            let path = Path::parse(resource, text)?;
            let is_own_id =
                path.names() == ["id"] && single(&path.0[0].attribute, value)?.as_str() == Some(&id.to_string());
            let removes = verb == Verb::Remove || is_unassigned(value);
            if path.is_read_only() && !is_own_id || removes && path.0.iter().any(|step| step.attribute.is_required) {
                return Err(Fault::Mutability.because(format!("{} cannot be changed in this way.", quoted(text))));
            }
            all.extend((!is_own_id).then(|| Operation { verb, path, value: value.clone() }));
        }
    }
    Ok(all)
}

impl Operation {
    /// It may leave what is unassigned, for `tidy` to remove.
    pub fn apply_to(&self, document: &mut Value) -> Result<()> {
        self.apply_at(&self.path.0, document)
    }

    fn apply_at(&self, steps: &[Step], parent: &mut Value) -> Result<()> {
        let Some((Step { attribute, filter }, rest)) = steps.split_first() else {
            return Ok(());
        };
        let place = &mut parent[attribute.name];
        if !attribute.is_list {
            return if rest.is_empty() { self.set(attribute, place) } else { self.apply_at(rest, place) };
        }
        let mut list = if let Value::Array(list) = place.take() { list } else { Vec::new() };
        let earlier_primary = list.iter().position(|entry| entry["primary"] == true);
        if rest.is_empty() && filter.0.is_empty() {
            self.change_list(attribute, &mut list)?;
        } else {
            // Entra ID patches an entry that is not there yet, and means it to be created.
            if self.verb != Verb::Remove && !list.iter().any(|entry| filter.matches(entry)) {
                list.push(entry_for(filter));
            }
            for entry in list.iter_mut().filter(|entry| filter.matches(entry)) {
                if rest.is_empty() { self.set(attribute, entry) } else { self.apply_at(rest, entry) }?;
            }
        }
        require_few(attribute, &list)?;
        if list.iter().filter(|entry| entry["primary"] == true).count() > 1 && self.verb != Verb::Remove {
            let earlier = earlier_primary.filter(|_| !self.replaces_list(steps)).and_then(|place| list.get_mut(place));
            earlier.into_iter().for_each(|entry| entry["primary"] = false.into());
        }
        *place = list.into();
        Ok(())
    }

    fn replaces_list(&self, steps: &[Step]) -> bool {
        self.verb == Verb::Replace && matches!(steps, [only] if only.filter.0.is_empty())
    }

    /// An add sets a single value too. Parts that an object leaves out stay.
    fn set(&self, attribute: &Attribute, place: &mut Value) -> Result<()> {
        let value = if self.verb == Verb::Remove { Value::Null } else { single(attribute, &self.value)? };
        match (place, value) {
            // Another manager does not have the earlier one's name.
            (Value::Object(parts), Value::Object(new)) if attribute.name != "manager" => parts.extend(new),
            (place, value) => *place = value,
        }
        Ok(())
    }

    fn change_list(&self, attribute: &Attribute, list: &mut Vec<Value>) -> Result<()> {
        let sent = entries(attribute, &self.value)?;
        require_few(attribute, &sent)?;
        let is_same = |one: &Value, other: &Value| match one.get("value") {
            Some(value) => *value == other["value"] && (self.verb == Verb::Remove || one["type"] == other["type"]),
            None => one == other,
        };
        match self.verb {
            Verb::Replace => *list = sent,
            Verb::Remove if self.value.is_null() => list.clear(),
            Verb::Remove => list.retain(|entry| !sent.iter().any(|it| is_same(it, entry))),
            Verb::Add => {
                for new in sent {
                    match list.iter_mut().find(|entry| is_same(&new, entry)) {
                        Some(entry) => *entry = new,
                        None => list.push(new),
                    }
                }
            }
        }
        Ok(())
    }
}

fn require_few(attribute: &Attribute, list: &[Value]) -> Result<()> {
    match list.len() > MAX_ENTRIES {
        true => Err(Error::invalid(attribute.name, format!("Must have at most {MAX_ENTRIES} entries."))),
        false => Ok(()),
    }
}

fn entry_for(filter: &Filter) -> Value {
    let mut entry = json!({});
    for Comparison { path, value } in &filter.0 {
        path.names().into_iter().for_each(|name| entry[name] = json!(value));
    }
    entry
}
