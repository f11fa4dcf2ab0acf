//! Applications that act as themselves.

use super::*;

const USERS: &str = "/directory/users";

#[tokio::test]
async fn a_services_token_has_its_own_permissions_and_is_nobodys_identity() {
    let app = TestApp::start().await;
    let role = app.role("clerk", 1, &["orders:write"], None).await;
    let job = app.application("service", json!({"permissions": ["orders:read", "openid"], "role_ids": [role]})).await;
    let tokens = job
        .call("token", &[("grant_type", "client_credentials"), ("scope", "orders:read admin offline_access openid")])
        .await
        .is(200);
    assert_eq!(
        tokens.as_object().unwrap().keys().collect::<Vec<_>>(),
        ["access_token", "token_type", "expires_in", "scope"]
    );
    let expected =
        json!({"sub": format!("service:{}", job.client_id), "scope": "orders:read", "permissions": ["orders:read"]});
    assert_has(&job.introspect(text(&tokens, "access_token")).await, expected);
    let whole = job.service().await;
    assert_eq!(claims(whole.token())["scope"], "openid orders:read orders:write");
    whole.get(USERINFO).await.is(403);

    app.admin().await.patch(&job.path, json!({"token_permissions": ["orders:write", "admin"]})).await.is(200);
    assert_has(&claims(job.service().await.token()), json!({"scope": "orders:write", "permissions": ["orders:write"]}));
    assert_refused(app.application("public", json!({})).await.as_itself().await, 400, "unauthorized_client");
}

#[tokio::test]
async fn a_token_that_a_service_got_for_another_api_or_for_less_gives_no_more_in_the_directory() {
    let app = TestApp::start().await;
    let role = app.role("manager", 1, &["update_user_organization"], None).await;
    let rights = json!({"permissions": ["orders:read", "view_all_user_organization"], "role_ids": [role]});
    let (job, ada) = (app.application("service", rights).await, app.member("ada", json!({})).await);
    let ask = async |scope| job.call("token", &[("grant_type", "client_credentials"), ("scope", scope)]).await;
    for (scope, [reads, writes]) in
        [("openid", [200, 200]), ("view_all_user_organization", [200, 403]), ("orders:read", [403, 403])]
    {
        let service = job.holding(&ask(scope).await.is(200));
        service.get(USERS).await.is(reads);
        service.patch(&ada.path, json!({"title": "Dr"})).await.is(writes);
    }
    assert_refused(ask("orders:raed").await, 400, "invalid_scope");

    app.admin().await.patch(&job.path, json!({"audience": "orders"})).await.is(200);
    let for_orders = job.service().await;
    for_orders.get(USERS).await.says(401, "api_access");
    app.admin().await.patch(&job.path, json!({"api_access": true})).await.is(200);
    for_orders.get(USERS).await.is(401);
    job.service().await.get(USERS).await.is(200);
}

#[tokio::test]
async fn a_service_calls_the_directory_under_the_policy_and_the_log_names_it() {
    let app = TestApp::start().await;
    let (admin, [sales, other]) = (app.admin().await, [app.group("Sales").await, app.group("Other").await]);
    let role =
        app.role("lead", 5, &["create_user_for_list", "view_all_user_list", "update_user_list"], Some(sales)).await;
    let job = app.application("service", json!({"role_ids": [role]})).await;
    let (service, outsider) = (job.service().await, app.member("outsider", json!({"group_ids": [other]})).await);

    let created = service.post(USERS, json!({"email": "ada@example.com", "group_ids": [sales]})).await;
    assert_eq!(created.is(201)["email_status"], "assigned");
    service.post(USERS, json!({"email": "bea@example.com", "group_ids": [other]})).await.is(403);
    service.patch(created.header("location"), json!({"permissions": ["admin"]})).await.is(403);
    service.get(&outsider.path).await.is(403);
    service.get(APPLICATIONS).await.is(403);
    assert_eq!(pluck(&service.get(USERS).await.is(200)["items"], "email"), ["ada@example.com"]);
    let entry = admin.get("/directory/audit?limit=1").await.is(200)["items"][0].clone();
    assert_has(&entry, json!({"action": "user.created", "actor_id": null, "actor_application_id": job.id}));
    assert_eq!(log_lines(created.header("x-request-id"))[0]["service_id"], job.id);

    // The group goes with the role, also for a permission that follows its holder's groups.
    admin.patch(&job.path, json!({"permissions": ["view_all_user_list"]})).await.is(200);
    admin.delete(&format!("/directory/roles/{role}")).await.is(204);
    service.get(USERS).await.is(403);
}

