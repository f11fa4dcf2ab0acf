use super::{Deployment, Place, export_of, records};
use crate::support::{PASSWORD, Value, json, pluck, scratch_folder};

/// A bit of everything, and gaps where the newest of each kind was removed.
pub async fn lived_in() -> Deployment {
    let site = Deployment::start().await;
    let admin = site.admin().await;
    admin.patch("/directory/permissions/user", json!({"description": "Edited"})).await.is(200);
    admin.post("/directory/permissions", json!({"name": "reports", "url": "https://example.com/r"})).await.is(201);
    let (sales, closed) = (site.group("Sales").await, site.group("Closed").await);
    site.lead("lead", sales).await;
    let clerk = site.role("Clerk", 2, &["reports", "dropped"], None).await;
    let closed_role = site.role("Clerk", 1, &[], Some(closed)).await;
    let fields = json!({
        "first_name": "", "last_name": "Ｏ'Né \"=\"", "address": {"number": 7}, "group_ids": [sales],
        "role_ids": [clerk, closed_role], "permissions": ["dropped", "reports"],
    });
    site.member("ada", fields).await.post("/api/accounts/", json!({"name": "Main"})).await.is(201);
    site.operator("op").await;
    site.customer("customer").await;
    site.pending_customer("pending").await;
    for _ in 0..2 {
        let id = site.invitee("twin", json!({"status": "locked"})).await;
        admin.delete(&format!("/directory/users/{id}")).await.is(204);
    }
    site.invitee("twin", json!({})).await;
    let reset = site.invitee("reset", json!({"username": "reset"})).await;
    admin.put("/api/users/update/", json!({"user_id": reset, "reset_password": true})).await.is(200);
    let acme = site.other_admin("acme").await;
    let group = acme.post("/directory/groups", json!({"name": "Sales"})).await.is(201)["id"].clone();
    site.member_of(&acme, "worker", json!({"group_ids": [group], "permissions": ["reports"]})).await;
    let erased = site.invitee("erased", json!({})).await;
    for path in [
        format!("/directory/users/{erased}?erase=true"),
        format!("/directory/groups/{closed}"),
        "/directory/permissions/dropped".to_owned(),
    ] {
        admin.delete(&path).await.is(204);
    }
    site
}

/// All that the directory API shows.
async fn as_served(site: &Deployment) -> Vec<Value> {
    let mut answers = Vec::new();
    for admin in [site.sign_in("admin").await, site.sign_in("acme@example.com").await] {
        for list in ["users", "users?status=deleted", "users?q=twin", "groups", "roles", "permissions", "organizations"]
        {
            let mut answer = admin.get(&format!("/directory/{list}")).await.is(200);
            // Mailed links do not move.
            answer["items"].as_array_mut().unwrap().iter_mut().for_each(|item| item["invitation"] = Value::Null);
            answers.push(answer);
        }
    }
    answers
}

#[tokio::test]
async fn an_export_imported_into_an_empty_deployment_exports_the_same_and_everyone_signs_in() {
    let (old, folder) = (lived_in().await, scratch_folder());
    let export = old.export(&[]).await.replace("\"name\":\"Default\"", "\"name\":\"Head office\"");
    folder.path().import(&export, &[]).await.succeeds(&["12 users created"]);
    assert_eq!(folder.path().export(&[]).await, export);
    folder.path().import(&export, &["--overwrite"]).await.succeeds(&["0 users created\n  12 existing users"]);
    assert_eq!(folder.path().export(&[]).await, export);

    let new = Deployment::over(folder).await;
    let expected = json!(as_served(&old).await).to_string().replace("\"Default\"", "\"Head office\"");
    assert_eq!(json!(as_served(&new).await).to_string(), expected);
    for name in ["lead", "op", "customer", "worker"] {
        new.sign_in(name).await;
    }
    assert_eq!(new.sign_in("ada").await.get("/api/accounts/1/").await.is(200)["name"], "Main");
    new.login("pending", PASSWORD).await.is(403);
    let generated = old.last_mail_to("reset@example.com").await.password();
    assert_eq!(new.login("reset", &generated).await.is(200)["must_change_password"], true);
    assert!(new.anonymous().mailbox().await.is_empty());

    // No id comes back, not even one whose record is gone.
    assert_eq!(new.invitee("next", json!({})).await, 14);
    assert_eq!(new.role("Next", 1, &[], None).await, 4);
    let admin = new.admin().await;
    admin.post("/directory/users/7/restore", Value::Null).await.is(409);
    admin.delete("/directory/users/9").await.is(204);
    assert_eq!(admin.post("/directory/users/7/restore", Value::Null).await.is(200)["status"], "locked");
    new.advance(2 * crate::support::DAY);
    new.login("reset", &generated).await.is(401);
}

