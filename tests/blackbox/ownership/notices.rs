//! Rule 9: the owner hears of every change of password or address.

use super::*;

const PASSWORD_CHANGED: &str = "Your password was changed";
const ADDRESS_CHANGED: &str = "Your e-mail address was changed";

/// Who gets what, in the order of the alphabet.
async fn told(app: &TestApp, request: impl Future<Output = Answer>) -> Vec<String> {
    let mails = app.mails_from(async { assert!(request.await.status < 300) }).await;
    let mut told: Vec<_> =
        mails.iter().map(|it| format!("{}: {}", it.to.trim_end_matches("@example.com"), it.subject)).collect();
    told.sort();
    told
}

#[tokio::test]
async fn a_new_password_is_told_whoever_set_it_and_by_whichever_route() {
    let app = TestApp::start().await;
    let (admin, manager, ada) = (app.admin().await, app.manager("max").await, app.customer("ada").await);
    let changes = [
        (&*ada, "POST", "/identity/me/password", json!({"current_password": PASSWORD, "new_password": PASSWORD})),
        (&ada, "POST", "/users/self/update-password", json!({"oldPassword": PASSWORD, "newPassword": PASSWORD})),
        (&ada, "PUT", "/api/account/modify/password", json!({"old_password": PASSWORD, "new_password": PASSWORD})),
        (&ada, "PUT", "/users/customers/ada", json!({"password": PASSWORD})),
        (&manager, "PATCH", &ada.path, json!({"password": PASSWORD})),
        (&admin, "PUT", "/api/users/ada", json!({"password": PASSWORD})),
    ];
    let expected = [format!("ada: {PASSWORD_CHANGED}")];
    for (caller, method, path, body) in changes {
        assert_eq!(told(&app, caller.send(method, path, body)).await, expected, "{path}");
    }
    let link = ask_for_reset(&app, "ada@example.com").await.unwrap();
    assert_eq!(told(&app, app.reset(&link, PASSWORD)).await, expected);
    assert_eq!(app.last_mail_to("ada@example.com").await.link(), None);
}

#[tokio::test]
async fn the_recovery_address_hears_of_each_later_change_and_a_claimed_one_of_none() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    for name in ["one", "two"] {
        let expected = [format!("ada: {ADDRESS_CHANGED}"), format!("{name}: Confirm your new e-mail address")];
        assert_eq!(told(&app, move_to(&ada, &format!("{name}@example.com"))).await, expected);
    }
    let notice = app.last_mail_to("ada@example.com").await;
    assert!(notice.text.contains("stays as its recovery address") && notice.link().is_none());
    let password = ada.put("/users/customers/ada", json!({"password": PASSWORD}));
    assert_eq!(told(&app, password).await, [format!("ada: {PASSWORD_CHANGED}")]);

    let admin = app.admin().await;
    let both = admin.patch(&ada.path, json!({"email": "three@example.com", "password": PASSWORD}));
    assert_eq!(told(&app, both).await, [format!("ada: {ADDRESS_CHANGED}"), format!("three: {PASSWORD_CHANGED}")]);
}

#[tokio::test]
async fn a_first_password_and_a_mailed_one_need_no_second_mail() {
    let app = TestApp::start().await;
    app.invitee("ada", json!({})).await;
    let invitation = link_at(&app, "ada@example.com", RESET).await;
    assert_eq!(told(&app, app.reset(&invitation, PASSWORD)).await, [""; 0]);
    let ada = app.sign_in("ada@example.com").await;
    assert_eq!(told(&app, ada.post("/self/reset-password", Value::Null)).await, ["ada: Your temporary password"]);
}

#[tokio::test]
async fn the_earlier_spelling_is_told_of_a_change_of_capitals() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    ada.post("/identity/me/email", json!({"current_password": PASSWORD, "email": "Ada@example.com"})).await.is(202);
    let link = link_at(&app, "Ada@example.com", VERIFY).await;
    assert_eq!(told(&app, app.verify(&link, PASSWORD)).await, ["ada: Your e-mail address was changed"]);
}
