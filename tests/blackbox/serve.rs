//! `anagrafe serve`, as the real binary.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::support::process::{Server, command, failure_of, serve_command};
use crate::support::*;

/// The shell commands under a heading of a Markdown page, run against `server`.
pub fn run_documented(page: &str, heading: &str, server: &Server) -> String {
    let script = page.split_once(heading).unwrap().1.split("```").nth(1).unwrap().trim_start_matches("sh");
    let script = script.replace("http://127.0.0.1:8080", &server.url);
    let output = Command::new("sh")
        .args(["-eu", "-c", &script])
        .env("ADMIN_PASSWORD", PASSWORD)
        .env("no_proxy", "*")
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn answers_in(printed: &str) -> Vec<Value> {
    serde_json::Deserializer::from_str(printed).into_iter().map(Result::unwrap).collect()
}

#[test]
fn the_readmes_first_steps_work_as_written() {
    let data = scratch_folder();
    let answers =
        answers_in(&run_documented(include_str!("../../README.md"), "### Call the API", &Server::start(data.path())));
    assert_has(&answers[0], json!({"email": "eva@example.com", "status": "active"}));
    assert_eq!(answers[0]["address"]["city"], "Bologna");
}

#[test]
fn the_docs_service_gets_a_token_and_lists_the_users() {
    let (data, page) = (scratch_folder(), include_str!("../../docs/applications.md"));
    let answers = answers_in(&run_documented(page, "## Services", &Server::start(data.path())));
    assert_eq!(pluck(&answers[0]["items"], "username"), ["admin"]);
}

#[tokio::test]
async fn the_printed_address_shows_a_browser_the_way_and_a_program_what_aws_would() {
    let app = TestApp::controlled().await;
    assert_eq!(app.browser().open("/").await.link("Open the console").path(), "/console");
    app.anonymous().get("/").await.is(404);
    app.anonymous().with_header("host", "evil.example").post("/_authorizer", json!({})).await.is(403);
}

#[test]
fn the_docs_group_lead_adds_a_member_to_their_group_and_to_no_other() {
    let data = scratch_folder();
    let answers = answers_in(&run_documented(
        include_str!("../../docs/access.md"),
        "## A group lead",
        &Server::start(data.path()),
    ));
    let [.., allowed, refused] = &answers[..] else { panic!("{answers:?}") };
    assert_has(allowed, json!({"organization_id": 2, "group_ids": [1]}));
    assert_has(refused, json!({"status": 403, "code": "forbidden"}));
}

#[tokio::test]
async fn data_mail_and_sessions_outlive_a_restart_and_the_password_is_shown_once() {
    let folder = scratch_folder();
    let data = folder.path().join("new folder");
    let first = Server::run(serve_command(&data).env("ANAGRAFE_ADMIN_EMAIL", "boss@example.com"));
    assert!(first.greeting.contains("/_mail"));
    let password = first.greeting.split("password: ").nth(1).unwrap().trim().to_owned();
    let tokens = first
        .client()
        .post("/identity/login", json!({"login": "boss@example.com", "password": password}))
        .await
        .is(200);
    first.client().post("/users/customers/", customer_form("ada")).await.is(201);
    assert_eq!(first.client().mailbox().await.len(), 1);
    drop(first);

    let second = Server::run(&mut serve_command(&data));
    assert!(!second.greeting.contains("password"));
    let admin = second.client().with_header("authorization", tokens["access_token"].as_str().unwrap());
    admin.get("/users/customers/ada").await.is(200);
    assert_eq!(admin.mailbox().await.len(), 1);
    for file in std::fs::read_dir(&data).unwrap().map(Result::unwrap) {
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o077, 0, "{:?} is not private", file.path());
    }
}

#[test]
fn a_port_or_a_folder_in_use_is_named() {
    let (data, other) = (scratch_folder(), scratch_folder());
    let server = Server::start(data.path());
    let port = server.url.rsplit(':').next().unwrap();
    let same_port = failure_of(command("anagrafe").args(["serve", "--port", port, "--data"]).arg(other.path()));
    assert!(same_port.contains(&format!("port {port} is already in use")), "{same_port}");
    let same_folder = failure_of(&mut serve_command(data.path()));
    assert!(same_folder.contains(&format!("{} is in use", data.path().display())), "{same_folder}");
    assert!(failure_of(&mut serve_command(&data.path().join("secret"))).contains("as the data folder"));
}

#[test]
fn a_malformed_setting_is_named() {
    let data = scratch_folder();
    let settings = [
        ("ANAGRAFE_PUBLIC_URL", "id.example.com"),
        ("ANAGRAFE_RESET_URL", "javascript:x"),
        ("ANAGRAFE_CORS_ORIGINS", "https://app.example.com/page"),
        ("ANAGRAFE_CORS_ORIGINS", "https://*.com"),
        ("ANAGRAFE_CORS_ORIGINS", "https://app*.example.com"),
        ("ANAGRAFE_TRUSTED_PROXIES", "10.0.0.0/33"),
        ("ANAGRAFE_PASSWORD_CHECK", "strict"),
        ("ANAGRAFE_SIGNUPS_PER_HOUR", "-1"),
        ("ANAGRAFE_CONTRACTS", "customers,member"),
        ("ANAGRAFE_PRODUCT_NAME", "two\nlines"),
        ("ANAGRAFE_LOGO_URL", "logo.png"),
        ("ANAGRAFE_ACCENT_COLOR", "red;}"),
        ("ANAGRAFE_HOME_URL", "javascript:x"),
        ("ANAGRAFE_MAIL_FROM", "nobody"),
        ("ANAGRAFE_ADMIN_EMAIL", "nobody"),
        ("ANAGRAFE_ADMIN_PASSWORD", "short"),
    ];
    for (name, value) in settings {
        let printed = failure_of(serve_command(data.path()).env(name, value));
        assert!(printed.contains(name), "{printed}");
    }
}

#[tokio::test]
async fn the_mail_page_shows_links_and_only_under_a_loopback_name() {
    let app = TestApp::controlled().await;
    app.anonymous().get("/_mail").await.says(200, "No mail yet");
    let token = app.pending_customer("ada").await;
    app.anonymous().get("/_mail").await.says(200, &format!(r#"href="{}/identity/verify?t={token}""#, app.url));
    app.anonymous().with_header("host", "localhost:8080").get("/_mail/messages").await.is(200);
    app.anonymous().with_header("host", "evil.example:8080").get("/_mail/messages").await.is(403);
}
