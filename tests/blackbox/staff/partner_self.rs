use super::*;

const BASES: [&str; 2] = ["/api/v1/users", "/v1/users"];

fn paths(literal: &str, action: &str) -> Vec<String> {
    [literal.to_owned()].into_iter().chain(BASES.map(|base| format!("{base}/self/{action}"))).collect()
}

#[tokio::test]
async fn anyone_reads_and_updates_themselves_and_nothing_more() {
    let app = TestApp::start().await;
    let (pia, group) = (app.member("pia", json!({})).await, app.group("Sales").await);
    for path in paths("/self/update", "update") {
        let me = pia
            .put(&path, json!({"title": path, "status": "ACTIVE", "isAdmin": true, "groups": [group], "userId": 1}))
            .await
            .is(200);
        assert_has(&me, json!({"userId": pia.id, "title": path, "isAdmin": false, "groups": []}));
        for base in BASES {
            assert_eq!(pia.get(&format!("{base}/self")).await.is(200), me);
        }
    }
    refused(&pia.put("/self/update", json!({"email": "admin@example.com"})).await, 409);
    refused(&pia.put("/self/update", json!({"username": "admin"})).await, 409);
    refused(&pia.get(&format!("/v1/users/{}", pia.id)).await, 403);
    refused(&app.anonymous().put("/self/update", json!({})).await, 401);

    assert_eq!(pia.put("/self/update", json!({"status": "LOCKED"})).await.is(200)["status"], "LOCKED");
    refused(&pia.put("/self/update", json!({"status": "ACTIVE"})).await, 401);
}

#[tokio::test]
async fn the_password_changes_by_post_or_put_at_each_path() {
    let app = TestApp::start().await;
    let (pia, mut current) = (app.member("pia", json!({})).await, PASSWORD.to_owned());
    for path in paths("/users/self/update-password", "update-password") {
        for method in ["POST", "PUT"] {
            let new = format!("phrase for {method} {}", path.len());
            pia.send(method, &path, json!({"oldPassword": current, "newPassword": new})).await.is(200);
            current = new;
        }
    }
    let change =
        |old: &str, new: &str| pia.post("/users/self/update-password", json!({"oldPassword": old, "newPassword": new}));
    change(PASSWORD, PASSWORD).await.says(400, "oldPassword");
    change(&current, "short").await.says(400, "newPassword");
    app.login("pia", &current).await.is(200);
}

#[tokio::test]
async fn a_reset_mails_a_generated_password_at_each_path() {
    let app = TestApp::start().await;
    for (n, path) in paths("/self/reset-password", "reset-password").iter().enumerate() {
        for method in ["POST", "PUT"] {
            let name = format!("{method}{n}");
            app.member(&name, json!({})).await.send(method, path, Value::Null).await.is(200);
            let password = app.last_mail_to(&format!("{name}@example.com")).await.password();
            assert_eq!(app.login(&name, &password).await.is(200)["must_change_password"], true);
        }
    }
}
