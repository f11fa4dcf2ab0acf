//! Other products' exports. The files are written here, after each product's documents: none is from a live service.

mod auth0;
mod cognito;
mod firebase;
mod keycloak;
mod second_import;
mod strangers;
mod supabase;
mod tables;

use super::{BCRYPT, Deployment, Place};
use crate::support::{assert_has, json};

/// Of the hashes in these tests that Python's hashlib or argon2-cffi made from `PASSWORD`.
const SALT: &str = "0123456789abcdef";
const SALT_IN_BASE64: &str = "MDEyMzQ1Njc4OWFiY2RlZg==";

#[tokio::test]
async fn from_overrules_what_a_file_looks_like() {
    let site = Deployment::start().await;
    let like_auth0 = "user_id,email,first_name\ngithub|7,ada@example.com,Ada\n";
    site.import(like_auth0, &["--dry-run"]).await.succeeds(&["Found users of Auth0", "--from NAME"]);
    site.import(like_auth0.replace("github", "shop"), &["--dry-run"]).await.succeeds(&[]).never_says("Auth0");
    site.import(like_auth0, &["--from", "list"]).await.succeeds(&[]).never_says("Auth0");
    assert_has(&site.user("ada@example.com").await, json!({"first_name": "Ada", "external_id": "github|7"}));

    let few_columns = format!("id,email,role,encrypted_password\n8,bo@example.com,authenticated,{BCRYPT}\n");
    site.refuses(&few_columns, &[], &["There is no role"]).await;
    site.import(&few_columns, &["--from", "Supabase"]).await.succeeds(&["Reading users of Supabase", "banned_until"]);
    site.sign_in("bo@example.com").await;
}

#[tokio::test]
async fn another_products_option_is_refused() {
    let site = Deployment::start().await;
    site.import("username\nada\n", &["--from", "okta"]).await.ends(2, &["cognito", "keycloak", "list"]);
    for option in ["--realm", "--auth0-hashes", "--firebase-hash-config", "--sheet"] {
        site.refuses("username\nada\n", &[option, "x"], &[&format!("{option} is for")]).await;
    }
}
