use super::*;

const ME: &str = "/identity/me";

#[tokio::test]
async fn absent_null_and_empty_are_three_things() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({"first_name": "Ada", "last_name": "Conti", "title": "Dr"})).await;
    let me = ada.patch(ME, json!({"last_name": null, "title": "", "username": "Adele"})).await.is(200);
    assert_has(&me, json!({"first_name": "Ada", "last_name": null, "title": "", "username": "Adele"}));
    assert_eq!(ada.get(ME).await.is(200), me);
    app.login("ada", PASSWORD).await.is(401);
    app.login("adele", PASSWORD).await.is(200);
}

#[tokio::test]
async fn no_field_of_my_record_raises_my_rights() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({"email": null})).await;
    let attempts = json!({
        "permissions": ["admin"], "role_ids": [1], "group_ids": [1], "status": "active", "kind": "operator", "organization_id": 2,
        "email": "new@example.com", "email_verified": true, "password": NEW_PASSWORD, "username": "admin2@example.com",
    });
    app.assert_writes_nothing(async {
        for (field, value) in attempts.as_object().unwrap() {
            assert_eq!(ada.patch(ME, json!({field: value})).await.is(400)["errors"][0]["field"], *field);
        }
        ada.patch(ME, json!({"username": null})).await.says(400, "needs a username or an e-mail");
        ada.patch(ME, json!({"username": "ADMIN"})).await.is(409);
        ada.with_header("if-match", "\"0-0\"").patch(ME, json!({"title": "Dr"})).await.is(412);
    })
    .await;
}

#[tokio::test]
async fn my_record_shows_what_i_may_do_in_each_group() {
    let app = TestApp::start().await;
    let (sales, support) = (app.group("Sales").await, app.group("Support").await);
    let roles = [
        app.role("lead", 5, &["update_user_list", "quotes"], Some(sales)).await,
        app.role("viewer", 2, &["view_all_user_list"], None).await,
    ];
    let ada = app.member("ada", json!({"role_ids": roles, "group_ids": [support], "permissions": ["user"]})).await;
    let effective = json!({
        "organization": ["user", "view_all_user_list"],
        "groups": [
            {"group_id": sales, "name": "Sales", "permissions": ["quotes", "update_user_list", "view_all_user_list"]},
            {"group_id": support, "name": "Support", "permissions": ["view_all_user_list"]},
        ],
    });
    assert_has(&ada.get(ME).await.is(200), json!({"level": 5, "effective_permissions": effective}));
}

#[tokio::test]
async fn erasing_my_account_needs_my_password() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({})).await;
    ada.delete(ME).await.says(400, "password");
    ada.send("DELETE", ME, json!({"password": "a wrong guess"})).await.is(400);
    ada.send("DELETE", ME, json!({"password": PASSWORD})).await.is(204);
    ada.get(ME).await.is(401);
    app.admin().await.get(&ada.path).await.is(404);
}
