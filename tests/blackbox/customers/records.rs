use super::bad_fields;
use crate::support::*;

const ADA: &str = "/users/customers/ada";

#[tokio::test]
async fn only_the_customer_and_admins_reach_a_record() {
    let app = TestApp::start().await;
    let (ada, bea, olga) = (app.customer("ada").await, app.customer("bea").await, app.operator("olga").await);
    let (admin, stranger, manager) = (app.admin().await, app.other_admin("acme").await, app.manager("max").await);
    assert_eq!(ada.get("/users/customers/ADA/").await.is(200), admin.get(ADA).await.is(200));
    app.assert_writes_nothing(async {
        for (method, body) in [("GET", Value::Null), ("PUT", json!({"name": "X"})), ("DELETE", Value::Null)] {
            assert!(app.anonymous().send(method, ADA, body.clone()).await.is(401)["message"].is_string());
            for other in [&bea, &olga, &manager] {
                let refusal = other.send(method, ADA, body.clone()).await.is(403);
                assert_eq!(other.send(method, "/users/customers/nobody", body.clone()).await.is(403), refusal);
            }
            stranger.send(method, ADA, body.clone()).await.is(404);
            for missing in ["nobody", "olga", "ada@example.com"] {
                admin.send(method, &format!("/users/customers/{missing}"), body.clone()).await.is(404);
            }
            assert_eq!(bad_fields(&admin.send(method, "/users/customers/a%20b", body).await), ["username"]);
        }
    })
    .await;
    admin.put(ADA, json!({"permissions": ["customer"]})).await.is(200);
    ada.get(ADA).await.says(403, "user");
}

#[tokio::test]
async fn put_changes_only_what_is_sent_and_null_clears() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    ada.put(ADA, json!({"phone": "051 1", "picture": "a.png", "address": {"city": "Imola", "street": "Via Emilia"}}))
        .await
        .is(200);
    let changed = ada.put(ADA, json!({"username": "eve", "surname": "李", "picture": null, "phone": "", "address": {"street": null, "number": "3/b"}})).await;
    let expected = json!({
        "username": "ada", "email": "ada@example.com", "name": "Ada", "surname": "李", "phone": "",
        "address": {"city": "Imola", "street": "", "number": "3/b", "postal_code": ""},
        "permissions": ["user", "customer"], "enabled": true,
    });
    assert_eq!(changed.is(200), expected);
    assert_eq!(ada.get(ADA).await.is(200), expected);
    let cleared = ada.put(ADA, json!({"address": null})).await.is(200);
    assert_eq!(cleared["address"], json!({"city": "", "street": "", "number": "", "postal_code": ""}));
}

#[tokio::test]
async fn a_bad_put_changes_nothing() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    app.assert_writes_nothing(async {
        let nulls = json!({"password": null, "email": null, "name": null, "surname": null, "phone": "1"});
        assert_eq!(bad_fields(&ada.put(ADA, nulls).await), ["password", "email", "name", "surname"]);
        assert_eq!(bad_fields(&ada.put(ADA, json!({"name": "", "phone": "1"})).await), ["name"]);
        assert_eq!(ada.put(ADA, json!({"email": "admin@example.com", "phone": "1"})).await.is(409)["field"], "email");
    })
    .await;
}

#[tokio::test]
async fn a_customer_can_send_rights_back_but_not_change_them() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    app.assert_writes_nothing(async {
        ada.put(ADA, json!({"enabled": true, "permissions": ["customer", "user"]})).await.is(200);
        for change in [
            json!({"enabled": false}),
            json!({"permissions": ["user", "customer", "admin"]}),
            json!({"permissions": ["user"]}),
        ] {
            ada.put(ADA, merged(change, json!({"name": "Eve"}))).await.is(403);
        }
    })
    .await;
}

#[tokio::test]
async fn a_new_password_ends_the_other_sessions() {
    let app = TestApp::start().await;
    let (here, there) = (app.customer("ada").await, app.sign_in("ada").await);
    here.put(ADA, json!({"password": "a different phrase"})).await.is(200);
    here.get(ADA).await.is(200);
    there.get(ADA).await.is(401);
    app.login("ada", PASSWORD).await.is(401);
    app.login("ada", "a different phrase").await.is(200);
    app.admin().await.put(ADA, json!({"password": PASSWORD})).await.is(200);
    here.get(ADA).await.is(401);
}

#[tokio::test]
async fn deleting_erases_the_personal_data_and_the_next_owner_inherits_nothing() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    ada.delete(ADA).await.is(204);
    app.stack.sweep().await;
    let table = format!("{:?}", app.items().await).to_lowercase();
    assert!(!table.contains("ada@") && !table.contains("conti") && !table.contains("session#"));

    assert_ne!(app.customer("ada").await.id, ada.id);
    ada.get(ADA).await.is(401);
}
