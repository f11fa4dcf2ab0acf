use futures_util::future::join_all;

use crate::support::*;

const ACCOUNTS: &str = "/api/accounts/";

fn with_links(app: &TestApp, username: &str, authorities: Value) -> Value {
    let link = |rest: &str| json!({"href": format!("{}/api/users/{rest}", app.url)});
    json!({"username": username, "authorities": authorities, "_links": {"modify_user": link(username), "delete_user": link("user/")}})
}

#[tokio::test]
async fn a_user_has_one_account_also_when_requests_race() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({})).await;
    assert_eq!(ada.post(ACCOUNTS, json!({})).await.is(400), json!({"name": ["This field is required."]}));
    ada.post(ACCOUNTS, json!({"name": "é".repeat(65)})).await.says(400, "64");
    let name = "é".repeat(64);
    let mut answers = join_all((0..5).map(|_| ada.post(ACCOUNTS, json!({"name": name})))).await;
    answers.sort_by_key(|answer| answer.status);
    let account = answers[0].is(201);
    let url = format!("{}/api/accounts/{}/", app.url, account["id"]);
    assert_eq!(account, json!({"id": account["id"], "name": name, "url": url}));
    for later in &answers[1..] {
        assert_eq!((later.is(303), later.header("location")), (json!({}), url.as_str()));
    }

    let admin = app.admin().await;
    assert_eq!((ada.get(&url).await.is(200), admin.get(&url).await.is(200)), (account.clone(), account));
    assert_eq!(app.manager("max").await.get(&url).await.is(403), json!({}));
    assert_eq!(app.other_admin("acme").await.get(&url).await.is(404), json!({}));
    assert_has(
        &app.anonymous().post(ACCOUNTS, json!({"name": "x"})).await.is(401),
        json!({"status": 401, "error": "Unauthorized"}),
    );
    admin.delete("/api/users/user/ada").await.is(200);
    admin.get(&url).await.is(404);
}

#[tokio::test]
async fn the_list_holds_users_with_a_username_twice_over() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({"permissions": ["user", "reports", "cleaner"]})).await;
    app.invitee("nameless", json!({})).await;
    app.pending_customer("pending").await;
    let users =
        json!([with_links(&app, "admin", json!(["ADMIN"])), with_links(&app, "ada", json!(["USER", "CLEANER"]))]);
    assert_eq!(
        app.admin().await.get("/api/users").await.is(200),
        json!({"content": users, "_embedded": {"userList": users}})
    );
    assert_eq!(ada.get("/api/users/").await.is(403), json!({}));
    assert!(app.admin().await.get("/api/users/?limit=1").await.header("link").ends_with(r#">; rel="next""#));
}

#[tokio::test]
async fn an_admin_creates_edits_renames_and_deletes() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let new = json!({"username": "user", "password": PASSWORD, "authorities": ["USER"]});
    assert_eq!(admin.post("/api/users", new.clone()).await.is(200), with_links(&app, "user", json!(["USER"])));
    assert_has(&admin.post("/api/users", new).await.is(409), json!({"status": 409, "error": "Conflict"}));
    admin.patch("/directory/users/2", json!({"permissions": ["user", "reports"], "last_name": "Neri"})).await.is(200);

    let edit = json!({"username": "ada", "password": "a different phrase", "authorities": ["ADMIN", "CLEANER"], "first_name": "Ada", "last_name": "", "id": 9, "email": "x@example.com"});
    let renamed = with_links(&app, "ada", json!(["ADMIN", "CLEANER"]));
    assert_eq!(admin.put("/api/users/user", edit).await.is(200), renamed);
    assert_eq!(admin.put("/api/users/ada", json!({})).await.is(200), renamed);
    let stored =
        json!({"permissions": ["reports", "admin", "cleaner"], "first_name": "Ada", "last_name": "", "email": null});
    assert_has(&admin.get("/directory/users/2").await.is(200), stored);
    app.login("ada", "a different phrase").await.is(200);

    assert_eq!(admin.delete("/api/users/user/ada").await.is(200), renamed);
    assert_eq!(admin.delete("/api/users/user/ada").await.is(404), json!({}));
    admin.get("/directory/users/2").await.is(404);
}

#[tokio::test]
async fn bad_or_unauthorized_edits_write_nothing() {
    let app = TestApp::start().await;
    let (admin, ada, manager) = (app.admin().await, app.member("ada", json!({})).await, app.manager("max").await);
    app.assert_writes_nothing(async {
        let too_long =
            admin.put("/api/users/ada", json!({"first_name": "a".repeat(31), "last_name": "a".repeat(30)})).await;
        assert_eq!(too_long.is(400), json!({"first_name": ["Please provide maximum 30 character or empty string"]}));
        assert_eq!(
            admin.put("/api/users/ada", json!({"authorities": ["ROOT"]})).await.is(400),
            json!({"authorities": ["Each must be ADMIN, USER or CLEANER."]})
        );
        admin.put("/api/users/ada", json!({"username": "MAX"})).await.is(409);
        assert_eq!(admin.put("/api/users/nobody", json!({})).await.is(404), json!({}));
        // Without its slash, the word is a username, and nobody can have it.
        assert_eq!(admin.put("/api/users/update", json!({"name": "X"})).await.is(404), json!({}));
        for caller in [&ada, &manager] {
            assert_eq!(caller.put("/api/users/ada", json!({"authorities": ["ADMIN"]})).await.is(403), json!({}));
            assert_eq!(caller.delete("/api/users/user/ada").await.is(403), json!({}));
        }
        assert_eq!(admin.delete("/api/users/ada").await.is(405)["status"], 405);
    })
    .await;
}

#[tokio::test]
async fn the_web_client_signs_in_with_a_bare_token_changes_its_password_and_signs_out() {
    let app = TestApp::start().await;
    app.member("ada", json!({"permissions": ["user"]})).await;
    app.invitee("nameless", json!({"password": PASSWORD})).await;
    let login = async |body: Value| app.anonymous().post("/api/account/login", body).await;
    for bad in [
        json!({}),
        json!({"username": "ada", "password": "a wrong guess"}),
        json!({"username": "nameless@example.com", "password": PASSWORD}),
    ] {
        assert_has(&login(bad).await.is(400), json!({"status": 400, "error": "Bad Request"}));
    }
    let answer = login(json!({"username": "ada", "password": PASSWORD})).await.is(200);
    let token = answer["token"]["id"].as_str().unwrap();
    let expiry = jiff::Timestamp::from_second(claims(token)["iat"].as_i64().unwrap() + 2 * DAY)
        .unwrap()
        .strftime("%Y-%m-%dT%H:%M:%S");
    assert_eq!(
        answer,
        json!({"token": {"id": token, "expiryDate": expiry.to_string(), "username": "ada"}, "authorities": ["USER"]})
    );

    let (ada, me) =
        (app.anonymous().with_header("authorization", token), json!({"username": "ada", "authorities": ["USER"]}));
    assert_eq!(ada.get("/api/account/info").await.is(200), me);
    let change = |old: &str| {
        ada.put("/api/account/modify/password", json!({"old_password": old, "new_password": "a different phrase"}))
    };
    assert_eq!(change("a wrong guess").await.is(400), json!({"old_password": ["The password is wrong."]}));
    assert_eq!(change(PASSWORD).await.is(200), me);
    ada.delete("/api/account/logout").await.is(200);
    ada.get("/api/account/info").await.is(401);
}
