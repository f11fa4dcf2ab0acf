use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use anagrafe::local::{self, Backend, Stack, TABLE};
use anagrafe_core::Clock;
use anagrafe_core::settings::Variables;
use aws_config::SdkConfig;
use axum::Router;
use axum::body::{Body, to_bytes};
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::sync::OnceCell;
use tower::ServiceExt;

use super::faults::Faults;
use super::gateway::{self, Gateway};
use super::{Client, PASSWORD, logs};

/// A public URL under which passkeys work.
pub const NAMED: (&str, &str) = ("ANAGRAFE_PUBLIC_URL", "http://localhost:{port}");

/// By partition and sort key.
pub type Items = BTreeMap<(String, String), Value>;

/// One test's own Anagrafe, with its own table, on a free port.
pub struct TestApp {
    pub url: String,
    pub stack: Stack,
    pub sdk: SdkConfig,
    /// The in-process server. In gateway mode it is not `url`, and answers only `/_mail`.
    local_url: String,
    _gateway: Option<Gateway>,
    admin: OnceCell<Client>,
    controls: Option<Controls>,
    folder: TempDir,
}

struct Controls {
    faults: Faults,
    seconds_ahead: Arc<AtomicI64>,
}

/// In memory where the system has such a folder: the table syncs every write to disk.
pub fn scratch_folder() -> TempDir {
    TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap()
}

/// One call of the embedded table, in DynamoDB's JSON.
pub async fn table_call(backend: &Backend, operation: &str, request: String) -> Value {
    let request = axum::http::Request::post("/")
        .header("x-amz-target", format!("DynamoDB_20120810.{operation}"))
        .body(Body::from(request));
    let response = backend.services().oneshot(request.unwrap()).await.unwrap();
    let status = response.status();
    let answer: Value = serde_json::from_slice(&to_bytes(response.into_body(), usize::MAX).await.unwrap()).unwrap();
    assert!(status.is_success(), "{operation}: {answer}");
    answer
}

/// Serves `router` on a free port until the test ends, and gives its URL.
pub async fn expose(router: Router) -> String {
    let listener = local::listen(0).await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(local::serve(listener, router));
    url
}

impl TestApp {
    /// For a test that only speaks HTTP. In gateway mode it speaks to the real function binaries.
    pub async fn start() -> Self {
        let mut app = Self::open(scratch_folder(), &[]).await;
        app.controls = None;
        app
    }

    /// For a test that moves time, injects faults or counts calls.
    pub async fn controlled() -> Self {
        Self::with_settings(&[]).await
    }

    /// Controlled, and with a name in its public URL, as passkeys need.
    pub async fn named() -> Self {
        Self::with_settings(&[NAMED]).await
    }

    pub async fn with_settings(settings: &[(&str, &str)]) -> Self {
        Self::in_folder(scratch_folder(), settings).await
    }

    /// Over data that the test prepared. `admin` is created only if organization 1 has no admin.
    pub async fn in_folder(folder: TempDir, settings: &[(&str, &str)]) -> Self {
        gateway::stay_out();
        Self::open(folder, settings).await
    }

    async fn open(folder: TempDir, settings: &[(&str, &str)]) -> Self {
        logs::watch();
        let listener = local::listen(0).await.unwrap();
        let local_url = format!("http://{}", listener.local_addr().unwrap());
        let backend = Backend::open(folder.path()).unwrap();
        let gateway = if gateway::is_on() { Some(Gateway::to(&backend).await) } else { None };
        let url = gateway.as_ref().map_or(&local_url, |gateway| &gateway.url).clone();
        let controls = Controls { faults: Faults::default(), seconds_ahead: Arc::default() };
        let sdk = local::sdk_for(controls.faults.around(backend.services()));
        let ahead = controls.seconds_ahead.clone();
        let clock = Clock::from_fn(move || Timestamp::now() + SignedDuration::from_secs(ahead.load(Ordering::SeqCst)));

        let settings: HashMap<_, _> = [("ANAGRAFE_ADMIN_PASSWORD", PASSWORD)].iter().chain(settings).copied().collect();
        let port = url.rsplit(':').next().unwrap();
        let variables = Variables(&|name| settings.get(name).map(|value| value.replace("{port}", port)));
        let stack = Stack::start(backend, &sdk, &url, variables, clock).await.unwrap();
        stack.ensure_admin(variables).await.unwrap();
        tokio::spawn(local::serve(listener, if gateway.is_some() { stack.inbox() } else { stack.router().unwrap() }));
        Self { url, stack, sdk, local_url, _gateway: gateway, admin: OnceCell::new(), controls: Some(controls), folder }
    }

    fn controls(&self) -> &Controls {
        self.controls.as_ref().expect("this test needs TestApp::controlled")
    }

    pub fn advance(&self, seconds: i64) {
        self.controls().seconds_ahead.fetch_add(seconds, Ordering::SeqCst);
    }

    /// By the server's clock, in epoch seconds.
    pub fn now(&self) -> i64 {
        Timestamp::now().as_second() + self.controls.as_ref().map_or(0, |it| it.seconds_ahead.load(Ordering::SeqCst))
    }

    pub fn faults(&self) -> &Faults {
        &self.controls().faults
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn anonymous(&self) -> Client {
        Client::new(&self.url).with_mail_at(&self.local_url)
    }

    pub fn bearer(&self, token: &str) -> Client {
        self.anonymous().with_header("authorization", &format!("Bearer {token}"))
    }

    /// The operator `admin` of organization 1. It is one session, so after `advance` use `sign_in`.
    pub async fn admin(&self) -> Client {
        self.admin.get_or_init(|| self.sign_in("admin")).await.clone()
    }

    /// Calls the embedded table directly, in DynamoDB's JSON, past any fault.
    pub async fn table_call(&self, operation: &str, mut request: Value) -> Value {
        request["TableName"] = TABLE.into();
        table_call(self.stack.backend(), operation, request.to_string()).await
    }

    /// Every item of the table.
    pub async fn items(&self) -> Items {
        let (mut items, mut request) = (BTreeMap::new(), json!({}));
        loop {
            let mut page = self.table_call("Scan", request).await;
            for item in page["Items"].as_array().unwrap() {
                let key = |name: &str| item[name]["S"].as_str().unwrap().to_owned();
                items.insert((key("pk"), key("sk")), item.clone());
            }
            match page["LastEvaluatedKey"].take() {
                Value::Null => return items,
                last => request = json!({"ExclusiveStartKey": last}),
            }
        }
    }

    /// Asserts that `action` leaves the table as it was, but for rate limits and id counters.
    pub async fn assert_writes_nothing(&self, action: impl Future<Output = ()>) {
        let data = async || {
            let mut items = self.items().await;
            items.retain(|(partition, _), _| !partition.starts_with("LIMIT#") && !partition.starts_with("COUNTER#"));
            items
        };
        let before = data().await;
        action.await;
        let after = data().await;
        let changed: Vec<_> =
            before.keys().chain(after.keys()).filter(|key| before.get(*key) != after.get(*key)).collect();
        assert!(changed.is_empty(), "these items changed: {changed:?}");
    }
}

impl Drop for TestApp {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            logs::assert_no_secret_was_logged();
        }
    }
}
