use anagrafe_core::Error;
use futures_util::FutureExt;

use super::*;

const ACME: &str = "/directory/organizations/2";

/// One of everything that an organization can hold.
async fn furnish(app: &TestApp, boss: &Member) -> Value {
    let create =
        async |what: &str, body: Value| boss.post(&format!("/directory/{what}"), body).await.is(201)["id"].take();
    let group = create("groups", json!({"name": "Sales"})).await;
    let role =
        create("roles", json!({"name": "seller", "level": 1, "group_id": group, "permissions": ["billing"]})).await;
    let ada =
        app.member_of(boss, "ada", json!({"role_ids": [role], "external_id": "7", "last_name": "Anne-Søs"})).await;
    ada.post("/api/accounts/", json!({"name": "Mine"})).await.is(201);
    app.prove_address(&ada).await;
    app.first_passkey("ada").await;
    app.login_with_code("ada", "000000").await.is(401);
    app.member_of(boss, "moved", json!({"role_ids": [role]}))
        .await
        .put("/self/update", json!({"email": "m@example.com"}))
        .await
        .is(200);
    for (name, query) in [("deleted", ""), ("erased", "?erase=true")] {
        boss.delete(&format!("/directory/users/{}{query}", app.invitee_of(boss, name, json!({})).await)).await.is(204);
    }
    boss.register("public", json!({})).await.tokens(&app.browser_of("acme@example.com").await, "openid").await;
    boss.provisioner().await.user("guest", json!({"userName": "guest#EXT#"})).await;
    app.give_domains(2, &["acme.example"]).await;
    app.through(&boss.connect("oidc", json!({})).await, person(1, "visitor@acme.example")).await;
    boss.subscribe(json!({})).await.answers(Reply::Status(500));
    let job = boss.register("service", json!({})).await;
    job.call("revoke", &[("token", job.service().await.token())]).await.is(200);
    app.deliver().await;
    role
}

async fn erase(app: &TestApp, admin: &Client) {
    admin.patch(ACME, json!({"status": "suspended"})).await.is(200);
    admin.delete(ACME).await.is(202);
    app.drain(|key, _| key.0 == "ORG#2" && key.1 == "ORG", async || app.stack.sweep().await).await;
    admin.get(ACME).await.is(404);
}

