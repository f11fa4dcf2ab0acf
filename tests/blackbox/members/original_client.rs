//! What the members contract's own client and tests rely on.

use super::*;

fn registration(email: &str) -> Value {
    json!({"name": "Nina", "surname": "Galli", "email": email, "password": PASSWORD})
}

#[tokio::test]
async fn a_list_of_another_organization_is_forbidden_like_one_that_does_not_exist() {
    let app = TestApp::start().await;
    let theirs = app.other_admin("globex").await.post("/directory/groups", json!({"name": "Board"})).await.is(201);
    let admin = app.admin().await;
    let foreign = admin.get(&format!("/api/users/all/?list_id={}", theirs["id"])).await.is(403);
    assert_eq!(foreign, admin.get("/api/users/all/?list_id=9999").await.is(403));
    refused(&admin.get("/api/users/all/?list_id=first").await, 400);
}

#[tokio::test]
async fn registers_errors_are_those_that_the_document_spells_out() {
    let app = TestApp::controlled().await;
    let (admin, plain, path) = (app.admin().await, app.member("sara", json!({})).await, "/api/auth/register/");
    for (client, body, status, error) in [
        (&admin, json!({"name": "Nina"}), 400, "Dati incompleti"),
        (&app.anonymous(), registration("nina@example.com"), 401, "Autenticazione mancante"),
        (&plain, registration("nina@example.com"), 403, "Permesso negato"),
        (&admin, registration("sara@example.com"), 409, "Errore Conflitto"),
    ] {
        assert_eq!(client.post(path, body).await.is(status)["error"], error);
    }
    assert!(app.anonymous().post(path, json!({})).await.header("www-authenticate").starts_with("Bearer"));
    app.faults().inject(|_| Some(faults::Fault::AccessDenied));
    assert_eq!(admin.post(path, registration("nina@example.com")).await.is(500)["error"], "Errore generico");
}

#[tokio::test]
async fn the_creator_is_named_in_full() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    for (n, (first, last, name)) in
        [(Some("Elsa"), "De Luca", "Elsa De Luca"), (None, "De Luca", "De Luca")].into_iter().enumerate()
    {
        admin.patch("/identity/me", json!({"first_name": first, "last_name": last})).await.is(200);
        let created =
            data(&admin.post("/api/auth/register/", registration(&format!("nina{n}@example.com"))).await, 201);
        assert_eq!(created["created_by"]["name"], name);
    }
}

#[tokio::test]
async fn an_id_that_names_another_organization_or_user_is_refused_and_not_ignored() {
    let app = TestApp::start().await;
    let (admin, nina) = (app.admin().await, app.invitee("nina", json!({})).await);
    app.assert_writes_nothing(async {
        let foreign = merged(registration("new@example.com"), json!({"org_id": 77}));
        admin.post("/api/auth/register/", foreign).await.says(403, "org_id names another organization");
        admin.get("/api/users/all/?org_id=77").await.is(403);
        admin.put("/api/users/update/", json!({"user_id": nina, "name": "Nina", "org_id": 77})).await.is(403);
        // Either of these would rename the caller.
        admin.put("/api/users/update/", json!({"id": nina, "name": "Nina"})).await.says(400, "about user 1");
        admin.put(&format!("/api/users/update/?user_id={nina}"), json!({"name": "Nina"})).await.is(400);
    })
    .await;
    let echo = json!({"user_id": nina, "id": nina, "org_id": 1, "name": "Nina"});
    assert_eq!(data(&admin.put("/api/users/update/", echo).await, 200)["user"]["name"], "Nina");
}

#[tokio::test]
async fn an_update_refuses_the_fields_of_a_registration_unless_they_repeat_what_was_read() {
    let Scene { app, lead, sales, support, .. } = Scene::new().await;
    let admin = app.admin().await;
    let update = async |body: Value| admin.put("/api/users/update/", merged(body, json!({"user_id": lead.id}))).await;
    let read = data(&admin.get(&format!("/api/users/info/?user_id={}", lead.id)).await, 200)["users"][0].clone();
    assert_eq!(pluck(&read["lists"], "id"), [sales]);
    update(json!({"name": "Lea", "surname": "Neri", "lists": read["lists"], "roles": read["roles"]})).await.is(200);
    app.assert_writes_nothing(async {
        update(json!({"password": "a different phrase"})).await.says(400, "reset_password");
        update(json!({"lists": [sales, support]})).await.says(400, "add_lists");
        update(json!({"roles": []})).await.says(400, "changes no role");
        update(json!({"lists": [sales], "password": ""})).await.is(200);
    })
    .await;
}
