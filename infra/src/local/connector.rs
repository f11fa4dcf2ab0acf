//! Lets the AWS SDK call a backend in this process, so that the local table needs no open port.

use std::fmt;
use std::sync::Arc;

use anagrafe_core::aws;
use aws_config::SdkConfig;
use aws_sdk_dynamodb::config::Credentials;
use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture, SharedHttpConnector, http_client_fn};
use aws_smithy_runtime_api::client::orchestrator::{HttpRequest, HttpResponse};
use aws_smithy_runtime_api::client::result::ConnectorError;
use aws_smithy_types::body::SdkBody;
use axum::Router;
use axum::body::{Body, to_bytes};
use tower::ServiceExt;

use super::backend::{AMAZON_JSON, Backend, MAX_REQUEST_BYTES, TARGET};

struct Services {
    router: Router,
    /// Takes the calls that name their operation in a header, and so need no routing.
    backend: Option<Backend>,
}

impl Services {
    async fn answer(&self, request: HttpRequest) -> Result<HttpResponse, ConnectorError> {
        // A real call lets other requests run, and races depend on that.
        tokio::task::yield_now().await;
        // The router refuses a longer one.
        let body = request.body().bytes().filter(|body| body.len() <= MAX_REQUEST_BYTES);
        let (Some(backend), Some(target), Some(body)) = (&self.backend, request.headers().get(TARGET), body) else {
            return self.route(request).await;
        };
        let (status, answer) = backend.answer(target, body).await;
        let mut response = HttpResponse::new(status.into(), answer.into());
        response.headers_mut().insert("content-type", AMAZON_JSON);
        Ok(response)
    }

    async fn route(&self, request: HttpRequest) -> Result<HttpResponse, ConnectorError> {
        let request = request.try_into_http1x().map_err(|error| ConnectorError::user(error.into()))?;
        let Ok(response) = self.router.clone().oneshot(request.map(Body::new)).await;
        let (parts, body) = response.into_parts();
        let body = to_bytes(body, usize::MAX).await.map_err(|error| ConnectorError::io(error.into()))?;
        HttpResponse::try_from(axum::http::Response::from_parts(parts, SdkBody::from(body)))
            .map_err(|error| ConnectorError::user(error.into()))
    }
}

struct InProcess(Arc<Services>);

impl fmt::Debug for InProcess {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("InProcess")
    }
}

impl HttpConnector for InProcess {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let services = self.0.clone();
        HttpConnectorFuture::new(async move { services.answer(request).await })
    }
}

/// Every client of this configuration calls `services`. It looks for no credentials, and opens no socket.
pub fn sdk_for(services: Router) -> SdkConfig {
    sdk_calling(Services { router: services, backend: None })
}

/// The same, and faster, where nothing stands between the SDK and the backend.
pub fn sdk_of(backend: &Backend) -> SdkConfig {
    sdk_calling(Services { router: backend.services(), backend: Some(backend.clone()) })
}

fn sdk_calling(services: Services) -> SdkConfig {
    let connector = SharedHttpConnector::new(InProcess(Arc::new(services)));
    let credentials = Credentials::new("local", "local", None, None, "anagrafe");
    aws::in_process(aws::config("local".to_owned(), credentials))
        .into_builder()
        .endpoint_url("http://127.0.0.1")
        .http_client(http_client_fn(move |_, _| connector.clone()))
        .build()
}
