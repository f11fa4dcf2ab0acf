//! One set of users behind six APIs.

use crate::support::*;

/// One route of each API that any active user with a username may call.
const ROUTE_OF_EACH_API: [&str; 5] =
    ["/identity/me", "/users/permissions/", "/api/users/info/", "/v1/users/self", "/api/account/info"];

#[tokio::test]
async fn a_user_created_through_any_contract_reads_correctly_through_the_others() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let email = |name: &str| format!("{name}@example.com");
    app.customer("c").await;
    let creations = [
        ("/users/operators/", operator_form("o")),
        ("/api/auth/register/", json!({"name": "Ada", "surname": "Conti", "email": email("m"), "password": PASSWORD})),
        (
            "/api/v1/users/",
            json!({"username": "a", "email": email("a"), "plainPassword": PASSWORD, "localeCode": "it", "enabled": true, "firstName": "Ada", "lastName": "Conti"}),
        ),
        (
            "/v1/users/",
            json!({"username": "p", "email": email("p"), "password": PASSWORD, "firstName": "Ada", "lastName": "Conti"}),
        ),
        ("/api/users", json!({"username": "w", "password": PASSWORD, "authorities": ["USER"]})),
    ];
    for (path, body) in creations {
        assert!(admin.post(path, body).await.status < 300, "{path}");
    }
    for (id, name) in (2..).zip(["c", "o", "m", "a", "p", "w"]) {
        let (username, email) =
            (if name == "m" { "" } else { name }, if name == "w" { String::new() } else { email(name) });
        let (first, last) = if name == "w" { ("", "") } else { ("Ada", "Conti") };
        let member = admin.get(&format!("/api/users/info/?user_id={id}")).await.is(200);
        assert_has(&member["data"]["users"][0], json!({"name": first, "surname": last, "email": email}));
        let partner = json!({"username": username, "email": email, "firstName": first, "lastName": last, "status": "ACTIVE", "isAdmin": name == "a"});
        assert_has(&admin.get(&format!("/v1/users/{id}")).await.is(200), partner);
        assert_eq!(admin.get(&format!("/api/v1/users/{id}")).await.status == 200, name == "a");
        assert_eq!(admin.get(&format!("/users/customers/{name}")).await.status == 200, name == "c");
        assert_eq!(admin.get(&format!("/users/operators/{name}")).await.status == 200, name == "o");
        app.login(if name == "m" { &email } else { username }, PASSWORD).await.is(200);
    }
    let accounts = admin.get("/api/users/").await.is(200)["content"].take();
    assert_eq!(pluck(&accounts, "username"), ["admin", "c", "o", "a", "p", "w"]);
    assert_eq!(json!(pluck(&accounts, "authorities")), json!([["ADMIN"], ["USER"], [], ["ADMIN"], [], ["USER"]]));
}

/// For each contract that can show the user: what a read gave, where to write it, and its name for the first name.
async fn read_everywhere(admin: &Client, user: &Value) -> Vec<(Value, String, &'static str)> {
    let (id, username) = (&user["id"], user["username"].as_str().unwrap_or("-"));
    let mut member = admin.get(&format!("/api/users/info/?user_id={id}")).await.is(200)["data"]["users"][0].take();
    member["user_id"] = id.clone();
    let mut reads = vec![(member, "/api/users/update/".to_owned(), "name")];
    let paths = [
        (format!("/users/{}s/{username}", user["kind"].as_str().unwrap()), "name"),
        (format!("/api/v1/users/{id}"), "firstName"),
        (format!("/v1/users/{id}"), "firstName"),
    ];
    for (path, field) in paths {
        reads.extend(
            Some(admin.get(&path).await).filter(|answer| answer.status == 200).map(|answer| (answer.body, path, field)),
        );
    }
    let accounts = admin.get("/api/users/").await.is(200)["content"].take();
    let listed = accounts.as_array().unwrap().iter().find(|listed| listed["username"] == username);
    reads.extend(listed.map(|listed| (listed.clone(), format!("/api/users/{username}"), "first_name")));
    reads
}

#[tokio::test]
async fn a_read_and_a_write_through_one_contract_leave_everything_else_alone() {
    let app = TestApp::start().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let full = json!({
        "first_name": "Ada", "last_name": "Conti", "locale": "it_IT", "picture": "a.png", "gender": "F", "phone": "1", "title": "Dr",
        "address": {"city": "Imola"}, "operator_role": "Vet", "service_ids": ["5f1e9a7c3b2d4e6f8a0b1c2d"], "working_time": week(&[("09:00", "10:00")]),
        "permissions": ["reports", "admin", "cleaner", "user"], "role_ids": [app.role("clerk", 1, &["refunds"], Some(group)).await],
    });
    app.invitee("c", merged(full.clone(), json!({"username": "c", "kind": "customer", "status": "locked"}))).await;
    app.invitee("o", merged(full, json!({"username": "o", "kind": "operator"}))).await;
    app.invitee("bare", json!({"permissions": ["admin"]})).await;
    app.member("nomail", json!({"email": null, "kind": "operator", "permissions": ["admin"]})).await;
    app.pending_customer("pending").await;

    for (id, contracts) in [(2, 5), (3, 5), (4, 3), (5, 5), (6, 3)] {
        let path = format!("/directory/users/{id}");
        let reads = read_everywhere(&admin, &admin.get(&path).await.is(200)).await;
        assert_eq!(reads.len(), contracts);
        for (read, write_to, first_name) in reads {
            let before = admin.get(&path).await.is(200);
            app.assert_writes_nothing(async {
                assert!(admin.put(&write_to, read.clone()).await.status < 300, "{write_to}")
            })
            .await;
            admin.put(&write_to, merged(read, json!({first_name: "Changed"}))).await;
            let after = admin.get(&path).await.is(200);
            assert_eq!(
                after,
                merged(before.clone(), json!({"first_name": "Changed", "updated_at": after["updated_at"]})),
                "{write_to}"
            );
            admin.patch(&path, json!({"first_name": before["first_name"]})).await.is(200);
        }
    }
}

