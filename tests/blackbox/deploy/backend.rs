//! `anagrafe backend`, and the settings that point `cargo lambda watch` and `sam local` at it.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use super::routes::watch_settings;
use super::runtime::Running;
use crate::support::process::{Server, command, failure_of};
use crate::support::{Answer, Client, Value, customer_form, json, scratch_folder};

fn backend_command(data: &Path) -> Command {
    let mut backend = command("anagrafe");
    backend.args(["backend", "--port", "0", "--data"]).arg(data);
    backend
}

fn printed_environment(backend: &Server) -> BTreeMap<&str, &str> {
    backend.greeting.lines().filter_map(|line| line.trim().split_once('=')).collect()
}

async fn ask_for_the_secret(client: &Client, host: &str) -> Answer {
    let client = client.with_header("host", host).with_header("x-amz-target", "secretsmanager.GetSecretValue");
    client.post("/", json!({"SecretId": "anagrafe"})).await
}

#[tokio::test]
async fn a_function_runs_on_the_printed_environment_and_its_mail_arrives() {
    let folder = scratch_folder();
    let backend = Server::run(&mut backend_command(folder.path()));
    let mut customers = command("customers");
    customers.envs(printed_environment(&backend));
    let sign_up = json!({
        "version": "2.0",
        "rawPath": "/users/customers/",
        "headers": {"content-type": "application/json"},
        "requestContext": {"http": {"method": "POST"}, "timeEpoch": 0},
        "body": customer_form("ada").to_string(),
    });
    assert_eq!(Running::start(customers).await.invoke(sign_up).await["statusCode"], 201);

    let mail = backend.client().mailbox().await.pop().unwrap();
    assert!(mail.link().unwrap().starts_with("http://127.0.0.1:8080/identity/verify?t="));
    backend.client().get("/identity/openapi.json").await.is(404);
}

#[test]
fn both_tools_are_given_the_environment_that_the_backend_prints() {
    let folder = scratch_folder();
    let backend = Server::run(&mut backend_command(folder.path()));
    let mut environment = printed_environment(&backend);
    assert_eq!(environment.insert("AWS_ENDPOINT_URL", "http://127.0.0.1:8081"), Some(backend.url.as_str()));
    assert_eq!(watch_settings()["env"], json!(environment));

    // SAM supplies the region and the credentials.
    environment.retain(|name, _| name.starts_with("ANAGRAFE_"));
    environment.insert("AWS_ENDPOINT_URL", "http://host.docker.internal:8081");
    let sam: Value = serde_json::from_str(include_str!("../../../infra/sam-local.json")).unwrap();
    assert_eq!(sam["Parameters"], json!(environment));
}

#[tokio::test]
async fn the_backend_answers_only_under_a_local_name() {
    let folder = scratch_folder();
    let backend = Server::run(&mut backend_command(folder.path()));
    for host in ["127.0.0.1:8081", "localhost", "host.docker.internal:8081"] {
        ask_for_the_secret(&backend.client(), host).await.says(200, "SecretString");
    }
    for host in ["example.com:8081", "localhost.example.com"] {
        ask_for_the_secret(&backend.client(), host).await.is(403);
        backend.client().with_header("host", host).get("/_mail/messages").await.is(403);
    }
}

/// Only Linux has all of 127.0.0.0/8 on its loopback.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn containers_get_the_services_on_the_bridge_but_not_the_mail() {
    let folder = scratch_folder();
    let backend = Server::run(backend_command(folder.path()).args(["--docker-bridge", "127.0.0.2"]));
    let container = Client::new(&backend.url.replace("127.0.0.1", "127.0.0.2"));
    ask_for_the_secret(&container, "host.docker.internal:8081").await.is(200);
    container.with_header("host", "localhost").get("/_mail/messages").await.is(404);
}

#[test]
fn the_backend_does_not_listen_on_a_public_address() {
    let folder = scratch_folder();
    // Reserved for documentation, so no machine has it.
    let printed = failure_of(backend_command(folder.path()).args(["--docker-bridge", "203.0.113.7"]));
    assert!(printed.contains("must be a private address"), "{printed}");
}
