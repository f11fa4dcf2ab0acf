//! The web console's files. It has no routes of its own beyond these: it signs in like any application, and
//! calls the public API.

use anagrafe_core::{Error, Result};
use axum::http::Uri;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY};
use axum::response::{IntoResponse, Response};

// `PAGE`, and `FILES` under `BASE`, which holds a hash of them all.
include!(concat!(env!("OUT_DIR"), "/console.rs"));

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

pub async fn page() -> Response {
    respond("text/html; charset=utf-8", "no-cache", PAGE)
}

/// On Lambda each file costs an invocation, so a browser is told to ask only once.
pub async fn file(uri: Uri) -> Result<Response> {
    let wanted = uri.path().strip_prefix(BASE).and_then(|path| path.strip_prefix('/'));
    let (path, text) = FILES.iter().find(|(path, _)| Some(*path) == wanted).ok_or(Error::NotFound("file"))?;
    let media_type = match path.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(respond(media_type, "public, max-age=31536000, immutable", text))
}

fn respond(media_type: &'static str, caching: &'static str, text: &'static str) -> Response {
    let headers = [
        (CONTENT_TYPE, media_type),
        (CACHE_CONTROL, caching),
        (CONTENT_SECURITY_POLICY, POLICY),
        (REFERRER_POLICY, "no-referrer"),
    ];
    (headers, text).into_response()
}
