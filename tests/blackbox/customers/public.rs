use super::bad_fields;
use crate::support::*;

#[tokio::test]
async fn a_customers_profile_holds_no_way_to_reach_them() {
    let app = TestApp::start().await;
    app.anonymous()
        .post(
            "/users/customers/",
            merged(customer_form("ada"), json!({"phone": "051 1", "address": {"city": "Imola"}})),
        )
        .await
        .is(201);
    let profile = json!({"username": "ada", "name": "Ada", "surname": "Conti", "picture": "", "vip_until": "2023-01-01T00:00:00Z"});
    let expected = merged(profile.clone(), json!({"ifCustomer": profile}));
    assert_eq!(app.anonymous().get("/users/profiles/ada").await.is(200), expected);
    // The route needs no token, so a stale one does not spoil it.
    assert_eq!(app.bearer("stale").get("/users/profiles/ada").await.is(200), expected);
}

#[tokio::test]
async fn an_operators_profile_has_their_contacts_and_a_member_has_none() {
    let app = TestApp::start().await;
    app.operator("olga").await;
    app.member("max", json!({})).await;
    let profile = json!({"username": "olga", "name": "Ada", "surname": "Conti", "email": "olga@example.com", "phone": "", "role": "", "services_id": []});
    assert_eq!(
        app.anonymous().get("/users/profiles/olga").await.is(200),
        merged(profile.clone(), json!({"ifOperator": profile}))
    );
    for missing in ["max", "nobody", "olga@example.com"] {
        assert!(app.anonymous().get(&format!("/users/profiles/{missing}")).await.is(404)["message"].is_string());
    }
    assert_eq!(bad_fields(&app.anonymous().get("/users/profiles/a%20b").await), ["username"]);
}

#[tokio::test]
async fn availability_follows_the_one_namespace() {
    let app = TestApp::start().await;
    let checks = [
        ("usernames", "ADMIN", false),
        ("usernames", "ada", true),
        ("emails", "Admin%40Example.com", false),
        ("emails", "admin+1@example.com", true),
    ];
    for (kind, name, available) in checks {
        assert_eq!(
            app.anonymous().get(&format!("/users/{kind}/available/{name}")).await.is(200),
            json!({"available": available})
        );
    }
}

#[tokio::test]
async fn anyone_signed_in_lists_permissions_and_operators_read_one() {
    let app = TestApp::start().await;
    let (admin, ada, olga) = (app.admin().await, app.customer("ada").await, app.operator("olga").await);
    admin.post("/directory/permissions", json!({"name": "shop", "url": "/shop"})).await.is(201);
    let all = ada.get("/users/permissions/").await.is(200);
    assert_eq!((&all[0], &all[12]), (&json!({"name": "admin"}), &json!({"name": "shop", "url": "/shop"})));
    assert_eq!(olga.get("/users/permissions/shop").await.is(200), all[12]);
    assert_eq!(admin.get("/users/permissions/admin").await.is(200), all[0]);

    app.anonymous().get("/users/permissions/").await.is(401);
    app.anonymous().get("/users/permissions/shop").await.is(401);
    ada.get("/users/permissions/shop").await.is(403);
    olga.get("/users/permissions/nothing").await.is(404);
    app.other_admin("acme").await.get("/users/permissions/shop").await.is(404);
    assert_eq!(bad_fields(&olga.get("/users/permissions/Not%20One").await), ["permission_name"]);
}

#[tokio::test]
async fn nobody_who_is_shut_out_has_a_public_profile() {
    let app = TestApp::start().await;
    for (user, name) in [(app.operator("olga").await, "olga"), (app.customer("ada").await, "ada")] {
        for (status, answer) in [("disabled", 404), ("locked", 404), ("active", 200)] {
            app.admin().await.patch(&user.path, json!({"status": status})).await.is(200);
            app.anonymous().get(&format!("/users/profiles/{name}")).await.is(answer);
        }
    }
}
