//! Answers that several APIs give.

use axum::Json;
use axum::http::header::{LINK, LOCATION};
use axum::http::{HeaderName, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;

/// 201, with where to find what was created.
pub fn created(location: String, body: impl IntoResponse) -> Response {
    (StatusCode::CREATED, [(LOCATION, location)], body).into_response()
}

/// `text` as one segment of a URL's path.
pub fn path_segment(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~').remove(b'@');
    utf8_percent_encode(text, RESERVED).to_string()
}

/// A contract's list, whose shape has no room for a cursor: the next page goes in a `Link` header.
pub fn json_page(body: impl Serialize, next_cursor: Option<String>, uri: &Uri) -> Response {
    (link_to_next(next_cursor, uri), Json(body)).into_response()
}

pub fn link_to_next(next_cursor: Option<String>, uri: &Uri) -> Option<[(HeaderName, String); 1]> {
    next_cursor
        .map(|cursor| [(LINK, format!("<{}?{}>; rel=\"next\"", uri.path(), query_with(uri, &[("cursor", &cursor)])))])
}

/// The request's query with these parameters replaced, for a link to another page of the same list.
pub fn query_with(uri: &Uri, replaced: &[(&str, &str)]) -> String {
    let kept = url::form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes())
        .filter(|(name, _)| replaced.iter().all(|(other, _)| name != other));
    url::form_urlencoded::Serializer::new(String::new()).extend_pairs(kept).extend_pairs(replaced).finish()
}
