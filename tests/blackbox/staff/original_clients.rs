//! What the two contracts' own clients and tests rely on.

use super::*;

#[tokio::test]
async fn a_pid_that_is_not_the_callers_is_refused() {
    let app = TestApp::start().await;
    let (partner, theirs) = (app.partner("admin").await, app.other_admin("globex").await);
    let foreign = theirs.get("/v1/users/self").await.is(200)["pid"].clone();
    let new_admin = |name: &str, pid: Value| json!({"pid": pid, "admin": true, "username": name, "password": PASSWORD});
    app.assert_writes_nothing(async {
        for pid in [foreign, json!(77), json!("77")] {
            partner
                .post("/v1/users/", new_admin("nina", pid.clone()))
                .await
                .says(403, "pid names another organization");
            refused(&partner.put("/v1/users/1", json!({"pid": pid, "title": "Chief"})).await, 403);
            refused(&partner.put("/self/update", json!({"pid": pid, "title": "Chief"})).await, 403);
        }
        refused(&partner.get("/v1/users/?pid=77").await, 403);
    })
    .await;
    for (n, pid) in [json!(1), json!(0), json!(""), Value::Null].into_iter().enumerate() {
        assert_eq!(partner.post("/v1/users/", new_admin(&format!("nina{n}"), pid)).await.is(201)["pid"], 1);
    }
}

#[tokio::test]
async fn an_update_refuses_what_it_would_only_seem_to_do() {
    let app = TestApp::start().await;
    let (partner, nina) = (app.partner("admin").await, app.invitee("nina", json!({})).await);
    let path = format!("/v1/users/{nina}");
    app.assert_writes_nothing(async {
        partner.put(&path, json!({"userId": 1, "title": "Chief"})).await.says(400, "userId");
        partner.put(&path, json!({"isAdmin": true, "admin": false})).await.says(400, "opposite");
        for path in [&path, "/self/update"] {
            partner.put(path, json!({"password": "a different phrase"})).await.says(400, "sets no password");
        }
    })
    .await;
    partner.put(&path, json!({"userId": nina, "password": "", "title": "Chief"})).await.is(200);
}

#[tokio::test]
async fn names_sort_as_a_reader_expects() {
    let app = TestApp::start().await;
    let in_order = ["d'Amico", "Édouard", "Evans", "Łoś", "Lupo", "Øster", "Otto", "Zappa"];
    for (n, name) in in_order.iter().enumerate().rev() {
        app.invitee(&format!("user{n}"), json!({"last_name": name})).await;
    }
    let listed = app.partner("admin").await.get("/v1/users/?sortBy=lastName&search=user").await.is(200);
    assert_eq!(pluck(&listed, "lastName"), in_order);
}

#[tokio::test]
async fn one_and_zero_are_booleans_in_a_contract_but_not_in_the_anagrafe_api() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let form = |name: &str, enabled: u8| json!({"username": name, "email": format!("{name}@example.com"), "plainPassword": PASSWORD, "localeCode": "it_IT", "enabled": enabled});
    assert_eq!(admin.post("/api/v1/users/", form("nina", 1)).await.is(201)["enabled"], true);
    assert_eq!(admin.post("/api/v1/users/", form("otto", 0)).await.is(201)["enabled"], false);
    admin.post("/api/v1/users/", form("pia", 2)).await.says(400, "true or false");
    admin.patch("/directory/users/2", json!({"must_change_password": 1})).await.says(400, "true or false");
}

#[tokio::test]
async fn the_links_of_the_admin_list_keep_its_other_parameters() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    app.member("nina", json!({"permissions": ["admin"]})).await;
    let links = &admin.get("/api/v1/users/?limit=1&sorting[code]=desc").await.is(200)["_links"];
    assert_eq!(links["self"]["href"], "/api/v1/users/?sorting%5Bcode%5D=desc&page=1&limit=1");
    let second = admin.get(links["next"]["href"].as_str().unwrap()).await.is(200);
    assert_eq!((&second["page"], &second["_links"]["previous"]), (&json!(2), &links["self"]));
}

#[tokio::test]
async fn on_the_shared_paths_neither_contract_drops_what_the_other_would_have_done() {
    let app = TestApp::start().await;
    let (admin, partner) = (app.admin().await, app.partner("admin").await);
    let path = format!("/api/v1/users/{}", app.member("nina", json!({"permissions": ["admin"]})).await.id);
    let form =
        json!({"username": "otto", "email": "otto@example.com", "plainPassword": PASSWORD, "localeCode": "it_IT"});
    app.assert_writes_nothing(async {
        for field in
            [json!({"isAdmin": false}), json!({"admin": 0}), json!({"status": "LOCKED"}), json!({"groups": [1]})]
        {
            admin.patch(&path, field.clone()).await.says(400, "field of partner-users");
            admin.post("/api/v1/users/", merged(form.clone(), field)).await.says(400, "field of partner-users");
        }
        admin.patch(&path, json!({"password": PASSWORD})).await.says(400, "field of partner-users");
        admin.post("/api/v1/users/", merged(form.clone(), json!({"pid": 77}))).await.says(403, "pid");
        admin.patch(&path, json!({"id": 1, "enabled": false})).await.says(400, "about user 2");
        partner.post("/api/v1/users/", form.clone()).await.says(400, "field of admin-users");
        partner.put(&path, json!({"enabled": false})).await.says(400, "field of admin-users");
    })
    .await;

    for (client, name) in [(&admin, "pia"), (&partner, "quin")] {
        let names = json!({"username": name, "email": format!("{name}@example.com")});
        let for_both =
            json!({"password": PASSWORD, "enabled": true, "status": "ACTIVE", "isAdmin": true, "groups": []});
        client.post("/api/v1/users/", merged(merged(form.clone(), names), for_both)).await.is(201);
        app.sign_in(name).await.get("/directory/audit").await.is(200);
    }
}
