//! A stranger's account came from the old product under somebody else's name, and is overwritten later.

use super::strangers::row;
use crate::support::{PASSWORD, Value, assert_has, json, merged};
use crate::transfer::{BCRYPT, Deployment, Place, json_lines};

const OWNERS: &str = "the owner's own password";
const PASSWORD_STAYS: &str = "WARNING: The password will not change for 1 user";

fn eve(fields: Value) -> String {
    row("eve", merged(json!({"username": "eve", "email": "ada@example.com", "email_verified": false}), fields))
        .to_string()
}

/// Eve's account, which is user 2, after Ada has taken it by a reset.
async fn taken_by_the_mailbox() -> Deployment {
    let site = Deployment::start().await;
    site.import(eve(json!({})), &[]).await.succeeds(&[]);
    site.reset(&site.forgot("ada@example.com").await[0].token(), OWNERS).await.is(204);
    site
}

async fn assert_only_ada_gets_in(site: &Deployment) {
    site.login("eve", PASSWORD).await.is(401);
    site.login("eve", OWNERS).await.is(200);
}

#[tokio::test]
async fn verifying_another_address_in_the_old_product_does_not_take_the_account_back() {
    let site = taken_by_the_mailbox().await;
    let moved = eve(json!({"email": "eve@example.com", "email_verified": true}));
    let said =
        [PASSWORD_STAYS, "WARNING: The address and username will not change", "line 1. Such a row may be a stranger's"];
    site.import(moved, &["--overwrite"]).await.succeeds(&said);
    assert_only_ada_gets_in(&site).await;
    assert_has(&site.user("eve").await, json!({"email": "ada@example.com", "email_verified": true}));
}

#[tokio::test]
async fn a_row_with_no_password_does_not_undo_the_proof_for_one_that_has() {
    let site = taken_by_the_mailbox().await;
    site.import(eve(json!({"password_hash": null})), &["--overwrite"])
        .await
        .succeeds(&[])
        .never_says("will not change");
    assert_eq!(site.user("eve").await["email_verified"], true);
    site.import(eve(json!({})), &["--overwrite"]).await.succeeds(&[PASSWORD_STAYS]);
    assert_only_ada_gets_in(&site).await;
}

#[tokio::test]
async fn the_account_stays_the_owners_when_its_address_changes_here() {
    let site = taken_by_the_mailbox().await;
    let ada = site.sign_in_with("eve", OWNERS).await;
    ada.put("/self/update", json!({"email": "typed@example.com"})).await.is(200);
    site.import(eve(json!({})), &["--overwrite"]).await.succeeds(&[PASSWORD_STAYS]);
    assert_only_ada_gets_in(&site).await;

    site.admin().await.patch("/directory/users/2", json!({"email": "assigned@example.com"})).await.is(200);
    site.import(eve(json!({})), &["--overwrite"]).await.succeeds(&[PASSWORD_STAYS]);
    assert_only_ada_gets_in(&site).await;
}

#[tokio::test]
async fn rights_that_were_given_here_get_no_password_or_address_from_the_old_product() {
    let site = Deployment::start().await;
    site.import(eve(json!({"password_hash": null})), &[]).await.succeeds(&[]);
    site.admin().await.patch("/directory/users/2", json!({"permissions": ["admin"]})).await.is(200);
    for fields in [json!({}), json!({"email": "eve@example.com", "email_verified": true})] {
        site.import(eve(fields), &["--overwrite"]).await.succeeds(&[PASSWORD_STAYS]);
        assert_has(&site.user("eve").await, json!({"email": "ada@example.com", "password_hash": null}));
    }
}

#[tokio::test]
async fn a_password_does_not_pass_for_the_owners_when_an_import_moves_its_address() {
    let own = json!({"email": "eve@example.com", "email_verified": true});
    for second in [eve(json!({})), "username,email\neve,ada@example.com\n".to_owned()] {
        let site = Deployment::start().await;
        site.import(eve(own.clone()), &[]).await.succeeds(&[]);
        let with_a_group = "username,email,groups\neve,ada@example.com,Finance\n";
        site.refuses(with_a_group, &["--overwrite", "--create-groups"], &["would gain rights"]).await;
        site.import(second, &["--overwrite"]).await.succeeds(&["1 user overwritten"]);
        site.admin().await.patch("/directory/users/2", json!({"permissions": ["admin"]})).await.is(200);
        site.login("ada@example.com", PASSWORD).await.is(401);
    }
}

#[tokio::test]
async fn a_block_reaches_a_user_whose_password_stays() {
    let site = Deployment::start().await;
    let file =
        |status| format!("ID,user_login,user_pass,user_email,user_status\n7,bo,{BCRYPT},bo@example.com,{status}\n");
    site.import(file(0), &[]).await.succeeds(&[]);
    let bo = site.sign_in("bo").await;
    site.import(file(0), &["--overwrite"]).await.succeeds(&["1 existing user left unchanged"]);
    bo.get("/identity/me").await.is(200);
    site.import(file(1), &["--overwrite"]).await.succeeds(&["1 user overwritten", PASSWORD_STAYS]);
    site.login("bo", PASSWORD).await.says(403, "disabled");
}

#[tokio::test]
async fn a_block_that_is_skipped_with_its_row_is_said() {
    let site = Deployment::start().await;
    site.member("ada", json!({})).await;
    let rows = json_lines([row("a", json!({"email": "ada@example.com", "blocked": true}))]);
    site.import(rows, &["--overwrite", "--skip-invalid"]).await.succeeds(&["WARNING: A bad row has a block"]);
}

#[tokio::test]
async fn only_a_row_with_the_address_can_call_it_verified() {
    let wordpress = format!("ID,user_login,user_pass,user_email\n7,eve,{BCRYPT},ada@example.com\n");
    let listed = "username,email,email_verified,id\neve,ada@example.com,true,7\n".to_owned();
    let blind = row("eve", json!({"username": "eve", "email_verified": true})).to_string();
    for (first, second) in [(listed, wordpress), (eve(json!({"password_hash": null})), blind)] {
        let site = Deployment::start().await;
        site.import(first, &[]).await.succeeds(&[]);
        site.import(second, &["--overwrite"]).await.succeeds(&["1 user overwritten"]);
        site.admin().await.patch("/directory/users/2", json!({"permissions": ["admin"]})).await.is(200);
        site.login("eve", PASSWORD).await.is(401);
    }
}

#[tokio::test]
async fn an_account_stays_in_use_when_a_list_gives_it_a_hash() {
    let site = taken_by_the_mailbox().await;
    site.import(format!("username,password_hash\neve,{BCRYPT}\n"), &["--overwrite"]).await.succeeds(&[]);
    site.import(eve(json!({"email": "eve@example.com"})), &["--overwrite"]).await.succeeds(&["will not change"]);
    assert_eq!(site.user("eve").await["email"], "ada@example.com");
}

#[tokio::test]
async fn a_group_does_not_move_to_another_address_although_the_row_names_it() {
    let site = Deployment::start().await;
    let realm = |email, groups: Value| {
        let user = json!({"id": "e", "username": "eve", "email": email, "enabled": true, "groups": groups});
        json!({"realm": "acme", "users": [user]}).to_string()
    };
    site.import(realm("ada@example.com", json!([])), &[]).await.succeeds(&[]);
    site.import("email,groups\nada@example.com,Finance\n", &["--overwrite", "--create-groups"]).await.succeeds(&[]);
    site.import(realm("eve@example.com", json!(["/Finance"])), &["--overwrite"]).await.succeeds(&["will not change"]);
    assert_eq!(site.user("eve").await["email"], "ada@example.com");
}
