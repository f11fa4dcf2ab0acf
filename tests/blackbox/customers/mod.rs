//! The customers contract.

mod activation;
mod auth;
mod operators;
mod original_clients;
mod public;
mod records;
mod sign_up;

use crate::support::faults::Fault;
use crate::support::*;

/// The fields that a 400 names, in order.
#[track_caller]
fn bad_fields(answer: &Answer) -> Vec<Value> {
    pluck(&answer.is(400), "field")
}

#[tokio::test]
async fn every_route_answers_an_empty_500_to_a_fault_and_503_to_an_outage() {
    let app = TestApp::controlled().await;
    let link = app.bearer(&app.pending_customer("ada").await);
    app.operator("olga").await;
    let (admin, anonymous) = (app.admin().await, app.anonymous());
    let login = json!({"username": "olga", "password": PASSWORD});
    let cookie = auth::with_cookie_of(&anonymous, &anonymous.post("/auth/login", login.clone()).await);
    let routes = [
        (&anonymous, "POST", "/users/customers/", customer_form("bea")),
        (&admin, "GET", "/users/customers/ada", Value::Null),
        (&admin, "PUT", "/users/customers/ada", json!({"name": "Adele"})),
        (&admin, "DELETE", "/users/customers/ada", Value::Null),
        (&admin, "POST", "/users/operators/", operator_form("otto")),
        (&admin, "GET", "/users/operators/olga", Value::Null),
        (&admin, "PUT", "/users/operators/olga", json!({"name": "Olivia"})),
        (&admin, "DELETE", "/users/operators/olga", Value::Null),
        (&anonymous, "GET", "/users/profiles/ada", Value::Null),
        (&admin, "GET", "/users/permissions/", Value::Null),
        (&admin, "GET", "/users/permissions/admin", Value::Null),
        (&link, "PUT", "/users/customers/enable-me", Value::Null),
        (&anonymous, "GET", "/users/customers/ada/verification-mail", Value::Null),
        (&anonymous, "GET", "/users/usernames/available/ada", Value::Null),
        (&anonymous, "GET", "/users/emails/available/ada@example.com", Value::Null),
        (&anonymous, "POST", "/auth/login", login),
        (&cookie, "POST", "/auth/refresh", Value::Null),
        (&cookie, "POST", "/auth/logout", Value::Null),
    ];
    let send_all = || {
        futures_util::future::join_all(
            routes.iter().map(|(client, method, path, body)| client.send(method, path, body.clone())),
        )
    };

    app.faults().inject(|_| Some(Fault::AccessDenied));
    for answer in send_all().await {
        answer.is(500);
        assert_eq!(answer.text, "");
    }
    app.faults().inject(|_| Some(Fault::ServerError));
    for answer in send_all().await {
        assert!(answer.is(503)["message"].is_string());
        assert_eq!(answer.header("retry-after"), "2");
    }
}

#[tokio::test]
async fn errors_outside_any_handler_have_the_contracts_shape() {
    let app = TestApp::start().await;
    let anonymous = app.anonymous();
    assert_eq!(anonymous.get("/users/nothing").await.is(404), json!({"message": "No such route."}));
    let wrong_method = anonymous.get("/auth/login").await;
    assert!(wrong_method.is(405)["message"].is_string());
    assert_eq!(wrong_method.header("allow"), "POST");
    assert_eq!(bad_fields(&anonymous.raw("POST", "/users/customers/", "application/json", "{").await), ["body"]);
    assert!(
        anonymous.raw("POST", "/users/customers/", "application/json", vec![b' '; 300_000]).await.is(413)["message"]
            .is_string()
    );
}
