//! The four AWS services that Anagrafe calls, over one data folder.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::folder::Folder;
use super::hosts::only_by_local_name;
use super::journal::Journal;
use super::mailbox::Message;
use super::stream::Stream;
use super::table::Table;

pub const TABLE: &str = "anagrafe";
pub const SECRET_ID: &str = "anagrafe";
pub const SEALING_SECRET_ID: &str = "anagrafe-sealing";

/// The header that names a call's service and operation.
pub(super) const TARGET: &str = "x-amz-target";
pub(super) const AMAZON_JSON: &str = "application/x-amz-json-1.0";

const TABLE_FILE: &str = "table.sqlite";
const SECRET_FILE: &str = "secret";
const PREVIOUS_SECRET_FILE: &str = "secret.previous";
const SEALING_SECRET_FILE: &str = "sealing-secret";
/// DynamoDB's own limit on a request.
pub(super) const MAX_REQUEST_BYTES: usize = 16 << 20;

#[derive(Clone)]
pub struct Backend(Arc<Parts>);

struct Parts {
    table: Table,
    mailbox: Journal<Message>,
    bus: Journal<Value>,
    // Last, so that the lock is held until the table is closed.
    folder: Folder,
}

impl Backend {
    /// Creates whatever is missing, and fails if another process has the folder.
    pub fn open(data: &Path) -> Result<Self> {
        Self::open_with(data, false)
    }

    /// For a command that works on the folder and ends. Its writes are on the disk once the backend is dropped.
    pub fn open_for_bulk(data: &Path) -> Result<Self> {
        Self::open_with(data, true)
    }

    fn open_with(data: &Path, is_bulk: bool) -> Result<Self> {
        let folder = Folder::open(data)?;
        for name in [SECRET_FILE, SEALING_SECRET_FILE] {
            if folder.read(name)?.is_none() {
                folder.write(name, &anagrafe_core::secret_text()?)?;
            }
        }
        let table = Table::open(&folder.private(TABLE_FILE)?, TABLE, is_bulk)?;
        let (mailbox, bus) =
            (Journal::open(folder.private("mail.jsonl")?)?, Journal::open(folder.private("bus.jsonl")?)?);
        Ok(Self(Arc::new(Parts { table, mailbox, bus, folder })))
    }

    pub fn exists_in(data: &Path) -> bool {
        data.join(TABLE_FILE).is_file()
    }

    /// DynamoDB, Secrets Manager, SES and EventBridge on one router, as their SDKs call them.
    pub fn services(&self) -> Router {
        Router::new()
            .route("/", post(json_service))
            .route("/v2/email/outbound-emails", post(send_email))
            .route("/v2/email/account", get(async || Json(json!({"SendQuota": {"Max24HourSend": -1}}))))
            .layer(DefaultBodyLimit::max(MAX_REQUEST_BYTES))
            .with_state(self.clone())
    }

    /// The same for other processes, which may be in containers.
    pub fn services_for_a_socket(&self) -> Router {
        self.services().route_layer(from_fn_with_state(Some("host.docker.internal"), only_by_local_name))
    }

    /// What the table's time to live does on AWS. Gives how many items it deleted.
    pub async fn delete_expired_items(&self, now: Timestamp) -> Result<usize> {
        self.0.table.delete_expired_items(now).await
    }

    pub fn stream(&self) -> &Stream {
        &self.0.table.stream
    }

    pub(super) fn mailbox(&self) -> &Journal<Message> {
        &self.0.mailbox
    }

    /// What was put on any bus, as a rule's target would get it.
    pub(super) fn bus(&self) -> &Journal<Value> {
        &self.0.bus
    }

    /// Any service but SES.
    pub(super) async fn answer(&self, target: &str, request: &[u8]) -> (StatusCode, String) {
        match target.split_once('.') {
            Some(("DynamoDB_20120810", operation)) => self.0.table.answer(operation, request).await,
            Some(("secretsmanager", "GetSecretValue")) => self.secret_value(request),
            Some(("AWSEvents", "PutEvents")) => self.put_events(request),
            _ => (StatusCode::BAD_REQUEST, json!({"__type": "UnknownOperationException"}).to_string()),
        }
    }

    fn put_events(&self, request: &[u8]) -> (StatusCode, String) {
        let put = |entry: &Value| {
            let detail =
                entry["Detail"].as_str().and_then(|text| text.parse::<Value>().ok()).ok_or("MalformedDetail")?;
            let (bus, source, kind) = (&entry["EventBusName"], &entry["Source"], &entry["DetailType"]);
            let event = json!({"bus": bus, "source": source, "detail-type": kind, "detail": detail});
            self.bus().add(&event).or(Err("InternalFailure"))
        };
        let request = serde_json::from_slice::<Value>(request).unwrap_or_default();
        let outcomes: Vec<_> = request["Entries"].as_array().into_iter().flatten().map(put).collect();
        let result = |outcome: &Result<(), &str>| match outcome {
            Ok(()) => json!({"EventId": "local"}),
            Err(code) => json!({"ErrorCode": code}),
        };
        let (failed, results) = (outcomes.iter().filter(|it| it.is_err()).count(), outcomes.iter().map(result));
        (StatusCode::OK, json!({"FailedEntryCount": failed, "Entries": results.collect::<Vec<_>>()}).to_string())
    }

    fn secret_value(&self, request: &[u8]) -> (StatusCode, String) {
        let request = serde_json::from_slice::<Value>(request).unwrap_or_default();
        let file = match (request["SecretId"] == SEALING_SECRET_ID, request["VersionStage"] == "AWSPREVIOUS") {
            (true, _) => SEALING_SECRET_FILE,
            (false, true) => PREVIOUS_SECRET_FILE,
            (false, false) => SECRET_FILE,
        };
        let (status, answer) = match self.0.folder.read(file) {
            Ok(Some(secret)) => (StatusCode::OK, json!({"Name": request["SecretId"], "SecretString": secret})),
            Ok(None) => (StatusCode::BAD_REQUEST, json!({"__type": "ResourceNotFoundException"})),
            Err(error) => (
                StatusCode::INTERNAL_SERVER_ERROR,
                json!({"__type": "InternalServiceError", "message": format!("{error:#}")}),
            ),
        };
        (status, answer.to_string())
    }
}

async fn json_service(State(backend): State<Backend>, headers: HeaderMap, request: Bytes) -> Response {
    let target = headers.get(TARGET).and_then(|target| target.to_str().ok()).unwrap_or_default();
    let (status, answer) = backend.answer(target, &request).await;
    (status, [(CONTENT_TYPE, AMAZON_JSON)], answer).into_response()
}

async fn send_email(State(backend): State<Backend>, Json(request): Json<Value>) -> Response {
    let failure = |status, code, message: String| {
        (status, [("x-amzn-errortype", code)], Json(json!({"message": message}))).into_response()
    };
    match Message::from_request(&request).map(|message| backend.mailbox().add(&message)) {
        Some(Ok(())) => Json(json!({"MessageId": "local"})).into_response(),
        Some(Err(error)) => failure(StatusCode::INTERNAL_SERVER_ERROR, "InternalFailure", error.to_string()),
        None => failure(
            StatusCode::BAD_REQUEST,
            "BadRequestException",
            "a mail needs a recipient, a subject, text and HTML".to_owned(),
        ),
    }
}
