//! CORS for the pages of public applications. It never allows cookies.

use axum::Router;
use axum::extract::Request;
use axum::http::header::{ACCESS_CONTROL_ALLOW_ORIGIN, ORIGIN};
use axum::response::{IntoResponse, Response};
use tower::{Layer, ServiceExt, service_fn};
use tower_http::cors::AllowOrigin;

use super::cross_site::{cors_layer, text};
use crate::App;

/// Whose pages may call a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OpenTo {
    Nobody,
    Everybody,
    Applications,
    ApplicationsWithApiAccess,
}

pub fn with_application_cors(router: Router, app: &App, open_to: fn(&str) -> OpenTo) -> Router {
    let app = app.clone();
    Router::new().fallback(async move |request: Request| {
        let (open_to, headers) = (open_to(request.uri().path()), request.headers());
        let is_cross_origin = open_to != OpenTo::Nobody && text(headers, "sec-fetch-site") != Some("same-origin");
        let origin = text(headers, ORIGIN).filter(|_| is_cross_origin).map(str::to_owned);
        match origin {
            // On every answer, since a cache may give one copy to all.
            _ if open_to == OpenTo::Everybody => {
                cors_layer().allow_origin(AllowOrigin::any()).layer(router).oneshot(request).await.into_response()
            }
            Some(origin) if open_to == OpenTo::Applications || !is_in_the_settings(&app, &origin) => {
                answer(router, request, is_allowed(&app, &origin, open_to)).await
            }
            _ => router.oneshot(request).await.into_response(),
        }
    })
}

fn is_in_the_settings(app: &App, origin: &str) -> bool {
    app.settings().names_origin(origin) || app.settings().cors_origins.iter().any(|listed| listed == "*")
}

async fn is_allowed(app: &App, origin: &str, open_to: OpenTo) -> bool {
    let lookup = app.has_application_at(origin, open_to == OpenTo::ApplicationsWithApiAccess).await;
    lookup.inspect_err(|error| tracing::warn!(cause = error.cause(), "an origin was not looked up")) == Ok(true)
}

/// The origin is looked up beside the request's own work, so that it costs no round trip.
async fn answer(router: Router, request: Request, is_allowed: impl Future<Output = bool>) -> Response {
    let mut outline = Request::new(());
    (*outline.method_mut(), *outline.headers_mut()) = (request.method().clone(), request.headers().clone());
    let (Ok(response), is_allowed) = tokio::join!(router.oneshot(request), is_allowed);
    if !is_allowed || response.headers().contains_key(ACCESS_CONTROL_ALLOW_ORIGIN) {
        return response;
    }
    let mut response = Some(response);
    let answered = service_fn(move |_| std::future::ready(response.take().ok_or(())));
    cors_layer().allow_origin(AllowOrigin::mirror_request()).layer(answered).oneshot(outline).await.into_response()
}
