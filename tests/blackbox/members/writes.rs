use super::*;

const UPDATE: &str = "/api/users/update/";

async fn register(caller: &Client, name: &str, extra: Value) -> Answer {
    let user =
        json!({"name": "Nina", "surname": "Bassi", "email": format!("{name}@example.com"), "password": PASSWORD});
    caller.post("/api/auth/register/", merged(user, extra)).await
}

#[tokio::test]
async fn register_takes_either_create_permission() {
    let Scene { app, sales, support, lead, manager, .. } = Scene::new().await;
    let clerk = app.role("clerk", 5, &[], Some(sales)).await;
    let created = data(
        &register(&lead, "nina", json!({"lists": [sales], "roles": [clerk], "org_id": 1, "permissions": ["admin"]}))
            .await,
        201,
    );
    assert_eq!(created["created_by"], json!({"user_id": lead.id, "email": "lea@example.com", "name": ""}));
    assert_has(
        &created["user"],
        json!({"name": "Nina", "org_id": 1, "lists": [{"id": sales, "name": "Sales"}], "roles": [{"id": clerk, "name": "clerk"}]}),
    );
    assert_eq!(app.sign_in("nina@example.com").await.get("/identity/me").await.is(200)["permissions"], json!([]));
    for (name, lists) in [("none", json!(null)), ("both", json!([sales, support]))] {
        data(&register(&manager, name, json!({"lists": lists})).await, 201);
    }
}

#[tokio::test]
async fn register_refuses_and_writes_nothing() {
    let Scene { app, sales, support, lead, manager, in_sales, .. } = Scene::new().await;
    let (clerk, senior) = (app.role("clerk", 1, &[], Some(sales)).await, app.role("senior", 6, &[], Some(sales)).await);
    let cases = [
        (&in_sales, json!({"lists": [sales]}), 403),
        (&lead, json!({}), 403),
        (&lead, json!({"roles": [clerk]}), 403),
        (&lead, json!({"lists": [support]}), 403),
        (&lead, json!({"lists": [sales, support]}), 403),
        (&lead, json!({"lists": [sales], "roles": [senior]}), 403),
        (&lead, json!({"lists": [sales, 999]}), 403),
        (&lead, json!({"lists": [999]}), 400),
        (&manager, json!({"roles": [999]}), 400),
        (&manager, json!({"email": "SARA@example.com"}), 409),
    ];
    app.assert_writes_nothing(async {
        for (caller, extra, status) in cases {
            refused(&register(caller, "nina", extra).await, status);
        }
        refused(&register(&app.anonymous(), "nina", json!({})).await, 401);
        let incomplete = manager.post("/api/auth/register/", json!({"name": "Nina"})).await;
        incomplete.says(400, "surname: This field is required.");
        assert_eq!(incomplete.body["required_fields"], json!(["name", "surname", "email", "password"]));
    })
    .await;
}

#[tokio::test]
async fn update_is_for_oneself_a_shared_list_or_the_organization() {
    let Scene { app, lead, manager, in_sales, in_support, .. } = Scene::new().await;
    let own = data(
        &in_sales.put(UPDATE, json!({"name": "Sarah", "surname": null, "email": null, "add_lists": null})).await,
        200,
    );
    assert_has(
        &own["user"],
        json!({"id": in_sales.id, "name": "Sarah", "surname": "Neri", "email": "sara@example.com"}),
    );
    assert_eq!(
        data(&lead.put(UPDATE, json!({"user_id": in_sales.id, "surname": "Blu"})).await, 200)["user"]["surname"],
        "Blu"
    );
    assert_eq!(
        data(&manager.put(UPDATE, json!({"user_id": in_support.to_string(), "name": "Sue"})).await, 200)["user"]["name"],
        "Sue"
    );

    let stranger = app.other_admin("acme").await;
    app.assert_writes_nothing(async {
        for (caller, id, status) in [
            (&in_sales, lead.id, 403),
            (&lead, in_support, 403),
            (&manager, 1, 403),
            (&stranger, in_sales.id, 403),
            (&manager, 999, 404),
        ] {
            refused(&caller.put(UPDATE, json!({"user_id": id, "name": "X"})).await, status);
        }
        refused(&in_sales.put(UPDATE, json!({"name": "X", "email": "lea@example.com"})).await, 409);
        in_sales.put(UPDATE, json!({"name": ""})).await.says(400, "name");
        refused(&app.anonymous().put(UPDATE, json!({})).await, 401);
    })
    .await;
}