#[tokio::test]
async fn erasing_5000_users_under_faults_leaves_no_item_of_theirs_and_holds_up_no_mail() {
    let app = TestApp::named().await;
    let admin = app.admin().await;
    let before = app.items().await;
    let boss = app.other_admin("acme").await;
    let role = furnish(&app, &boss).await;
    app.anonymous().mailbox().await;
    app.crowd_of(&boss, 5000, json!({"email": "uNNNNN@acme.example", "role_ids": [role]})).await;
    admin.patch(ACME, json!({"status": "suspended"})).await.is(200);
    for _ in 0..2 {
        assert_eq!(admin.delete(ACME).await.is(202)["status"], "erasing");
    }
    admin.patch(ACME, json!({"status": "active"})).await.says(409, "being erased");

    let mut random = fastrand::Rng::with_seed(4);
    app.faults().inject(move |call| match random.u32(..1000) {
        // What no retry mends cuts a step short.
        0 if !call.is_mail() => Some(Fault::AccessDenied),
        1..50 if !call.is_mail() => random.choice(call.possible_faults()),
        _ => None,
    });
    app.anonymous().post("/identity/password/forgot", json!({"email": "admin@example.com"})).await.is(202);
    app.stack.sweep().await;
    assert!(std::fs::read_to_string(app.folder().join("mail.jsonl")).unwrap().contains(r#""to":"admin@example.com""#));
    let own_item = json!({"Key": {"pk": {"S": "ORG#2"}, "sk": {"S": "ORG"}}});
    // Not `drain`, which would read all of this large table in each round.
    let mut rounds = 0..1000;
    while app.table_call("GetItem", own_item.clone()).await.get("Item").is_some() {
        assert!(rounds.next().is_some(), "the erasure does not end");
        app.stack.sweep().await;
        app.advance(11 * MINUTE);
    }
    app.faults().clear();
    app.stack.sweep().await;

    // What is left is the deployment's own, or counts a source or a mailbox for an hour.
    let is_shared = |partition: &str| {
        let kinds = ["AUDIT#1#", "COUNTER#", "KEY#", "LIMIT#MAILTO#", "LIMIT#CHALLENGE#", "LIMIT#SOURCE#"];
        kinds.iter().any(|kind| partition.starts_with(kind))
    };
    let left = async || {
        let items = app.items().await.into_keys();
        Vec::from_iter(items.filter(|key| !before.contains_key(key) && !is_shared(&key.0)).map(|key| key.0).take(10))
    };
    // The webhook's feed holds no event. It is found to be orphaned, and goes later.
    assert_eq!(left().await, ["FEEDS"]);
    for _ in 0..2 {
        app.deliver_after(15 * MINUTE).await;
    }
    assert_eq!(left().await, [""; 0]);
    assert_table_is_clean(&app).await;
    let admin = app.sign_in("admin").await;
    assert_eq!(
        admin.get("/directory/audit?action=organization").await.is(200)["items"][0]["action"],
        "organization.erased"
    );
    let again = json!({"code": "acme", "name": "Acme", "admin": {"email": "acme@example.com"}});
    assert_eq!(admin.post("/directory/organizations", again).await.is(201)["id"], 3);
}

#[tokio::test]
async fn a_user_whose_creation_outlasts_the_erasure_is_erased_too() {
    let app = TestApp::controlled().await;
    let (admin, boss) = (app.admin().await, app.other_admin("acme").await);
    app.faults().overtake(app.invitee_of(&boss, "late", json!({})), "late@example.com", erase(&app, &admin)).await;
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings.len(), 1);
    app.advance(2 * MINUTE);
    app.stack.sweep().await;
    assert!(!app.items().await.values().any(|item| item.to_string().contains("late@")));
    assert_table_is_clean(&app).await;
}

/// Of an organization that has these groups and an admin. It keeps its ids where there is only organization 1.
fn export_with_groups(count: usize) -> Vec<Value> {
    let group = |id| json!({"type": "group", "id": id, "organization_id": 2, "name": format!("late{id}")});
    let organization = json!({"type": "organization", "id": 2, "code": "acme", "name": "Acme"});
    let admin = json!({"type": "user", "id": 9, "organization_id": 2, "username": "boss", "permissions": ["admin"]});
    as_export([organization].into_iter().chain((1..=count).map(group)).chain([admin]).collect())
}

/// Erases the organization while the first write with the text `held` is under way, or before any.
async fn import_during_erasure(app: &TestApp, rows: &[Value], held: Option<&str>) {
    let (admin, import) = (app.admin().await, app.check_import("acme", rows).await.unwrap());
    let (write, erasure) = (import.write(lines_of(rows), |_| ()), async {
        erase(app, &admin).await;
        app.advance(MINUTE);
    });
    let outcome = match held {
        Some(text) => app.faults().overtake(write, text, erasure).await.0,
        None => erasure.then(|()| write).await,
    };
    assert_eq!(outcome.err(), Some(Error::Conflict("Organization 2 was erased while the import ran.".to_owned())));
}

async fn assert_the_second_look_leaves_nothing(app: &TestApp) {
    app.advance(MINUTE);
    app.finish_outbox().await;
    assert!(!app.items().await.values().any(|item| item.to_string().contains("\"late")));
    assert_table_is_clean(app).await;
}

#[tokio::test]
async fn an_import_that_outlasts_the_erasure_stops_and_leaves_nothing() {
    let rows = Vec::from_iter((1..=450).map(|n| json!({"email": format!("late{n}@example.com"), "groups": ["late"]})));
    for held in [None, Some("late1@")] {
        let app = TestApp::controlled().await;
        app.other_admin("acme").await;
        import_during_erasure(&app, &rows, held).await;
        assert_the_second_look_leaves_nothing(&app).await;
    }
}

#[tokio::test]
async fn it_stops_in_the_middle_of_the_catalogue_of_an_organization_that_it_brought() {
    let app = TestApp::controlled().await;
    import_during_erasure(&app, &export_with_groups(150), Some("late50")).await;
    assert_the_second_look_leaves_nothing(&app).await;
}

#[tokio::test]
async fn the_second_look_leaves_alone_an_organization_that_the_import_brings_back() {
    let (app, export) = (TestApp::controlled().await, export_with_groups(150));
    app.interrupt_import("acme", &export, "late50").await;
    erase(&app, &app.admin().await).await;
    app.import_rows("acme", &export).await.unwrap();

    app.advance(2 * MINUTE);
    app.finish_outbox().await;
    assert_eq!(app.admin().await.get(ACME).await.is(200)["status"], "active");
    assert_eq!(app.items().await.keys().filter(|key| key.0 == "ORG#2" && key.1.starts_with("GROUP#")).count(), 150);
    assert_table_is_clean(&app).await;
}
