//! Rule 5: a mailbox takes its address off an account that has not proven it.

use super::*;

async fn release_link(app: &TestApp, address: &str) -> Option<String> {
    app.forgot(address).await.iter().find_map(|mail| mail.token_for(RELEASE))
}

#[tokio::test]
async fn the_page_changes_nothing_and_its_button_frees_the_address_once() {
    let app = TestApp::start().await;
    let eve = app.customer("eve").await;
    move_to(&eve, "me@example.com").await.is(200);
    let mail = app.forgot("me@example.com").await.pop().unwrap();
    assert!(!mail.text.contains("Default"), "a claim is not the organization's doing");
    let (browser, link) = (app.anonymous().with_header("accept", "text/html"), mail.link().unwrap());
    app.assert_writes_nothing(async {
        let page = browser.get(link).await;
        page.says(200, "Free my address");
        assert!(!page.text.contains("type=\"password\""));
        app.reset(&mail.token(), OTHERS_PASSWORD).await.is(400);
        app.verify(&mail.token(), PASSWORD).await.is(400);
        app.release(&link_at(&app, "me@example.com", VERIFY).await).await.is(400);
        app.bearer(&mail.token()).get("/identity/me").await.is(401);
    })
    .await;

    browser.form("POST", link, &[("token", &mail.token())]).await.says(200, "Your address is free");
    assert_eq!(app.release(&mail.token()).await.is(400)["code"], "invalid_link");
    assert_eq!(addresses_of(&app, &eve).await, json!(["eve@example.com", "proven", null]));
    let audit = app.admin().await.get("/directory/audit").await.is(200);
    assert_has(&audit["items"][0], json!({"action": "user.email_reclaimed", "actor_id": null, "user_id": eve.id}));
}

#[tokio::test]
async fn a_proven_address_cannot_be_released_and_a_link_lasts_an_hour() {
    let app = TestApp::controlled().await;
    app.member("ada", json!({})).await;
    let before_proof = release_link(&app, "ada@example.com").await.unwrap();
    let ada = reset_through(&app, "ada@example.com", PASSWORD).await;
    app.release(&before_proof).await.is(400);
    assert_eq!(release_link(&app, "ada@example.com").await, None);
    move_to(&ada, "ada2@example.com").await.is(200);
    assert_eq!(release_link(&app, "ada@example.com").await, None);

    let late = release_link(&app, "ada2@example.com").await.unwrap();
    app.advance(HOUR);
    app.release(&late).await.is(400);
}

#[tokio::test]
async fn neither_a_lock_nor_admin_nor_a_recovery_address_keeps_a_name_from_its_mailbox() {
    let app = TestApp::start().await;
    let boss = app.other_admin("acme").await;
    app.member_of(&boss, "admin2", json!({"permissions": ["admin"]})).await;
    let locked = app.member_of(&boss, "locked", json!({})).await;
    let moved = app.member_of(&boss, "moved", json!({})).await;
    move_to(&moved, "elsewhere@example.com").await.is(200);
    for user in [&locked, &moved] {
        boss.patch(&user.path, json!({"status": "locked"})).await.is(200);
    }
    for name in ["admin2", "locked", "moved"] {
        let (address, form) =
            (format!("{name}@example.com"), merged(customer_form(name), json!({"username": format!("real.{name}")})));
        app.anonymous().post("/users/customers/", form.clone()).await.says(409, "email");
        app.release(&link_at(&app, &address, RELEASE).await).await.is(204);
        app.anonymous().post("/users/customers/", form).await.is(201);
    }
    assert_has(&boss.get(&locked.path).await.is(200), json!({"username": "locked", "email": null, "status": "locked"}));
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn a_strangers_sign_up_is_erased_with_the_address() {
    let app = TestApp::controlled().await;
    app.pending_customer("squatter").await;
    app.advance(2 * MINUTE);
    let form = merged(customer_form("squatter"), json!({"username": "owner"}));
    app.anonymous().post("/users/customers/", form.clone()).await.is(409);
    app.release(&link_at(&app, "squatter@example.com", RELEASE).await).await.is(204);
    app.login("squatter", PASSWORD).await.is(401);
    app.anonymous().post("/users/customers/", form).await.is(201);
}

#[tokio::test]
async fn an_invitation_names_the_organization_as_text_in_the_readers_language() {
    let app = TestApp::start().await;
    let organization = json!({"code": "x", "name": "<b>Rossi & Figli</b>", "admin": {"email": "boss@example.com"}});
    app.admin().await.post("/directory/organizations", organization).await.is(201);
    let invitation = app.last_mail_to("boss@example.com").await;
    assert!(invitation.text.contains("“<b>Rossi & Figli</b>”") && !invitation.html.contains("<b>"));

    app.invitee("ada", json!({"locale": "it"})).await;
    let mail = app.forgot("ada@example.com").await.pop().unwrap();
    assert!(mail.text.contains("organizzazione «Default»") && mail.html.contains("Libera il mio indirizzo"));
}