#[tokio::test]
async fn lists_change_only_within_the_callers_right() {
    let Scene { app, sales, support, lead, manager, in_sales, .. } = Scene::new().await;
    let change =
        async |caller: &Client, lists: Value| caller.put(UPDATE, merged(json!({"user_id": in_sales.id}), lists)).await;
    app.assert_writes_nothing(async {
        refused(&change(&in_sales, json!({"add_lists": [support], "name": "X"})).await, 403);
        refused(&change(&in_sales, json!({"remove_lists": [sales]})).await, 403);
        refused(&change(&lead, json!({"add_lists": [support]})).await, 403);
        refused(&change(&lead, json!({"remove_lists": [support]})).await, 403);
        change(&manager, json!({"add_lists": [support, 999]})).await.says(400, "add_lists");
        change(&manager, json!({"add_lists": [support], "remove_lists": [support]})).await.says(400, "remove_lists");
    })
    .await;
    assert_eq!(
        pluck(&data(&change(&manager, json!({"add_lists": [support]})).await, 200)["user"]["lists"], "id"),
        [sales, support]
    );
    assert_eq!(
        pluck(&data(&change(&lead, json!({"remove_lists": [sales]})).await, 200)["user"]["lists"], "id"),
        [support]
    );
}

#[tokio::test]
async fn a_reset_mails_a_generated_password_that_must_be_changed() {
    let Scene { app, lead, in_sales, .. } = Scene::new().await;
    let answer = lead.put(UPDATE, json!({"user_id": in_sales.id, "reset_password": true})).await;
    assert_eq!(data(&answer, 200)["user"]["must_change_password"], true);
    let password = app.last_mail_to("sara@example.com").await.password();
    assert!(!answer.text.contains(&password));
    refused(&in_sales.get("/test/").await, 401);
    let login =
        app.anonymous().post("/api/auth/login/", json!({"email": "sara@example.com", "password": password})).await;
    assert_eq!(login.is(200)["user"]["must_change_password"], true);

    app.member("noemi", json!({"email": null}))
        .await
        .put(UPDATE, json!({"reset_password": true}))
        .await
        .says(400, "no e-mail address");
}

#[tokio::test]
async fn delete_is_soft_and_needs_its_permission() {
    let Scene { app, lead, manager, in_sales, .. } = Scene::new().await;
    let stranger = app.other_admin("acme").await;
    let delete = async |caller: &Client, id: u64| caller.delete(&format!("/api/users/delete/?user_id={id}")).await;
    app.assert_writes_nothing(async {
        manager.delete("/api/users/delete/").await.says(400, "user_id");
        for (caller, id, status) in [
            (&lead, in_sales.id, 403),
            (&in_sales, in_sales.id, 403),
            (&manager, stranger.id, 403),
            (&manager, 1, 403),
            (&manager, 999, 404),
        ] {
            refused(&delete(caller, id).await, status);
        }
        refused(&delete(&app.anonymous(), in_sales.id).await, 401);
    })
    .await;
    assert_eq!(data(&delete(&manager, in_sales.id).await, 200), json!({"user_id": in_sales.id}));
    refused(&delete(&manager, in_sales.id).await, 404);
    assert_eq!(
        app.admin().await.post(&format!("{}/restore", in_sales.path), Value::Null).await.is(200)["first_name"],
        "Sara"
    );
}
