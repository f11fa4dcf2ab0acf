//! A web page whose own name resolves to 127.0.0.1 must not read the mail, the table or the secret.

use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, HOST};
use axum::http::uri::Authority;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

const LOOPBACK: [&str; 3] = ["127.0.0.1", "localhost", "[::1]"];

/// A middleware whose state is one more name that it takes.
pub async fn only_by_local_name(State(also): State<Option<&'static str>>, request: Request, next: Next) -> Response {
    let host = request.headers().get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    if host.is_some_and(|host| LOOPBACK.contains(&host.host()) || also == Some(host.host())) {
        ([(CACHE_CONTROL, "no-store")], next.run(request).await).into_response()
    } else {
        (StatusCode::FORBIDDEN, "Open this as 127.0.0.1 or localhost.").into_response()
    }
}
