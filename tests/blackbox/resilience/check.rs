use super::*;
use crate::support::process::{command, failure_of};

fn key(partition: &str, sort_key: &str) -> Value {
    json!({"pk": {"S": partition}, "sk": {"S": sort_key}})
}

async fn findings(app: &TestApp, repair: bool) -> Vec<(String, bool)> {
    let mut findings = app.stack.registry().check(repair).await.unwrap().findings;
    findings.sort_by(|a, b| a.description.cmp(&b.description));
    findings.into_iter().map(|finding| (finding.description, finding.is_repaired)).collect()
}

#[tokio::test]
async fn each_kind_of_damage_is_found_and_repaired_to_what_it_was() {
    let app = TestApp::controlled().await;
    let group = app.group("Sales").await;
    app.member("ada", json!({"group_ids": [group], "permissions": ["admin"]}))
        .await
        .post("/api/accounts/", json!({"name": "Mine"}))
        .await
        .is(201);
    let sound = app.items().await;
    let put = |partition: &str, sort_key: &str, fields: Value| {
        ("PutItem", json!({"Item": merged(key(partition, sort_key), fields)}))
    };
    let delete = |partition: &str, sort_key: &str| ("DeleteItem", json!({"Key": key(partition, sort_key)}));
    let damages = [
        (delete("LOGIN#ada", "LOGIN"), "user 2: the name LOGIN#ada / LOGIN is missing"),
        (
            put("LOGIN#ghost", "LOGIN", json!({"user_id": {"N": "9"}})),
            "user 9: the name LOGIN#ghost / LOGIN is left over",
        ),
        (
            put("LOGIN#ada", "LOGIN", json!({"user_id": {"N": "1"}})),
            "user 2: the name LOGIN#ada / LOGIN points at user 1",
        ),
        (delete("USERS#1", "0000000002"), "user 2: the listing USERS#1 / 0000000002 is missing"),
        (
            put("USERS#1", "0000000002", json!({"status": {"S": "locked"}})),
            "user 2: the listing USERS#1 / 0000000002 is out of date",
        ),
        (put("USERS#2", "0000000002", json!({})), "user 2: the listing USERS#2 / 0000000002 is left over"),
        (delete("ADMINS#1", "0000000002"), "user 2: the listing ADMINS#1 / 0000000002 is missing"),
        (delete("MEMBERS#1", "0000000002"), "user 2: the listing MEMBERS#1 / 0000000002 is missing"),
        (put("MEMBERS#1", "0000000001", json!({})), "user 1: the listing MEMBERS#1 / 0000000001 is left over"),
        (delete("SEARCH#1", "ada#0000000002"), "user 2: the search term SEARCH#1 / ada#0000000002 is missing"),
        (
            put("SEARCH#1", "old#0000000002", json!({})),
            "user 2: the search term SEARCH#1 / old#0000000002 is left over",
        ),
        (delete("ACCOUNT#1", "ACCOUNT"), "user 2: the account ACCOUNT#1 / ACCOUNT is missing"),
        (put("ORG#1", "ADMINS", json!({"total": {"N": "5"}})), "organization 1: the admin count is 5, and should be 2"),
        (delete("ORG#1", "ADMINS"), "organization 1: the admin count is 0, and should be 2"),
    ];
    for ((operation, request), description) in damages {
        app.table_call(operation, request).await;
        app.assert_writes_nothing(async {
            assert_eq!(findings(&app, false).await.last(), Some(&(description.to_owned(), false)))
        })
        .await;
        assert!(findings(&app, true).await.iter().all(|(_, is_repaired)| *is_repaired), "{description}");
        assert_eq!(app.items().await, sound, "{description}");
    }
}

#[tokio::test]
async fn what_the_records_do_not_settle_is_reported_and_left() {
    let app = TestApp::controlled().await;
    let (ada, boss) = (app.member("ada", json!({})).await, app.other_admin("acme").await);
    app.table_call("DeleteItem", json!({"Key": key("LOGIN#ada", "LOGIN")})).await;
    app.member("ada", json!({"email": null})).await;
    app.table_call("PutItem", json!({"Item": key(&format!("USER#{}", boss.id), "USER")})).await;
    let left: Vec<String> = findings(&app, true)
        .await
        .into_iter()
        .filter(|(_, is_repaired)| !is_repaired)
        .map(|(description, _)| description)
        .collect();
    let duplicate =
        format!("user {}: the name LOGIN#ada / LOGIN is also user 4's: rename or erase one of them", ada.id);
    assert_eq!(left, ["organization 2 has no active admin", "the record USER#3 cannot be read", &duplicate]);

    // The advice works: the user whom the name does not point at can give it up.
    app.admin().await.patch(&ada.path, json!({"username": "adele"})).await.is(200);
    assert_eq!(Member::from(app.sign_in("ada").await).id, 4);
}

