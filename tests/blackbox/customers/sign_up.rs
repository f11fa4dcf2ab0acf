use futures_util::future::join_all;

use super::bad_fields;
use crate::support::*;

const SIGN_UP: &str = "/users/customers/";

#[tokio::test]
async fn a_new_customer_is_not_enabled_whatever_the_body_says() {
    let app = TestApp::start().await;
    let extras = json!({
        "picture": "ada.png", "gender": "Non-Binary", "phone": "051 123", "address": {"city": "Bologna", "number": 12},
        "enabled": true, "permissions": ["admin"], "unknown": 1,
    });
    let answer = app.anonymous().post(SIGN_UP, merged(customer_form("ada"), extras)).await;
    let expected = json!({
        "username": "ada", "email": "ada@example.com", "name": "Ada", "surname": "Conti", "picture": "ada.png", "gender": "Non-Binary",
        "phone": "051 123", "address": {"city": "Bologna", "street": "", "number": "12", "postal_code": ""},
        "permissions": ["to_activate_user"], "enabled": false,
    });
    assert_eq!(answer.is(201), expected);
    assert_eq!(app.admin().await.get(answer.header("location")).await.is(200), expected);
    assert_eq!(claims(&app.last_mail_to("ada@example.com").await.token())["username"], "ada");
}

#[tokio::test]
async fn a_form_with_brackets_signs_up_like_json() {
    let app = TestApp::start().await;
    let fields = [
        ("username", "nicolò"),
        ("password", PASSWORD),
        ("email", "n+shop@example.com"),
        ("name", "Nicolò"),
        ("surname", "D'Amico & figli"),
        ("gender", ""),
        ("address[city]", "Forlì"),
        ("address[postal_code]", "47121"),
    ];
    let answer = app.anonymous().form("POST", "/users/customers", &fields).await;
    assert_has(
        &answer.is(201),
        json!({"email": "n+shop@example.com", "surname": "D'Amico & figli", "address": {"city": "Forlì", "street": "", "number": "", "postal_code": "47121"}}),
    );
    assert_eq!(answer.header("location"), "/users/customers/nicol%C3%B2");
    assert_eq!(app.admin().await.get(answer.header("location")).await.is(200)["username"], "nicolò");
}

#[tokio::test]
async fn a_400_names_every_bad_field_and_writes_nothing() {
    let app = TestApp::start().await;
    app.assert_writes_nothing(async {
        assert_eq!(bad_fields(&app.anonymous().post(SIGN_UP, json!({})).await), ["username", "password", "email", "name", "surname"]);
        let bad = json!({"username": "a b", "password": "short", "email": "nobody", "name": " ", "surname": 7, "gender": "x", "address": {"city": []}});
        let named = bad_fields(&app.anonymous().post(SIGN_UP, bad).await);
        assert_eq!(named, ["address.city", "username", "password", "email", "name", "surname", "gender"]);
        let squatter = merged(customer_form("ada"), json!({"username": "bea@example.com"}));
        assert_eq!(bad_fields(&app.anonymous().post(SIGN_UP, squatter).await), ["username"]);
    })
    .await;
}

#[tokio::test]
async fn a_taken_name_is_409_however_it_is_spelled() {
    let app = TestApp::start().await;
    let first = merged(customer_form("ada"), json!({"username": "Straße", "email": "Ada@Bücher.example"}));
    app.anonymous().post(SIGN_UP, first).await.is(201);
    assert_eq!(app.mails_to("Ada@xn--bcher-kva.example").await.len(), 1);
    let twins = [
        ("username", " STRASSE "),
        ("username", "ｓtraße"),
        ("email", "ada@xn--bcher-kva.example"),
        ("email", "ADA@BÜCHER.EXAMPLE"),
    ];
    for (field, twin) in twins {
        let conflict = app.anonymous().post(SIGN_UP, merged(customer_form("bea"), json!({field: twin}))).await.is(409);
        assert_eq!(conflict, json!({"field": field, "message": format!("This {field} is already in use.")}));
    }
    app.anonymous().post(SIGN_UP, merged(customer_form("bea"), json!({"email": "ada+2@bücher.example"}))).await.is(201);
}

#[tokio::test]
async fn twenty_simultaneous_sign_ups_make_one_account_and_one_mail() {
    let app = TestApp::start().await;
    let anonymous = app.anonymous();
    let form = |n: usize| merged(customer_form(&format!("ada{n}")), json!({"email": "ada@example.com"}));
    let mut statuses: Vec<u16> =
        join_all((0..20).map(|n| anonymous.post(SIGN_UP, form(n)))).await.iter().map(|answer| answer.status).collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [[201].as_slice(), &[409; 19]].concat());
    assert_eq!(app.mails_to("ada@example.com").await.len(), 1);
    assert_eq!(
        pluck(&app.admin().await.get("/directory/users?q=ada").await.is(200)["items"], "email"),
        ["ada@example.com"]
    );
}

#[tokio::test]
async fn a_pending_sign_up_frees_its_names_after_seven_days() {
    let app = TestApp::controlled().await;
    app.pending_customer("ada").await;
    app.pending_customer("bea").await;
    app.advance(7 * DAY - MINUTE);
    app.anonymous().post(SIGN_UP, customer_form("ada")).await.is(409);
    app.advance(MINUTE);
    app.anonymous().get("/users/profiles/bea").await.is(404);
    app.login("bea", PASSWORD).await.is(401);
    app.anonymous().post(SIGN_UP, customer_form("ada")).await.is(201);

    app.stack.sweep().await;
    assert!(!format!("{:?}", app.items().await).contains("bea@example.com"), "the sweep erases a lapsed sign-up");
    app.anonymous().get("/users/profiles/ada").await.is(200);
}
