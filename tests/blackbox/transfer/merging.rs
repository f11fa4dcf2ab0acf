//! An export meets a deployment that already has data.

use super::round_trip::lived_in;
use super::{Deployment, Place, export_of};
use crate::support::{Value, assert_has, json, pluck, scratch_folder};

#[tokio::test]
async fn ids_are_kept_beside_the_admin_that_serve_made() {
    let (old, new) = (lived_in().await, Deployment::start().await);
    let own_admin = new.user("admin").await;
    new.import(old.export(&[]).await, &[]).await.succeeds(&["is user 1, who already exists", "11 users created"]);

    let users = new.users().await;
    assert_eq!(users[0], own_admin);
    assert_eq!(users[1..], old.users().await[1..]);
}

#[tokio::test]
async fn used_ids_are_refused_or_on_request_replaced_and_nobody_gains_anothers_rights() {
    let (export, new) = (lived_in().await.export(&[]).await, Deployment::start().await);
    let group = new.group("Here").await;
    let resident = new.lead("resident", group).await;
    new.member("second", json!({"permissions": ["local"]}))
        .await
        .post("/api/accounts/", json!({"name": "Own"}))
        .await
        .is(201);
    let other = new.other_admin("other").await;
    let before = new.users().await;
    new.refuses(&export, &["--overwrite"], &["user 2 cannot keep its id", "--new-ids"]).await;

    new.import(&export, &["--new-ids"]).await.succeeds(&["11 users created", "new user ids are the file's plus 3"]);
    let after = new.users().await;
    assert!(before.iter().all(|user| after.contains(user)));
    let visible = async |client: &crate::support::Client| {
        pluck(&client.get("/directory/users").await.is(200)["items"], "username")
    };
    assert_eq!(visible(&resident).await, ["resident"]);
    assert_eq!(visible(&other).await, [Value::Null]);
    assert_eq!(visible(&new.sign_in("lead").await).await, ["lead", "ada"]);
    assert_eq!(visible(&new.sign_in("acme@example.com").await).await, [Value::Null, json!("worker")]);
    assert_has(
        &new.user("ada").await,
        json!({"id": 6, "permissions": ["reports"], "account": {"id": 2, "name": "Main"}}),
    );

    let again = async { drop(new.import(&export, &["--new-ids"]).await.succeeds(&["12 existing users"])) };
    new.assert_writes_nothing(again).await;
}

#[tokio::test]
async fn a_role_or_an_organization_is_not_taken_for_another_of_the_same_name() {
    let site = Deployment::start().await;
    site.role("Clerk", 9, &["delete_user_organization"], None).await;
    site.other_admin("acme").await;
    let clerk = export_of(vec![
        json!({"type": "organization", "id": 1, "code": "default", "name": "Default"}),
        json!({"type": "role", "id": 7, "organization_id": 1, "name": "clerk", "level": 1, "permissions": []}),
        json!({"type": "user", "id": 9, "organization_id": 1, "username": "ada", "role_ids": [7]}),
    ]);
    site.refuses(clerk, &[], &["line 4: role_ids: The role \"Clerk\" exists here with other rights"]).await;

    let acme = export_of(vec![
        json!({"type": "organization", "id": 2, "code": "ACME", "name": "Acme", "created_at": "2020-01-01"}),
        json!({"type": "user", "id": 9, "organization_id": 2, "username": "ada", "permissions": ["admin"]}),
    ]);
    site.refuses(&acme, &["--new-ids", "--skip-invalid"], &["another organization here has the code ACME"]).await;
    site.import(&acme, &["--organization", "acme"]).await.succeeds(&["1 user created"]);
}

#[tokio::test]
async fn overwriting_from_a_backup_undoes_later_changes() {
    let site = lived_in().await;
    let (backup, admin) = (site.export(&[]).await, site.admin().await);
    let changes = json!({"username": "renamed", "email": "renamed@example.com", "title": "Dr", "role_ids": []});
    admin.patch("/directory/users/3", changes).await.is(200);
    admin.delete("/directory/users/4").await.is(204);
    admin.patch("/directory/roles/2", json!({"level": 3})).await.is(200);
    site.assert_writes_nothing(async { drop(site.import(&backup, &[]).await.succeeds(&["12 existing"])) }).await;

    site.import(&backup, &["--overwrite"]).await.succeeds(&["2 users overwritten", "1 definition"]);
    assert_eq!(site.export(&[]).await, backup);
    site.sign_in("op").await;
}

#[tokio::test]
async fn overwriting_with_another_deployments_user_signs_the_present_one_out() {
    let site = Deployment::start().await;
    let ada = site.member("ada", json!({})).await;
    let export = export_of(vec![
        json!({"type": "organization", "id": 1, "code": "default", "name": "Default"}),
        json!({"type": "user", "id": 9, "organization_id": 1, "username": "ada", "permissions": ["admin"], "created_at": "2020-01-01"}),
    ]);
    site.import(export, &["--overwrite"]).await.succeeds(&["1 user overwritten"]);
    ada.get("/identity/me").await.is(401);
}

#[tokio::test]
async fn users_created_at_one_moment_are_not_taken_for_each_other_when_their_ids_are_raised() {
    let folder = scratch_folder();
    folder.path().import("username,created_at\nresident,2020-01-01\n", &[]).await.succeeds(&[]);
    // More rows than are written at once, so that later ones meet the earlier in the table.
    let user = |id| {
        let created_at = if id == 1 { "2020-01-01" } else { "2020-01-01T09:00:00.123456Z" };
        json!({"type": "user", "id": id, "organization_id": 1, "username": format!("u{id}"), "created_at": created_at})
    };
    let organization = json!({"type": "organization", "id": 1, "code": "default", "name": "Default"});
    let export = export_of([organization].into_iter().chain((1..=205).map(user)).collect());
    for summary in ["205 users created", "205 existing users"] {
        folder.path().import(&export, &["--new-ids", "--overwrite"]).await.succeeds(&[summary]);
    }
    assert_eq!(folder.path().user("resident").await["id"], 1);
    assert_eq!(folder.path().user("u205").await["id"], 206);
}