#[tokio::test]
async fn a_service_that_is_admin_is_no_user_and_never_the_last_admin() {
    let app = TestApp::start().await;
    let (admin, stranger) = (app.admin().await, app.other_admin("acme").await);
    let service = app.application("service", json!({"permissions": ["admin"]})).await.service().await;
    assert_eq!(pluck(&service.get(USERS).await.is(200)["items"], "id"), [1]);
    service.get(&stranger.path).await.is(404);
    admin.get(&format!("{USERS}/{}", 1_u64 << 31)).await.is(404);
    for caller in [&admin, &service] {
        caller.patch("/directory/users/1", json!({"permissions": []})).await.says(409, "last_admin");
    }
    for (method, path) in [("GET", "/identity/me"), ("PATCH", "/identity/me"), ("POST", "/identity/logout")] {
        service.send(method, path, json!({})).await.says(403, "no account of its own");
    }
    for path in ["/api/users/info/", "/v1/users/", "/api/v1/users/", "/users/operators/admin"] {
        service.get(path).await.is(401);
    }
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn a_promotion_ends_a_password_that_a_service_chose_unless_it_could_have_made_it() {
    let app = TestApp::start().await;
    let (admin, deputy) = (app.admin().await, app.role("deputy", 3, &["view_all_user_organization"], None).await);
    let role = app.role("manager", 5, &["create_user_for_organization", "update_user_organization"], None).await;
    let service = app.application("service", json!({"role_ids": [role]})).await.service().await;
    let ada = app.member_of(&service, "ada", json!({})).await;
    assert_eq!(service.patch(&ada.path, json!({"role_ids": [deputy]})).await.is(200)["has_password"], true);
    assert_eq!(admin.patch(&ada.path, json!({"permissions": ["admin"]})).await.is(200)["has_password"], false);
    service.patch(&ada.path, json!({"password": PASSWORD})).await.is(403);
}

#[tokio::test]
async fn a_replaced_secret_and_its_tokens_work_until_the_overlap_ends() {
    let app = TestApp::controlled().await;
    let (admin, first) = (app.admin().await, app.application("service", json!({"permissions": ["admin"]})).await);
    let replace = async |overlap: i64| {
        let answer = admin.post(&format!("{}/secret", first.path), json!({"overlap_seconds": overlap})).await;
        Application::of(&answer.is(200), &admin)
    };
    let (early, second) = (first.service().await, replace(5 * MINUTE).await);
    first.as_itself().await.is(200);
    early.get(USERS).await.is(200);
    app.advance(5 * MINUTE);
    assert_refused(first.as_itself().await, 401, "invalid_client");
    early.get(USERS).await.is(401);

    let (later, third) = (second.service().await, replace(DAY).await);
    let fourth = replace(0).await;
    later.get(USERS).await.is(401);
    for (application, status) in [(second, 401), (third, 401), (fourth, 200)] {
        application.as_itself().await.is(status);
    }
}

#[tokio::test]
async fn a_services_token_ends_when_it_is_revoked_expires_or_loses_its_application() {
    let app = TestApp::controlled().await;
    let job = app.application("service", json!({"permissions": ["view_all_user_organization"]})).await;
    let (revoked, kept) = (job.service().await, job.service().await);
    app.application("service", json!({})).await.call("revoke", &[("token", kept.token())]).await.is(200);
    job.call("revoke", &[("token", revoked.token())]).await.is(200);
    revoked.get(USERS).await.is(401);
    kept.get(USERS).await.is(200);
    app.advance(15 * MINUTE);
    kept.get(USERS).await.is(401);
    let last = job.service().await;
    app.sign_in("admin").await.delete(&job.path).await.is(204);
    last.get(USERS).await.is(401);
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}
