//! `anagrafe init`, on a table that no admin has touched.

use anagrafe::local::Backend;
use anagrafe_core::Clock;
use tempfile::TempDir;

use super::{Account, assert_fails, instance_over};
use crate::support::process::command;
use crate::support::{Client, PASSWORD, customer_form, json, pluck, scratch_folder};

const INIT: [&str; 3] = ["init", "--admin-email", "root@example.com"];

async fn fresh_deployment() -> (TempDir, Account, Client) {
    let folder = scratch_folder();
    let backend = Backend::open(folder.path()).unwrap();
    (folder, Account::of(&backend).await, instance_over(&backend, Clock::system()).await)
}

/// Accepts the last invitation, and signs in.
async fn accept(api: &Client, login: &str) -> Client {
    let token = api.mailbox().await.pop().unwrap().token();
    api.post("/identity/password/reset", json!({"token": token, "password": PASSWORD})).await.is(204);
    let tokens = api.post("/identity/login", json!({"login": login, "password": PASSWORD})).await.is(200);
    api.with_header("authorization", &format!("Bearer {}", tokens["access_token"].as_str().unwrap()))
}

#[tokio::test]
async fn init_invites_until_the_admin_accepts_and_then_changes_nothing() {
    let (_folder, account, api) = fresh_deployment().await;
    assert!(account.anagrafe(&INIT).await.contains("Created the admin admin"));
    assert!(account.anagrafe(&["init", "--admin-email", " Root@Example.com "]).await.contains("new invitation"));
    let recipients: Vec<_> = api.mailbox().await.into_iter().map(|mail| mail.to).collect();
    assert_eq!(recipients, ["root@example.com"; 2]);

    let admin = accept(&api, "root@example.com").await;
    assert!(account.anagrafe(&INIT).await.contains("nothing changed"));
    assert_eq!(api.mailbox().await.len(), 2);
    assert_eq!(pluck(&admin.get("/directory/users").await.is(200)["items"], "username"), ["admin"]);
}

#[tokio::test]
async fn init_with_another_address_makes_no_second_admin() {
    let (_folder, account, api) = fresh_deployment().await;
    account.anagrafe(&INIT).await;
    let printed = account.anagrafe(&["init", "--admin-email", "other@example.com"]).await;
    assert!(printed.contains("nothing changed") && printed.contains("anagrafe recover"), "{printed}");
    assert_eq!(api.mailbox().await.len(), 1);
}

#[tokio::test]
async fn init_never_promotes_a_stranger_who_signed_up_first() {
    let (_folder, account, api) = fresh_deployment().await;
    api.post("/users/customers/", customer_form("admin")).await.is(201);
    account.anagrafe_refuses(&INIT, "--admin-username").await;
    let taken_address = ["init", "--admin-email", "admin@example.com", "--admin-username", "root"];
    account.anagrafe_refuses(&taken_address, "already has the address admin@example.com").await;

    account.anagrafe(&[&INIT[..], &["--admin-username", "root"]].concat()).await;
    let admins = accept(&api, "root").await.get("/directory/users").await.is(200);
    let is_admin = |permissions: &serde_json::Value| permissions.as_array().unwrap().contains(&json!("admin"));
    assert_eq!(pluck(&admins["items"], "permissions").iter().map(is_admin).collect::<Vec<_>>(), [false, true]);
}

#[tokio::test]
async fn init_names_what_is_wrong_with_its_arguments() {
    let (_folder, account, _) = fresh_deployment().await;
    account.anagrafe_refuses(&["init", "--admin-email", "root"], "Must be an e-mail address").await;

    let mut no_table = account.command("anagrafe");
    no_table.args(INIT).args(["--table", "misspelled"]);
    assert_fails(no_table, "ResourceNotFoundException").await;

    let mut no_region = account.on_the_table(&INIT);
    no_region.env_remove("AWS_REGION");
    assert_fails(no_region, "AWS_REGION").await;
}

#[tokio::test]
async fn init_without_a_table_says_that_its_admin_is_a_local_one() {
    let folder = scratch_folder();
    let output = command("anagrafe").args(INIT).current_dir(folder.path()).output().unwrap();
    assert!(String::from_utf8(output.stdout).unwrap().contains("--table"));
    let api = instance_over(&Backend::open(&folder.path().join(".anagrafe")).unwrap(), Clock::system()).await;
    accept(&api, "admin").await.get("/directory/audit").await.is(200);
}
