//! Rows about users who are already there.

use super::{Deployment, Place};
use crate::support::{PASSWORD, assert_has, json, pluck, scratch_folder};

#[tokio::test]
async fn an_existing_user_is_left_alone_and_named() {
    let site = Deployment::start().await;
    site.member("ada", json!({"first_name": "Ada"})).await;
    let file = "username,email,first_name,password,permissions\nADA,ada@example.com,Eve,another password,admin\n";
    let import = async { drop(site.import(file, &[]).await.succeeds(&["line 2 is user 2", "1 existing user left"])) };
    site.assert_writes_nothing(import).await;
}

#[tokio::test]
async fn a_row_that_shares_only_some_names_is_a_clash() {
    let site = Deployment::start().await;
    site.member("ada", json!({})).await;
    site.member("bo", json!({})).await;
    site.refuses("username,email\nada,eve@example.com\n", &[], &["line 2: username: User 2 has it, but not"]).await;
    site.refuses("username,email\nada,bo@example.com\n", &["--overwrite"], &["line 2: email: User 3 has it"]).await;
    let twice = "username,email,title\nada,,Dr\n,ada@example.com,Prof\n";
    site.refuses(twice, &["--overwrite"], &["line 3: email: Duplicate of line 2: both are user 2"]).await;
}

#[tokio::test]
async fn overwriting_changes_what_the_row_says_and_nothing_else() {
    let site = Deployment::start().await;
    let group = site.group("Sales").await;
    let ada = site.member("ada", json!({"first_name": "Ada", "last_name": "Conti", "group_ids": [group]})).await;
    let file = "username,email,first_name,last_name,groups\nada,new@example.com,Adele,,\n";
    site.import(file, &["--overwrite"]).await.succeeds(&["1 user overwritten"]);

    let expected =
        json!({"email": "new@example.com", "first_name": "Adele", "last_name": "Conti", "group_ids": [group]});
    assert_has(&ada.get("/identity/me").await.is(200), expected);
    site.login("ada@example.com", PASSWORD).await.is(401);
    site.sign_in("new@example.com").await;
    assert_eq!(pluck(&site.admin().await.get("/directory/users?q=adele").await.is(200)["items"], "id"), [2]);
    site.assert_writes_nothing(async { drop(site.import(file, &["--overwrite"]).await.succeeds(&[])) }).await;
}

#[tokio::test]
async fn overwriting_a_password_ends_the_users_sessions() {
    let site = Deployment::start().await;
    let ada = site.member("ada", json!({})).await;
    site.import("username,password\nada, spaces count \n", &["--overwrite"]).await.succeeds(&[]);
    ada.get("/identity/me").await.is(401);
    site.login("ada", " spaces count ").await.is(200);
}

#[tokio::test]
async fn overwriting_keeps_the_last_admin_and_makes_nobody_pending() {
    let site = Deployment::start().await;
    site.member("ada", json!({"permissions": ["admin"]})).await;
    let both = "username,status\nada,disabled\nadmin,locked\n";
    site.refuses(both, &["--overwrite"], &["line 3: status: An organization must keep one active admin"]).await;
    site.refuses("email,status\nada@example.com,pending\n", &["--overwrite"], &["cannot become pending again"]).await;
}

#[tokio::test]
async fn a_lapsed_sign_up_does_not_keep_its_name_from_an_import() {
    let folder = scratch_folder();
    let lapses = jiff::Timestamp::now() + jiff::SignedDuration::from_hours(1);
    let pending = format!("email,status,pending_until\nada@example.com,pending,{lapses}\n");
    folder.path().import(pending, &[]).await.succeeds(&["1 user created"]);
    let site = Deployment::over(folder).await;
    site.advance(2 * crate::support::HOUR);

    let file = "email\nada@example.com\n".as_bytes();
    let tally = anagrafe::transfer::import(site.stack.registry(), file, Default::default()).await.unwrap();
    assert_eq!(tally.created, 1);
    let users = site.users().await;
    assert_eq!(pluck(&users.into(), "id"), [2, 3]);
}

#[tokio::test]
async fn a_stranger_who_took_a_name_first_gets_nothing_from_its_row() {
    let site = Deployment::start().await;
    site.pending_customer("boss").await;
    let file = "email,status,permissions\nboss@example.com,active,admin\n";
    site.refuses(file, &[], &["line 2: email: User 2, an unverified sign-up, has it"]).await;
    site.import(file, &["--overwrite"]).await.succeeds(&["1 user overwritten"]);
    site.login("boss", PASSWORD).await.is(401);

    site.customer("carla").await;
    let file = "username,email,permissions\ncarla,the.real.carla@example.com,admin\n";
    site.refuses(file, &["--overwrite"], &["line 2: email: User 3 has another address"]).await;
}
