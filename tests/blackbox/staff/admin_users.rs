use super::*;

const USERS: &str = "/api/v1/users/";

fn form(name: &str) -> Value {
    json!({"username": name, "email": format!("{name}@Example.com"), "plainPassword": PASSWORD, "localeCode": "it_IT"})
}

/// The validation document in which just these fields have these errors.
fn failed(errors: &[(&str, &str)]) -> Value {
    let mut children = json!({"username": {}, "email": {}, "plainPassword": {}, "enabled": {}, "firstName": {}, "lastName": {}, "localeCode": {}});
    for (field, message) in errors {
        children[field] = json!({"errors": [message]});
    }
    json!({"code": 400, "message": "Validation Failed", "errors": {"children": children}})
}

#[tokio::test]
async fn a_new_admin_is_disabled_unless_the_body_says_otherwise() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let created = admin.post(USERS, form("Greta")).await;
    let expected = json!({
        "id": 2, "username": "Greta", "usernameCanonical": "greta", "roles": ["ROLE_ADMINISTRATION_ACCESS"], "email": "Greta@Example.com",
        "emailCanonical": "greta@example.com", "enabled": false, "localeCode": "it_IT",
    });
    assert_eq!((created.is(201), admin.get(created.header("location")).await.is(200)), (expected.clone(), expected));
    app.login("greta", PASSWORD).await.is(403);

    let full = admin
        .post(USERS, merged(form("Hugo"), json!({"enabled": "true", "firstName": "Hugo", "lastName": "Riva"})))
        .await;
    assert_has(&full.is(201), json!({"enabled": true, "firstName": "Hugo", "lastName": "Riva"}));
    app.sign_in("hugo").await.get(USERS).await.is(200);
}

#[tokio::test]
async fn validation_documents_are_exact() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    admin.post(USERS, form("greta")).await.is(201);
    let (name, email, locale) = (
        ("username", "Please enter your name."),
        ("email", "Please enter your email."),
        ("localeCode", "Please choose a locale."),
    );
    app.assert_writes_nothing(async {
        assert_eq!(
            admin.post(USERS, Value::Null).await.is(400),
            failed(&[name, email, ("plainPassword", "Please enter your password."), locale])
        );
        assert_eq!(admin.put("/api/v1/users/2", Value::Null).await.is(400), failed(&[name, email, locale]));
        let blanks = json!({"username": "", "email": "", "localeCode": ""});
        assert_eq!(admin.put("/api/v1/users/2", blanks).await.is(400), failed(&[name, email, locale]));
        let cases = [
            ("username", "ADMIN", "This username is already used."),
            ("email", "admin@example.com", "This email is already used."),
            ("email", "nobody", "This email is invalid."),
            ("username", "", name.1),
            ("plainPassword", "short", "Must have at least 8 characters."),
            ("enabled", "maybe", "Must be true or false."),
        ];
        for (field, value, message) in cases {
            assert_eq!(
                admin.post(USERS, merged(form("hugo"), json!({field: value}))).await.is(400),
                failed(&[(field, message)])
            );
            assert_eq!(
                admin.patch("/api/v1/users/2", json!({field: value})).await.is(400),
                failed(&[(field, message)])
            );
        }
        refused(&admin.raw("POST", USERS, "application/json", "{").await, 400);
    })
    .await;
}

