//! `attributes` and `excludedAttributes`: which parts of a resource an answer has.

use anagrafe_core::http::query_value;
use axum::http::Uri;
use serde_json::Value;

use crate::filter::Path;
use crate::schema::Resource;
use crate::values::{is_unassigned, member};

pub struct Selection {
    wanted: Vec<String>,
    excluded: Vec<String>,
}

type Names = Vec<&'static str>;

impl Selection {
    pub fn of_query(uri: &Uri) -> Self {
        Self::of(|name| query_value(uri, name).into())
    }

    pub fn of_body(body: &Value) -> Self {
        Self::of(|name| member(body, name).clone())
    }

    fn of(parameter: impl Fn(&str) -> Value) -> Self {
        let names = |name| {
            let sent = parameter(name);
            let texts =
                sent.as_array().map_or(std::slice::from_ref(&sent), Vec::as_slice).iter().filter_map(Value::as_str);
            texts
                .flat_map(|text| text.split(','))
                .filter(|it| !it.trim().is_empty())
                .take(200)
                .map(str::to_owned)
                .collect()
        };
        Self { wanted: names("attributes"), excluded: names("excludedAttributes") }
    }

    /// A name that is not this resource's selects nothing: a search can span both.
    fn paths(resource: &Resource, texts: &[String]) -> Vec<Names> {
        texts.iter().filter_map(|text| Path::parse(resource, text).ok()).map(|path| path.names()).collect()
    }

    /// Whether an attribute is worth looking up.
    pub fn includes(&self, resource: &Resource, name: &str) -> bool {
        let is_wanted = self.wanted.is_empty() || Self::paths(resource, &self.wanted).iter().any(|it| it[0] == name);
        is_wanted && !Self::paths(resource, &self.excluded).iter().any(|names| *names == [name])
    }

    /// The resource as an answer has it, with its `schemas`.
    pub fn show(&self, resource: &Resource, mut document: Value) -> Value {
        let id = document["id"].clone();
        if !self.wanted.is_empty() {
            sift(&mut document, &Self::paths(resource, &self.wanted), true);
        }
        sift(&mut document, &Self::paths(resource, &self.excluded), false);
        document["id"] = id;
        let extension = resource.extension.map(|it| it.name).filter(|urn| document.get(urn).is_some());
        document["schemas"] = Vec::from_iter([resource.urn].into_iter().chain(extension)).into();
        document
    }
}

/// Keeps only what `paths` name, or only the rest.
fn sift(value: &mut Value, paths: &[Names], keeps_named: bool) {
    match value {
        Value::Array(entries) => entries.iter_mut().for_each(|entry| sift(entry, paths, keeps_named)),
        Value::Object(members) => members.retain(|name, member| {
            let inner: Vec<Names> = paths.iter().filter(|it| it[0] == name).map(|it| it[1..].to_vec()).collect();
            if inner.is_empty() || inner.iter().any(Vec::is_empty) {
                return inner.is_empty() != keeps_named;
            }
            sift(member, &inner, keeps_named);
            !is_unassigned(member)
        }),
        _ => {}
    }
}
