//! What a list asks for, in a query or in the body of a `.search`.

use anagrafe_core::http::{LargeJson, query_value};
use anagrafe_core::{App, Caller, Error, Origin, Result};
use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde_json::Value;

use crate::answers::{Fault, list};
use crate::filter::Filter;
use crate::schema::{List, Resource, SearchRequest};
use crate::selection::Selection;
use crate::values::{is_unassigned, member};
use crate::{groups, users};

/// Keeps a page of the largest users under Lambda's 6 MB.
pub const MAX_COUNT: usize = 200;
const USUAL_COUNT: usize = 100;

pub struct Search {
    filter: Option<String>,
    pub offset: usize,
    pub count: usize,
    pub selection: Selection,
}

/// The total, and one page.
pub type Found = (usize, Vec<Value>);

#[derive(utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, non_snake_case, reason = "it only documents the query")]
pub struct SearchParameters {
    /// Comparisons with `eq`, joined by `and`.
    filter: Option<String>,
    /// From 1.
    startIndex: Option<i64>,
    /// 100 by default, 200 at most.
    count: Option<i64>,
    /// Only these, separated by commas.
    attributes: Option<String>,
    /// All but these.
    excludedAttributes: Option<String>,
}

impl Search {
    pub fn of_query(uri: &Uri) -> Result<Self> {
        Self::of(|name| query_value(uri, name).into(), Selection::of_query(uri))
    }

    pub fn of_body(LargeJson(body): LargeJson) -> Result<Self> {
        let body = Some(body?).filter(Value::is_object);
        let body = body.ok_or_else(|| Error::Malformed("The body must be a JSON object.".to_owned()))?;
        Self::of(|name| member(&body, name).clone(), Selection::of_body(&body))
    }

    fn of(parameter: impl Fn(&str) -> Value, selection: Selection) -> Result<Self> {
        if !is_unassigned(&parameter("sortBy")) {
            return Err(Error::invalid("sortBy", "Lists are in the order of creation, and cannot be sorted."));
        }
        // RFC 7644 takes a number that is too low for the lowest.
        let number = |name, usual| match parameter(name) {
            sent if is_unassigned(&sent) => Ok(usual),
            sent => (sent.as_i64().or_else(|| sent.as_str()?.trim().parse().ok()))
                .map(|number| number.clamp(0, i32::MAX.into()) as usize)
                .ok_or_else(|| Error::invalid(name, "Must be a whole number.")),
        };
        let filter = match parameter("filter") {
            Value::Null => None,
            Value::String(text) => Some(text),
            _ => return Err(Fault::Filter.because("The filter must be a string.")),
        };
        let (offset, count) = (number("startIndex", 1)?.saturating_sub(1), number("count", USUAL_COUNT)?);
        Ok(Self { filter, offset, count: count.min(MAX_COUNT), selection })
    }

    pub fn filter(&self, resource: &Resource) -> Result<Option<Filter>> {
        self.filter
            .as_ref()
            .filter(|text| !text.trim().is_empty())
            .map(|text| Filter::parse(resource, text))
            .transpose()
    }

    pub fn page_of<T>(&self, all: Vec<T>) -> (usize, Vec<T>) {
        (all.len(), all.into_iter().skip(self.offset).take(self.count).collect())
    }

    pub fn answer(&self, (total, resources): Found) -> Response {
        list(total, self.offset, resources)
    }
}

/// Search users and groups together.
#[utoipa::path(post, path = "/scim/v2/.search", request_body(content = SearchRequest, content_type = "application/scim+json"), responses(
    (status = 200, description = "Users, then groups.", body = List, content_type = "application/scim+json"),
    (status = 413, description = "The body is larger than 2 MiB."),
))]
pub async fn search_everything(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    body: LargeJson,
) -> Result<Response> {
    let mut search = Search::of_body(body)?;
    let (offset, users) = (search.offset, users::find(&app, &caller, &origin, &search).await);
    let (passed, shown) = users.as_ref().map_or((0, 0), |(total, page)| (*total, page.len()));
    (search.offset, search.count) = (offset.saturating_sub(passed), search.count - shown);
    match (users, groups::find(&app, &caller, &origin, &search).await) {
        (Ok((_, users)), Ok((total, groups))) => Ok(list(passed + total, offset, [users, groups].concat())),
        // The filter is about attributes that only one of the two has.
        (Ok((total, page)), Err(Error::Invalid(_))) | (Err(Error::Invalid(_)), Ok((total, page)))
            if search.filter.is_some() =>
        {
            Ok(list(total, offset, page))
        }
        (Err(error), _) | (_, Err(error)) => Err(error),
    }
}
