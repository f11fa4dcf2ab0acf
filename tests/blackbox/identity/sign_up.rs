use futures_util::future::join_all;

use super::*;

async fn sign_up(app: &TestApp, fields: Value) -> Answer {
    app.anonymous()
        .post("/identity/signup", merged(json!({"email": "ada@example.com", "password": PASSWORD}), fields))
        .await
}

#[tokio::test]
async fn signing_up_and_verifying_makes_an_active_customer() {
    let app = TestApp::start().await;
    assert_eq!(sign_up(&app, json!({"first_name": " Ada "})).await.is(202), Value::Null);
    assert_eq!(app.login("ada@example.com", PASSWORD).await.is(403)["code"], "account_not_active");
    let token = app.last_mail_to("ada@example.com").await.token();
    app.verify(&token, PASSWORD).await.is(204);
    assert_eq!(app.verify(&token, PASSWORD).await.is(400)["code"], "invalid_link");
    let expected = json!({
        "organization_id": 1, "kind": "customer", "username": null, "first_name": "Ada", "status": "active", "email_verified": true,
        "permissions": ["user", "customer"], "group_ids": [], "role_ids": [],
    });
    assert_has(&app.sign_in(" ADA@example.com ").await.get("/identity/me").await.is(200), expected);
}

#[tokio::test]
async fn the_owner_of_an_address_cannot_activate_a_strangers_sign_up_but_can_take_it_over() {
    let app = TestApp::start().await;
    sign_up(&app, json!({})).await.is(202);
    let strangers_link = app.last_mail_to("ada@example.com").await.token();
    assert_eq!(app.verify(&strangers_link, NEW_PASSWORD).await.is(400)["code"], "wrong_password");

    sign_up(&app, json!({"password": NEW_PASSWORD})).await.is(202);
    let mail = app.last_mail_to("ada@example.com").await;
    assert_eq!(mail.subject, "You already have an account");
    reset(&app, &mail.token()).await.is(204);
    app.login("ada@example.com", PASSWORD).await.is(401);
    let me = me_with(&app, &app.login("ada@example.com", NEW_PASSWORD).await.is(200)).await.is(200);
    assert_has(&me, json!({"email_verified": true, "permissions": ["user", "customer"]}));
}

#[tokio::test]
async fn a_taken_username_is_told_and_gives_no_address_away() {
    let app = TestApp::start().await;
    sign_up(&app, json!({"username": "ada"})).await.is(202);
    sign_up(&app, json!({"username": "ada"})).await.is(202);
    let with_a_free_address = sign_up(&app, json!({"username": "admin", "email": "free@example.com"})).await.is(409);
    assert_eq!(with_a_free_address["errors"][0]["field"], "username");
    let with_its_own_address = json!({"username": "ada", "password": NEW_PASSWORD});
    assert_eq!(sign_up(&app, with_its_own_address).await.is(409), with_a_free_address);
    assert_eq!(sign_up(&app, json!({"username": "admin"})).await.is(409), with_a_free_address);
}

#[tokio::test]
async fn twenty_simultaneous_sign_ups_make_one_account_and_one_verification_mail() {
    let app = TestApp::start().await;
    for answer in join_all((0..20).map(|_| sign_up(&app, json!({})))).await {
        answer.is(202);
    }
    let mails = app.mails_to("ada@example.com").await;
    assert_eq!(mails.iter().filter(|mail| mail.link().unwrap().contains("/identity/verify")).count(), 1);
    assert_eq!(
        pluck(&app.admin().await.get("/directory/users?status=pending").await.is(200)["items"], "email"),
        ["ada@example.com"]
    );
}

#[tokio::test]
async fn a_problem_document_names_unknown_and_bad_fields() {
    let app = TestApp::start().await;
    app.assert_writes_nothing(async {
        let answer = sign_up(&app, json!({"password": "short", "permissions": ["admin"]})).await;
        let errors = json!([
            {"field": "password", "message": "Must have at least 8 characters."},
            {"field": "permissions", "message": "There is no such field."},
        ]);
        assert_has(&answer.is(400), json!({"type": "about:blank", "title": "Bad Request", "status": 400, "code": "validation_failed", "errors": errors}));
        assert_eq!(answer.header("content-type"), "application/problem+json");
    })
    .await;
    assert_eq!(app.anonymous().get("/identity/nothing").await.is(404)["code"], "not_found");
    assert_eq!(app.anonymous().get("/identity/login").await.is(405)["code"], "method_not_allowed");
}

#[tokio::test]
async fn mail_is_in_the_language_that_the_browser_ranks_highest_of_those_that_there_are() {
    let app = TestApp::start().await;
    let cases = [
        ("de-CH,it;q=0.9", "it"),
        ("en;q=0.5, it-IT ; q=0.8, *", "it-IT"),
        ("de-CH,en;q=0.9,it;q=0.8", "de-CH"),
        ("it;q=0,fr;q=0.1", "fr"),
        ("it;q=high,en-GB", "en-GB"),
    ];
    for (n, (header, locale)) in cases.into_iter().enumerate() {
        let form = json!({"email": format!("u{n}@example.com"), "password": PASSWORD});
        app.anonymous().with_header("accept-language", header).post("/identity/signup", form).await.is(202);
        let subject = app.last_mail_to(&format!("u{n}@example.com")).await.subject;
        assert_eq!(subject.starts_with("Verifica"), locale.starts_with("it"), "{header}");
        assert_eq!(app.admin().await.get(&format!("/directory/users/{}", n + 2)).await.is(200)["locale"], locale);
    }
}

#[tokio::test]
async fn signing_in_after_a_sign_up_tells_whether_the_address_was_free_and_the_security_page_says_so() {
    let app = TestApp::start().await;
    for (address, status) in [("admin@example.com", 401), ("free@example.com", 403)] {
        sign_up(&app, json!({"email": address, "password": NEW_PASSWORD})).await.is(202);
        app.login(address, NEW_PASSWORD).await.is(status);
    }
    assert!(
        include_str!("../../../docs/security.md")
            .contains("**Anyone can find out whether an address has an account.**")
    );
}
