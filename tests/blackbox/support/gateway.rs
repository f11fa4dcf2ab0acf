//! Gateway mode: the test's requests go through SAM's gateway to the real function binaries, which call
//! the test's own backend. `infra/scripts/gateway_suite.py` runs each test so, in a process of its own.

use std::collections::{BTreeSet, HashMap};
use std::io::Write;
use std::net::TcpStream;
use std::sync::{Arc, Mutex};

use anagrafe::local::{Backend, FUNCTIONS};
use axum::body::{Body, to_bytes};
use axum::extract::{Request, State};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use serde_json::Value;

use super::policy::{actions_of, allowed_actions};
use super::{expose, logs};

const DESK: &str = "ANAGRAFE_TEST_GATEWAYS";
const STAYS_OUT: i32 = 77;

pub fn is_on() -> bool {
    std::env::var_os(DESK).is_some()
}

/// For a test that needs more than HTTP. In gateway mode it ends here, and is counted as left out.
pub fn stay_out() {
    if is_on() {
        std::process::exit(STAYS_OUT);
    }
}

pub struct Gateway {
    pub url: String,
    iam: Arc<Iam>,
}

struct Iam {
    allowed: HashMap<&'static str, BTreeSet<String>>,
    denied: Mutex<BTreeSet<String>>,
}

impl Gateway {
    pub async fn to(backend: &Backend) -> Self {
        let allowed = FUNCTIONS.into_iter().map(|(binary, _)| (binary, allowed_actions(binary))).collect();
        let iam = Arc::new(Iam { allowed, denied: Mutex::default() });
        let endpoint = expose(backend.services_for_a_socket().layer(from_fn_with_state(iam.clone(), authorize))).await;

        let mut desk = TcpStream::connect(std::env::var(DESK).unwrap()).unwrap();
        writeln!(desk, "{endpoint}").unwrap();
        let answer: Value = serde_json::from_reader(desk).unwrap();
        logs::follow(answer["log"].as_str().unwrap());
        Self { url: answer["url"].as_str().unwrap().to_owned(), iam }
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        let denied = self.iam.denied.lock().unwrap();
        assert!(std::thread::panicking() || denied.is_empty(), "template.yaml does not allow {denied:?}");
    }
}

/// Each function signs its calls with its binary's name as the key id.
async fn authorize(State(iam): State<Arc<Iam>>, request: Request, next: Next) -> Response {
    let (parts, body) = request.into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap();
    let header = |name: &str| parts.headers.get(name).map(|value| value.to_str().unwrap());
    let binary = header("authorization").unwrap().split(['=', '/']).nth(1).unwrap();
    let operation = header("x-amz-target").and_then(|target| target.rsplit('.').next()).unwrap_or("SendEmail");
    let needed = actions_of(operation, &serde_json::from_slice(&body).unwrap());
    let denied = needed.difference(&iam.allowed[binary]).map(|action| format!("{action} to {binary}"));
    iam.denied.lock().unwrap().extend(denied);
    next.run(Request::from_parts(parts, Body::from(body))).await
}
