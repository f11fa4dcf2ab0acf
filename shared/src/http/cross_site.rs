//! What pages of other sites may do: CORS, and the requests that a browser sends without asking first.

use std::time::Duration;

use axum::Router;
use axum::extract::{FromRequestParts, Request};
use axum::http::header::{self, HeaderName};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method};
use mime::Mime;
use tower::ServiceExt;
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};
use url::Url;

use crate::{App, Error, Origin, Result};

pub(super) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub(super) fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

pub(super) fn is_own_origin(origin: &str, public_url: &str) -> bool {
    Url::parse(public_url).is_ok_and(|own| own.origin().ascii_serialization() == origin)
}

/// It allows no origin yet, and no cookies.
pub(super) fn cors_layer() -> CorsLayer {
    CorsLayer::new()
        .allow_methods([Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([
            header::ETAG,
            header::LINK,
            header::LOCATION,
            header::RETRY_AFTER,
            header::WWW_AUTHENTICATE,
            REQUEST_ID,
        ])
        .vary([header::ORIGIN, header::ACCESS_CONTROL_REQUEST_METHOD, header::ACCESS_CONTROL_REQUEST_HEADERS])
        .max_age(Duration::from_secs(3600))
}

/// Cookies are for the origins that the team named. With `*`, every other gets answers without them.
pub(super) fn with_cors(router: Router, app: &App) -> Router {
    let origins = &app.settings().cors_origins;
    if origins.is_empty() {
        return router;
    }
    let layer = cors_layer();
    let named = router.clone().layer(layer.clone().allow_origin(AllowOrigin::mirror_request()).allow_credentials(true));
    let is_open = origins.iter().any(|origin| origin == "*");
    let others = router.layer(if is_open { layer.allow_origin(AllowOrigin::any()) } else { layer });
    let app = app.clone();
    Router::new().fallback(async move |request: Request| {
        let is_named = text(request.headers(), header::ORIGIN).is_some_and(|it| app.settings().names_origin(it));
        if is_named { named } else { others }.oneshot(request).await
    })
}

/// For a route that sets or reads a cookie. CORS does not stop a form, so this refuses one on a site that is
/// neither the deployment's nor named in the settings.
pub struct NotForged;

impl FromRequestParts<App> for NotForged {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let public_url = Origin::from_request_parts(parts, app).await?.public_url;
        let (headers, fetch_site) = (&parts.headers, text(&parts.headers, "sec-fetch-site"));
        let is_trusted = match text(headers, header::ORIGIN) {
            // No browser posts across sites without one or the other.
            None => !matches!(fetch_site, Some("cross-site" | "same-site")),
            Some(origin) => {
                fetch_site == Some("same-origin")
                    || app.settings().names_origin(origin)
                    || is_own_origin(origin, &public_url)
            }
        };
        if is_trusted || needs_preflight(headers) {
            return Ok(Self);
        }
        Err(Error::forbidden("This site may not sign in or out here: add its origin to ANAGRAFE_CORS_ORIGINS."))
    }
}

/// A browser sends these only after CORS has agreed, and CORS gives cookies to named origins alone.
fn needs_preflight(headers: &HeaderMap) -> bool {
    // Of several types in one header a browser goes by the last.
    let media_type = text(headers, header::CONTENT_TYPE).filter(|label| !label.contains(','));
    let is_json = media_type
        .and_then(|label| label.parse::<Mime>().ok())
        .is_some_and(|it| it.essence_str() == "application/json");
    // Basic credentials it attaches by itself.
    let scheme = text(headers, header::AUTHORIZATION).and_then(|value| value.split_whitespace().next());
    is_json || scheme.is_some_and(|scheme| scheme.eq_ignore_ascii_case("bearer"))
}