#[tokio::test]
async fn what_waits_for_the_sweep_is_no_damage_and_a_stale_listing_shows_nobody() {
    let app = TestApp::controlled().await;
    let (admin, kept, deleted) = (app.admin().await, app.group("Kept").await, app.group("Deleted").await);
    let (erased, _) = (
        app.invitee("ada", json!({"group_ids": [kept]})).await,
        app.invitee("bea", json!({"group_ids": [deleted]})).await,
    );
    admin.delete(&format!("/directory/users/{erased}?erase=true")).await.is(204);
    admin.delete(&format!("/directory/groups/{deleted}")).await.is(204);
    assert_table_is_clean(&app).await;
    app.stack.sweep().await;
    assert_table_is_clean(&app).await;

    let boss = app.other_admin("acme").await;
    for (partition, sort_key) in
        [("USERS#2", "0000000001"), ("SEARCH#2", "admin#0000000001"), ("MEMBERS#1", "0000000001")]
    {
        app.table_call(
            "PutItem",
            json!({"Item": merged(key(partition, sort_key), json!({"status": {"S": "active"}}))}),
        )
        .await;
    }
    assert_eq!(pluck(&boss.get("/directory/users").await.is(200)["items"], "id"), [boss.id]);
    assert_eq!(boss.get("/directory/users?q=admin").await.is(200)["items"], json!([]));
    assert_eq!(admin.get("/directory/users?group_id=1").await.is(200)["items"], json!([]));
}

#[tokio::test]
async fn the_command_fails_on_damage_repairs_it_and_refuses_a_newer_format_by_name() {
    let data = scratch_folder();
    let check = |flags: &[&str]| {
        let mut check = command("anagrafe");
        check.arg("check").args(flags).arg("--data").arg(data.path());
        check
    };
    assert!(failure_of(&mut check(&[])).contains("holds no Anagrafe data"));
    drop(process::Server::start(data.path()));
    change_item(data.path(), "DeleteItem", json!({"Key": key("LOGIN#admin", "LOGIN")})).await;
    assert!(failure_of(&mut check(&[])).contains("LOGIN#admin / LOGIN is missing"));
    for (flags, printed) in [(&["--repair"][..], "1 problem(s) repaired"), (&[], "Checked 1 user(s): clean.")] {
        let output = check(flags).output().unwrap();
        assert!(output.status.success() && String::from_utf8_lossy(&output.stdout).contains(printed), "{output:?}");
    }

    change_item(
        data.path(),
        "PutItem",
        json!({"Item": merged(key("FORMAT", "FORMAT"), json!({"format": {"N": "6"}}))}),
    )
    .await;
    for mut command in [check(&["--repair"]), process::serve_command(data.path())] {
        assert!(failure_of(&mut command).contains("has format 6, and this release of Anagrafe reads up to format 5"));
    }
}

async fn change_item(data: &std::path::Path, operation: &str, request: Value) {
    table_call(
        &anagrafe::local::Backend::open(data).unwrap(),
        operation,
        merged(request, json!({"TableName": "anagrafe"})).to_string(),
    )
    .await;
}

#[tokio::test]
async fn damage_to_what_points_at_an_application_is_found_and_repaired() {
    let app = TestApp::controlled().await;
    let client = format!("CLIENT#{}", app.application("public", json!({})).await.client_id);
    let sound = app.items().await;
    let item = |kind: &str| sound.iter().find(|((pk, _), _)| pk.starts_with(kind)).unwrap();
    let ((origins, client_id), origin) = item("ORIGIN#");
    let changed = |item: &Value, fields| ("PutItem", json!({"Item": merged(item.clone(), fields)}));
    let damages = [
        (("DeleteItem", json!({"Key": key(&client, "CLIENT")})), format!("{client} / CLIENT is missing")),
        (
            changed(item("CLIENT#").1, json!({"api_access": {"BOOL": true}})),
            format!("{client} / CLIENT is out of date"),
        ),
        (changed(item("CLIENT#").1, json!({"pk": {"S": "CLIENT#x"}})), "CLIENT#x / CLIENT is left over".to_owned()),
        (("DeleteItem", json!({"Key": key(origins, client_id)})), format!("{origins} / {client_id} is missing")),
        (changed(origin, json!({"pk": {"S": "ORIGIN#x"}})), format!("ORIGIN#x / {client_id} is left over")),
    ];
    for ((operation, request), problem) in damages {
        app.table_call(operation, request).await;
        assert_eq!(findings(&app, true).await, [(format!("application 1: the item {problem}"), true)]);
        assert_eq!(app.items().await, sound);
    }
}
