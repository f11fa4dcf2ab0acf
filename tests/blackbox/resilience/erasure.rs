use anagrafe_core::Error;
use anagrafe_core::app::transfer::{Line, Options};
use anagrafe_core::input::FromText;
use anagrafe_core::model::OrganizationCode;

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
    while app.table_call("GetItem", own_item.clone()).await.get("Item").is_some() {
        app.stack.sweep().await;
        app.advance(11 * MINUTE);
    }
    app.faults().clear();
    app.stack.sweep().await;
    // A webhook's feed is found to be orphaned, and goes later.
    for _ in 0..2 {
        app.deliver_after(15 * MINUTE).await;
    }

    // What is left is the deployment's own, or counts a source or a mailbox for an hour.
    let is_shared = |partition: &str| {
        let kinds = ["AUDIT#1#", "COUNTER#", "KEY#", "LIMIT#MAILTO#", "LIMIT#CHALLENGE#", "LIMIT#SOURCE#"];
        kinds.iter().any(|kind| partition.starts_with(kind))
    };
    let mut left = app.items().await;
    left.retain(|key, _| !before.contains_key(key) && !is_shared(&key.0));
    assert_eq!(left.keys().take(10).collect::<Vec<_>>(), Vec::<&(String, String)>::new());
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
    let erase = async {
        admin.patch(ACME, json!({"status": "suspended"})).await.is(200);
        admin.delete(ACME).await.is(202);
        app.stack.sweep().await;
        admin.get(ACME).await.is(404);
    };
    app.faults().overtake(app.invitee_of(&boss, "late", json!({})), "late@example.com", erase).await;
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings.len(), 1);
    app.advance(2 * MINUTE);
    app.stack.sweep().await;
    assert!(!app.items().await.values().any(|item| item.to_string().contains("late@")));
    assert_table_is_clean(&app).await;
}

#[tokio::test]
async fn an_import_that_outlasts_the_erasure_stops_and_leaves_nothing() {
    for is_under_way in [false, true] {
        let app = TestApp::controlled().await;
        let (admin, _) = (app.admin().await, app.other_admin("acme").await);
        let row = |number| json!({"email": format!("late{number}@example.com"), "groups": ["late"]});
        let lines = || (1..=450).map(|number| Ok(Line { number, content: Ok(row(number)) }));
        let organization = Some(OrganizationCode::parse("acme").unwrap());
        let options = Options { organization, create_groups: true, ..Options::default() };
        let import = app.stack.registry().check_import(options, lines(), |_| ()).await.unwrap();
        let erase = async {
            admin.patch(ACME, json!({"status": "suspended"})).await.is(200);
            admin.delete(ACME).await.is(202);
            while admin.get(ACME).await.status != 404 {
                app.stack.sweep().await;
            }
        };
        let outcome = if is_under_way {
            app.faults().overtake(import.write(lines(), |_| ()), "late1@", erase).await.0
        } else {
            erase.await;
            import.write(lines(), |_| ()).await
        };
        assert_eq!(outcome.err(), Some(Error::Conflict("Organization 2 was erased while the import ran.".to_owned())));

        app.advance(2 * MINUTE);
        app.stack.sweep().await;
        assert!(!app.items().await.values().any(|item| item.to_string().contains("\"late")));
        assert_table_is_clean(&app).await;
    }
}
