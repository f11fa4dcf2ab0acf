//! `/_authorizer`: post it an event, as a gateway would invoke the function. No Lambda has this route.

use anagrafe_authorizer::Authorizer;
use axum::middleware::from_fn_with_state;
use axum::routing::post;
use axum::{Json, Router};
use serde_json::{Value, json};

use super::hosts::only_by_local_name;

/// Like Lambda, it tells of a failure in a 200. What is not JSON is an event that the function does not know.
pub fn router(authorizer: Authorizer) -> Router {
    let invoke = async move |event: String| {
        let answer = authorizer.answer(&serde_json::from_str::<Value>(&event).unwrap_or_default()).await;
        Json(answer.unwrap_or_else(|message| json!({"errorMessage": message})))
    };
    Router::new().route("/_authorizer", post(invoke)).route_layer(from_fn_with_state(None, only_by_local_name))
}