#[tokio::test]
async fn an_access_token_works_on_every_api_and_a_refresh_token_only_on_its_own() {
    let app = TestApp::start().await;
    for door in &DOORS {
        let answer = door.knock(&app, "admin", PASSWORD).await;
        for path in ROUTE_OF_EACH_API.iter().chain(&["/directory/users", "/api/v1/users/"]) {
            door.client(&app, &answer).get(path).await.is(200);
        }
        let Some(token) = door.refresh_token(&answer) else { continue };
        for other in &DOORS {
            let works = other.refresh(&app, &token).await.is_some_and(|answer| answer.status == 200);
            assert_eq!(works, other.refresh_path() == door.refresh_path(), "{} at {}", door.path, other.path);
        }
    }
}

#[tokio::test]
async fn shutting_a_user_out_through_any_contract_closes_every_door_and_ends_every_token() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let ways = [
        ("PATCH", "/directory/users/ID", json!({"status": "locked"})),
        ("DELETE", "/directory/users/ID", Value::Null),
        ("PUT", "/users/operators/NAME", json!({"enabled": false})),
        ("DELETE", "/users/operators/NAME", Value::Null),
        ("DELETE", "/api/users/delete/?user_id=ID", Value::Null),
        ("PATCH", "/api/v1/users/ID", json!({"enabled": false})),
        ("DELETE", "/api/v1/users/ID", Value::Null),
        ("PUT", "/v1/users/ID", json!({"status": "LOCKED"})),
        ("PUT", "/v1/users/ID", json!({"status": "INACTIVE"})),
        ("DELETE", "/v1/users/ID", Value::Null),
        ("DELETE", "/api/users/user/NAME", Value::Null),
    ];
    for (n, (method, path, body)) in ways.into_iter().enumerate() {
        let name = format!("user{n}");
        let id = app
            .invitee(
                &name,
                json!({"username": name, "password": PASSWORD, "kind": "operator", "permissions": ["admin"]}),
            )
            .await;
        let sessions = futures_util::future::join_all(DOORS.iter().map(|door| door.knock(&app, &name, PASSWORD))).await;
        assert!(
            admin.send(method, &path.replace("ID", &id.to_string()).replace("NAME", &name), body).await.status < 300,
            "{path}"
        );
        for ((door, session), route) in DOORS.iter().zip(&sessions).zip(ROUTE_OF_EACH_API.iter().cycle().skip(n)) {
            door.client(&app, session).get(route).await.is(401);
            if let Some(token) = door.refresh_token(session) {
                assert!(matches!(door.refresh(&app, &token).await.unwrap().status, 400 | 401), "{}", door.path);
            }
            door.knock(&app, &name, PASSWORD).await.is(if method == "DELETE" {
                door.wrong_password
            } else {
                door.not_active
            });
        }
    }
}

#[tokio::test]
async fn a_soft_deleted_user_is_404_and_unlisted_in_all_five_contracts() {
    let app = TestApp::start().await;
    let (admin, gone) =
        (app.admin().await, app.member("gone", json!({"kind": "operator", "permissions": ["admin"]})).await);
    gone.post("/api/accounts/", json!({"name": "Mine"})).await.is(201);
    admin.delete(&format!("/api/users/delete/?user_id={}", gone.id)).await.is(200);
    for path in [
        "/users/operators/gone",
        "/users/profiles/gone",
        "/api/users/info/?user_id=2",
        "/api/v1/users/2",
        "/v1/users/2",
        "/api/accounts/1/",
    ] {
        admin.get(path).await.is(404);
    }
    admin.put("/api/users/gone", json!({})).await.is(404);
    for path in ["/api/users/all/", "/api/v1/users/", "/v1/users/", "/v1/users/?search=gone", "/api/users/"] {
        let list = admin.get(path).await;
        assert!(list.status == 200 && !list.text.contains("gone"), "{path}");
    }
}

#[tokio::test]
async fn a_contract_that_is_off_answers_404_and_leaves_the_others_alone() {
    let contracts = [
        ("customers", ["/auth/login", "/users/openapi.json"]),
        ("members", ["/api/token/", "/api/openapi.json"]),
        ("admin-users", ["/api/oauth/v2/token", "/api/v1/openapi.json"]),
        ("partner-users", ["/oauth/token", "/v1/openapi.json"]),
        ("accounts", ["/api/account/login", "/api/accounts/openapi.json"]),
    ];
    for setting in ["customers", "members, admin-users", "partner-users,accounts", "none"] {
        let app = TestApp::with_settings(&[("ANAGRAFE_CONTRACTS", setting)]).await;
        for (name, [door, document]) in contracts {
            let is_on = setting.contains(name);
            app.anonymous().post(door, json!({})).await.is(if is_on { 400 } else { 404 });
            app.anonymous().get(document).await.is(if is_on { 200 } else { 404 });
        }
        app.admin().await.get("/directory/users").await.is(200);
    }
}
