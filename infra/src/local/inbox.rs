//! `/_mail`: the sent mail, for people and for scripts. No Lambda has these routes.

use askama::Template;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, HOST};
use axum::http::uri::Authority;
use axum::middleware::{Next, from_fn};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};

use super::Stack;
use super::mailbox::Message;

const MAX_SHOWN: usize = 200;

#[derive(Template)]
#[template(path = "inbox.html")]
struct Inbox {
    /// Newest first.
    messages: Vec<Message>,
}

pub fn router(stack: Stack) -> Router {
    Router::new()
        .route("/_mail", get(page))
        .route("/_mail/", get(page))
        .route("/_mail/messages", get(messages))
        .route("/_mail/messages/", get(messages))
        .route_layer(from_fn(only_by_loopback_name))
        .with_state(stack)
}

/// The mail holds live links. A web page whose own name resolves to 127.0.0.1 must not read it.
async fn only_by_loopback_name(request: Request, next: Next) -> Response {
    let host = request.headers().get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    match host.as_ref().map(Authority::host) {
        Some("127.0.0.1" | "localhost" | "[::1]") => {
            ([(CACHE_CONTROL, "no-store")], next.run(request).await).into_response()
        }
        _ => (StatusCode::FORBIDDEN, "Open this as 127.0.0.1 or localhost.").into_response(),
    }
}

type Failure = (StatusCode, String);

fn failure(error: impl std::fmt::Display) -> Failure {
    (StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
}

/// Sweeps first, so that a script finds the mail of the request that it just made.
async fn messages(State(stack): State<Stack>) -> Result<Json<Vec<Message>>, Failure> {
    stack.sweep().await;
    stack.backend().mailbox().messages().map(Json).map_err(failure)
}

async fn page(stack: State<Stack>) -> Result<impl IntoResponse, Failure> {
    let inbox = Inbox { messages: messages(stack).await?.0.into_iter().rev().take(MAX_SHOWN).collect() };
    Ok((
        [(CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'")],
        Html(inbox.render().map_err(failure)?),
    ))
}