#[tokio::test]
async fn one_organization_moves_alone() {
    let old = lived_in().await;
    let (whole, acme) = (old.export(&[]).await, old.export(&["--organization", "acme"]).await);
    assert_eq!(pluck(&records(&acme, "user").into(), "email"), ["acme@example.com", "worker@example.com"]);
    for file in [&whole, &acme] {
        let folder = scratch_folder();
        folder.path().import(file, &["--organization", "acme"]).await.succeeds(&["2 users created"]);
        assert_eq!(folder.path().export(&["--organization", "acme"]).await, acme);
    }

    let folder = scratch_folder();
    folder.path().import(&whole, &["--organization", "other"]).await.fails(&["no organization with the code other"]);
    folder.path().import(&acme, &["--organization", "default"]).await.succeeds(&[]);
    assert_eq!(pluck(&folder.path().users().await.into(), "organization_id"), [1, 1]);
}

#[tokio::test]
async fn an_export_that_is_newer_or_not_whole_is_refused_even_when_skipping() {
    let (site, old) = (Deployment::start().await, scratch_folder());
    old.path().import("username\nada\nbo\ncy\n", &[]).await.succeeds(&[]);
    let export = old.path().export(&[]).await;
    let without = |line: usize| -> String {
        export.split_inclusive('\n').enumerate().filter(|(index, _)| *index != line).map(|(_, text)| text).collect()
    };
    for (file, cause) in [
        (export.replace("\"version\":1", "\"version\":3,\"novelty\":1"), "format version 3"),
        (without(5), "truncated"),
        (export[..export.len() / 2].to_owned(), "truncated"),
        (without(3), "counts 4 records, and it holds 3"),
        (without(0), "its first line"),
        (export.repeat(2), "Line 7 follows the export's end"),
    ] {
        site.refuses(file, &["--skip-invalid", "--new-ids"], &[cause]).await;
    }
}

#[tokio::test]
async fn an_edited_export_obeys_the_rules_of_the_api() {
    let export = export_of(vec![
        json!({"type": "organization", "id": 2, "code": "a", "name": "A"}),
        json!({"type": "organization", "id": 3, "code": "b", "name": "B"}),
        json!({"type": "group", "id": 1, "organization_id": 2, "name": "Of A"}),
        json!({"type": "role", "id": 1, "organization_id": 2, "name": "Boss", "level": 1, "permissions": ["admin"]}),
        json!({"type": "permission", "id": 1, "organization_id": 2, "name": "mine"}),
        json!({"type": "user", "id": 5, "organization_id": 3, "username": "ada", "group_ids": [1]}),
        json!({"type": "user", "id": 6, "organization_id": 3, "username": "bo"}),
        json!({"type": "user", "id": 6, "organization_id": 3, "username": "cy"}),
        json!({"type": "user", "id": 7, "organization_id": 4, "username": "di"}),
        json!({"type": "user", "id": 8, "organization_id": 3, "username": "e/d"}),
    ]);
    let faults = [
        "line 5: permissions: A role cannot carry admin",
        "line 6: id: Ids up to 999",
        "line 7: group_ids: No group 1 of this organization",
        "line 9: id: Line 8 has it too",
        "line 10: organization_id: No organization 4",
        "line 11: username",
    ];
    Deployment::start().await.refuses(export, &[], &faults).await;
}

#[tokio::test]
async fn an_organization_that_would_have_no_admin_is_pointed_out() {
    let export = export_of(vec![
        json!({"type": "organization", "id": 2, "code": "a", "name": "A"}),
        json!({"type": "user", "id": 1, "organization_id": 2, "username": "ada", "permissions": ["admin"]}),
        json!({"type": "organization", "id": 3, "code": "b", "name": "B"}),
    ]);
    scratch_folder()
        .path()
        .import(export, &["--dry-run"])
        .await
        .succeeds(&["1 new organization without an active admin"]);
}

#[tokio::test]
async fn an_export_of_the_first_release_opens_whole_also_with_text_that_is_refused_today() {
    let (sample, site) = (include_str!("../../formats/export-1.jsonl"), crate::support::scratch_folder());
    site.path().import(sample, &[]).await.succeeds(&["3 users created"]);
    assert_eq!(site.path().export(&[]).await, sample);

    let site = Deployment::over(site).await;
    assert_eq!(site.user("ada").await["picture"], "javascript:alert(1)");
    assert_eq!(site.anonymous().get("/users/profiles/ada").await.is(200)["picture"], "");
    site.sign_in("ada").await;
}
