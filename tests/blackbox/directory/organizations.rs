use super::*;

const ORGANIZATIONS: &str = "/directory/organizations";

fn organization(code: &str, email: &str) -> Value {
    json!({"code": code, "name": "Acme S.p.A.", "admin": {"email": email}})
}

#[tokio::test]
async fn an_organization_comes_with_its_invited_admin_or_not_at_all() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let created = admin.post(ORGANIZATIONS, organization("Acme", "boss@example.com")).await;
    assert_has(&created.is(201), json!({"id": 2, "code": "Acme", "name": "Acme S.p.A.", "admin_id": 2}));
    assert_eq!(admin.get(created.header("location")).await.is(200)["code"], "Acme");
    let token = app.last_mail_to("boss@example.com").await.token();
    app.anonymous().post("/identity/password/reset", json!({"token": token, "password": PASSWORD})).await.is(204);
    let boss = app.sign_in("boss@example.com").await;
    assert_has(&boss.get("/identity/me").await.is(200), json!({"organization_id": 2, "permissions": ["admin"]}));

    app.assert_writes_nothing(async {
        for (code, email, status, field) in [
            ("ACME", "a@example.com", 409, "code"),
            ("beta", "boss@example.com", 409, "admin.email"),
            ("a b", "a@example.com", 400, "code"),
            ("beta", "a", 400, "admin.email"),
        ] {
            assert_eq!(
                admin.post(ORGANIZATIONS, organization(code, email)).await.is(status)["errors"][0]["field"],
                field
            );
        }
        boss.post(ORGANIZATIONS, organization("beta", "a@example.com")).await.says(403, "organization 1");
    })
    .await;
    assert_eq!(pluck(&admin.all_pages(&format!("{ORGANIZATIONS}?limit=1")).await, "id"), [1, 2]);
    assert_eq!(pluck(&boss.get(ORGANIZATIONS).await.is(200)["items"], "id"), [2]);
}

#[tokio::test]
async fn the_admins_of_organization_one_see_nothing_inside_another() {
    let app = TestApp::start().await;
    let (admin, boss) = (app.admin().await, app.other_admin("acme").await);
    let group = boss.post("/directory/groups", json!({"name": "Theirs"})).await.is(201)["id"].take();
    let theirs = app.member_of(&boss, "ada", json!({"group_ids": [group]})).await;
    admin.get(&theirs.path).await.is(404);
    admin.get(&format!("/directory/groups/{group}")).await.is(404);
    admin.get(&format!("{USERS}?group_id={group}")).await.is(400);
    assert_eq!(listed_ids(&admin, "").await, [1]);
    assert!(listed_ids(&admin, "q=ada").await.is_empty());
    assert_eq!(admin.get(&format!("/directory/audit?user_id={}", theirs.id)).await.is(200)["items"], json!([]));
    assert_eq!(listed_ids(&boss, "").await, [boss.id, theirs.id]);
}

#[tokio::test]
async fn organization_one_renames_any_and_both_logs_say_so() {
    let app = TestApp::start().await;
    let (admin, boss) = (app.admin().await, app.other_admin("acme").await);
    for id in [1, 2] {
        assert_eq!(
            admin.patch(&format!("{ORGANIZATIONS}/{id}"), json!({"name": "Globex"})).await.is(200)["name"],
            "Globex"
        );
    }
    for reader in [&admin, &*boss] {
        let entry = json!({"action": "organization.updated", "subject_id": 2, "actor_id": 1, "fields": ["name"]});
        assert_has(&reader.get("/directory/audit").await.is(200)["items"][0], entry);
    }
    let [first, second] = [1, 2].map(|id| format!("{ORGANIZATIONS}/{id}"));
    app.assert_writes_nothing(async {
        admin.patch(&first, json!({"status": "suspended"})).await.says(409, "cannot be suspended");
        admin.delete(&first).await.is(409);
        admin.patch(&second, json!({"status": "erasing"})).await.says(400, "status");
        admin.patch(&second, json!({"name": " "})).await.says(400, "name");
        admin.patch(&second, json!({"name": "Mine", "second_factor": "admins"})).await.says(403, "own admins");
    })
    .await;
}

#[tokio::test]
async fn a_mistyped_first_admin_is_corrected_and_the_stranger_keeps_nothing() {
    let app = TestApp::start().await;
    let (admin, path, invitation) =
        (app.admin().await, format!("{ORGANIZATIONS}/2"), format!("{ORGANIZATIONS}/2/invitation"));
    admin.post(ORGANIZATIONS, organization("acme", "bos@example.com")).await.is(201);
    let mistaken = app.last_mail_to("bos@example.com").await.token();
    assert_eq!(admin.get(&path).await.is(200)["awaits_first_admin"], true);
    admin.post(&invitation, json!({"email": "admin@example.com"})).await.says(409, "already in use");
    for body in [json!({"email": "boss@example.com"}), Value::Null] {
        let mails = app.mails_from(async { drop(admin.post(&invitation, body).await.is(202)) }).await;
        assert_eq!(mails.iter().map(|mail| &mail.to).collect::<Vec<_>>(), ["boss@example.com"]);
    }
    app.reset(&mistaken, PASSWORD).await.is(400);
    admin.get(&user_path(2)).await.is(404);
    app.reset(&app.last_mail_to("boss@example.com").await.token(), PASSWORD).await.is(204);
    assert_eq!(admin.get(&path).await.is(200)["awaits_first_admin"], false);
    admin.post(&invitation, json!({"email": "mine@example.com"})).await.is(409);
}

#[tokio::test]
async fn a_correction_loses_to_an_acceptance_and_stays_refused_once_the_password_is_gone_again() {
    let app = TestApp::controlled().await;
    let (admin, invitation) = (app.admin().await, format!("{ORGANIZATIONS}/2/invitation"));
    admin.post(ORGANIZATIONS, organization("acme", "boss@example.com")).await.is(201);
    let (link, key) = (app.last_mail_to("boss@example.com").await.token(), ("USER#2".to_owned(), "USER".to_owned()));
    let untouched = app.items().await[&key].clone();
    let correct = async || admin.post(&invitation, json!({"email": "mine@example.com"})).await;
    let (correction, acceptance) =
        app.faults().overtake(correct(), "mine@example.com", app.reset(&link, PASSWORD)).await;
    assert_eq!((correction.status, acceptance.status), (409, 204));
    app.table_call("PutItem", json!({"Item": untouched})).await;
    correct().await.is(409);
}