#[tokio::test]
async fn put_replaces_and_patch_merges() {
    let app = TestApp::start().await;
    let (admin, path) = (app.admin().await, "/api/v1/users/2");
    admin
        .post(USERS, merged(form("greta"), json!({"enabled": true, "firstName": "Greta", "lastName": "Riva"})))
        .await
        .is(201);
    assert_eq!(admin.patch(path, json!({"email": "g@example.com"})).await.is(204), Value::Null);
    assert_has(
        &admin.get(path).await.is(200),
        json!({"email": "g@example.com", "enabled": true, "firstName": "Greta", "localeCode": "it_IT"}),
    );

    admin
        .put(
            path,
            json!({"username": "margherita", "email": "g@example.com", "localeCode": "en_US", "lastName": "Blu"}),
        )
        .await
        .is(204);
    let replaced = admin.get(path).await.is(200);
    assert_has(
        &replaced,
        json!({"username": "margherita", "enabled": false, "lastName": "Blu", "localeCode": "en_US"}),
    );
    assert_eq!(replaced.get("firstName"), None);
    admin.patch(path, json!({"enabled": true, "plainPassword": ""})).await.is(204);
    app.login("margherita", PASSWORD).await.is(200);
    admin.patch(path, json!({"plainPassword": "a different phrase"})).await.is(204);
    app.login("margherita", "a different phrase").await.is(200);

    admin.delete(path).await.is(204);
    admin.get("/directory/users/2").await.is(404);
}

#[tokio::test]
async fn admins_cannot_remove_or_disable_themselves() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    app.member("second", json!({"permissions": ["admin"]})).await;
    assert_eq!(
        admin.delete("/api/v1/users/1").await.is(422),
        json!({"code": 422, "message": "Cannot remove currently logged in user."})
    );
    refused(&admin.patch("/api/v1/users/1", json!({"enabled": "false"})).await, 422);
    refused(&admin.put("/api/v1/users/1", form("admin")).await, 422);
}

#[tokio::test]
async fn the_list_pages_from_one_with_links() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    app.invitee("plain", json!({})).await;
    for n in 0..11 {
        app.invitee(&format!("a{n}"), json!({"permissions": ["admin"], "status": "disabled"})).await;
    }
    let first = admin.get(USERS).await.is(200);
    assert_has(&first, json!({"page": 1, "limit": 10, "pages": 2, "total": 12}));
    assert_eq!(
        first["_embedded"]["items"][0],
        json!({"id": 1, "username": "admin", "email": "admin@example.com", "enabled": true})
    );
    assert_eq!(first["_links"].get("previous"), None);

    let link = |page: u32| json!({"href": format!("/api/v1/users/?page={page}&limit=4")});
    let middle = admin.get("/api/v1/users/?page=2&limit=4").await.is(200);
    assert_eq!(
        middle["_links"],
        json!({"self": link(2), "first": link(1), "last": link(3), "next": link(3), "previous": link(1)})
    );
    assert_eq!(pluck(&middle["_embedded"]["items"], "id"), [6, 7, 8, 9]);
    assert_eq!(admin.get("/api/v1/users/?page=3&limit=4").await.is(200)["_links"].get("next"), None);
    assert_has(
        &admin.get("/api/v1/users/?page=9&limit=5000").await.is(200),
        json!({"limit": 1000, "_embedded": {"items": []}}),
    );
    admin.get("/api/v1/users/?page=0").await.says(400, "page");
    admin.get("/api/v1/users/?limit=0").await.says(400, "limit");
}

#[tokio::test]
async fn only_admins_call_it_and_only_admins_are_in_it() {
    let app = TestApp::start().await;
    let (admin, manager, stranger) = (app.admin().await, app.manager("max").await, app.other_admin("acme").await);
    let no_token = app.anonymous().get(USERS).await;
    assert_eq!(
        no_token.is(401),
        json!({"error": "access_denied", "error_description": "OAuth2 authentication required"})
    );
    let bad_token = app.bearer("stale").get(USERS).await;
    assert_eq!(bad_token.is(401)["error"], "invalid_grant");
    assert!([no_token, bad_token].iter().all(|answer| answer.header("www-authenticate").starts_with("Bearer")));
    for method in ["GET", "PUT", "PATCH", "DELETE"] {
        refused(&manager.send(method, "/api/v1/users/1", Value::Null).await, 403);
        for id in [manager.id.to_string(), stranger.id.to_string(), "999".to_owned(), "abc".to_owned()] {
            refused(&admin.send(method, &format!("{USERS}{id}"), Value::Null).await, 404);
        }
    }
}
