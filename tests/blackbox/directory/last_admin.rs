use futures_util::future::join_all;

use super::*;

#[tokio::test]
async fn no_route_of_any_contract_removes_the_last_active_admin() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    // Neither a disabled admin nor another organization's counts.
    app.invitee("asleep", json!({"permissions": ["admin"], "status": "disabled"})).await;
    app.other_admin("acme").await;
    let attempts = [
        ("PATCH", "/directory/users/1", json!({"permissions": []}), 409),
        ("PATCH", "/directory/users/1", json!({"status": "disabled"}), 409),
        ("PATCH", "/directory/users/1", json!({"status": "locked"}), 409),
        ("DELETE", "/directory/users/1", Value::Null, 409),
        ("DELETE", "/directory/users/1?erase=true", Value::Null, 409),
        ("DELETE", "/identity/me", json!({"password": PASSWORD}), 409),
        ("PUT", "/users/operators/admin", json!({"enabled": false}), 409),
        ("PUT", "/users/operators/admin", json!({"permissions": null}), 409),
        ("DELETE", "/users/operators/admin", Value::Null, 409),
        ("DELETE", "/api/users/delete/?user_id=1", Value::Null, 409),
        ("PATCH", "/api/v1/users/1", json!({"enabled": false}), 422),
        ("DELETE", "/api/v1/users/1", Value::Null, 422),
        ("PUT", "/v1/users/1", json!({"isAdmin": false}), 409),
        ("PUT", "/v1/users/1", json!({"status": "LOCKED"}), 409),
        ("PUT", "/self/update", json!({"status": "INACTIVE"}), 409),
        ("DELETE", "/v1/users/1", Value::Null, 409),
        ("POST", "/v1/users/bulk-delete", json!([1]), 409),
        ("PUT", "/api/users/admin", json!({"authorities": ["USER"]}), 409),
        ("DELETE", "/api/users/user/admin", Value::Null, 409),
    ];
    app.assert_writes_nothing(async {
        for (method, path, body, status) in attempts {
            admin.send(method, path, body).await.is(status);
        }
    })
    .await;
    admin.patch("/directory/users/2", json!({"status": "active", "password": PASSWORD})).await.is(200);
    admin.patch("/directory/users/1", json!({"permissions": []})).await.is(200);
}

#[tokio::test]
async fn admins_who_all_remove_each_other_at_once_leave_one() {
    let app = TestApp::start().await;
    let mut admins = vec![Member::from(app.admin().await)];
    for name in ["ada", "bea", "cleo"] {
        admins.push(app.member(name, json!({"permissions": ["admin"]})).await);
    }
    let removals = [
        ("PATCH", json!({"permissions": []})),
        ("PATCH", json!({"status": "locked"})),
        ("DELETE", Value::Null),
        ("PATCH", json!({"status": "disabled"})),
    ];
    let race = removals
        .into_iter()
        .enumerate()
        .map(|(n, (method, body))| admins[n].send(method, &admins[(n + 1) % 4].path, body));
    let removed = join_all(race).await.iter().filter(|answer| answer.status < 300).count();
    let left = join_all(admins.iter().map(|admin| admin.get("/directory/audit")))
        .await
        .iter()
        .filter(|answer| answer.status == 200)
        .count();
    assert!(left >= 1);
    assert_eq!(removed + left, 4);
}
