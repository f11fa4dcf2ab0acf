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
