//! `anagrafe recover`. SES sends nothing from the moment that it runs.

use super::Account;
use crate::support::faults::Fault;
use crate::support::{Client, DAY, PASSWORD, TestApp, Value, assert_has, json, pluck};

struct Owner {
    app: TestApp,
    account: Account,
}

impl Owner {
    async fn start() -> Self {
        let app = TestApp::controlled().await;
        Self { account: Account::of(app.stack.backend()).await, app }
    }

    /// Gives the new password.
    async fn recover(&self, arguments: &[&str]) -> String {
        self.app.faults().inject(|call| call.is_mail().then_some(Fault::SesPaused));
        let printed = self.account.anagrafe(&[&["recover"], arguments].concat()).await;
        printed.split_once("password: ").unwrap().1.trim().to_owned()
    }

    /// Signs in, and shows that the user is an admin.
    async fn sign_in(&self, login: &str, password: &str) -> Client {
        let tokens = self.app.login(login, password).await.is(200);
        assert_eq!(tokens["must_change_password"], true);
        let admin = self.app.bearer(tokens["access_token"].as_str().unwrap());
        admin.get("/directory/audit").await.is(200);
        admin
    }
}

fn an_admin() -> Value {
    json!({"permissions": ["admin"]})
}

#[tokio::test]
async fn it_removes_the_second_factors_and_on_request_the_policy() {
    let owner = Owner::start().await;
    let ada = owner.app.enrol(owner.app.proven_member("ada", an_admin()).await).await.user;
    ada.patch("/directory/organizations/1", json!({"second_factor": "admins"})).await.is(200);
    owner.app.login("ada", &owner.recover(&["ada"]).await).await.says(403, "enrolment_required");
    let admin = owner.sign_in("ada", &owner.recover(&["ada", "--optional-second-factor"]).await).await;
    assert_eq!(
        admin.get("/identity/me").await.is(200)["second_factors"],
        json!({"totp": false, "passkeys": 0, "recovery_codes": 0})
    );
}

#[tokio::test]
async fn a_disabled_locked_or_deleted_admin_gets_back_in_as_the_same_user() {
    let owner = Owner::start().await;
    let other = owner.app.admin().await;
    for status in ["disabled", "locked", "deleted"] {
        let lost = owner.app.member(status, an_admin()).await;
        match status {
            "deleted" => other.delete(&lost.path).await.is(204),
            _ => other.patch(&lost.path, json!({"status": status})).await.is(200),
        };
        let password = owner.recover(&[&format!(" {}@Example.com", status.to_uppercase())]).await;
        assert_eq!(owner.sign_in(status, &password).await.get("/identity/me").await.is(200)["id"], lost.id);
    }
}

#[tokio::test]
async fn an_admin_who_never_had_a_password_gets_one() {
    let owner = Owner::start().await;
    owner.app.invitee("ada", an_admin()).await;
    owner.sign_in("ada@example.com", &owner.recover(&["ada@example.com"]).await).await;
}

#[tokio::test]
async fn an_admin_of_another_organization_is_recovered_into_that_one() {
    let owner = Owner::start().await;
    owner.app.other_admin("acme").await;
    let admin = owner.sign_in("acme@example.com", &owner.recover(&["acme@example.com"]).await).await;
    assert_eq!(admin.get("/identity/me").await.is(200)["organization_id"], 2);
}

#[tokio::test]
async fn a_user_who_is_no_admin_is_promoted_only_when_that_is_asked_for() {
    let owner = Owner::start().await;
    let demoted = owner.app.member("ada", an_admin()).await;
    owner.app.admin().await.patch(&demoted.path, json!({"permissions": []})).await.is(200);
    let refusal = owner.account.anagrafe_refuses(&["recover", "ada"], "(ada, ada@example.com) is no admin");
    owner.app.assert_writes_nothing(refusal).await;
    owner.sign_in("ada", &owner.recover(&["ada", "--make-admin"]).await).await;
}

#[tokio::test]
async fn an_unknown_name_is_refused_and_an_unknown_address_can_become_a_new_admin() {
    let owner = Owner::start().await;
    for arguments in [&["recover", "new@example.com"][..], &["recover", "nobody", "--make-admin"]] {
        owner.app.assert_writes_nothing(owner.account.anagrafe_refuses(arguments, "no user has the name")).await;
    }
    owner.sign_in("new@example.com", &owner.recover(&["new@example.com", "--make-admin"]).await).await;
}

#[tokio::test]
async fn a_deleted_admin_comes_back_without_the_name_that_somebody_has_taken() {
    let owner = Owner::start().await;
    let lost = owner.app.member("ada", an_admin()).await;
    owner.app.admin().await.delete(&lost.path).await.is(204);
    owner.app.member("ada", json!({"email": "stranger@example.com"})).await;
    owner.account.anagrafe_refuses(&["recover", "ada"], "stranger@example.com) is no admin").await;

    let admin = owner.sign_in("ada@example.com", &owner.recover(&["ada@example.com"]).await).await;
    assert_has(&admin.get("/identity/me").await.is(200), json!({"id": lost.id, "username": null}));
    owner.app.sign_in("ada").await.get("/directory/audit").await.is(403);
}

#[tokio::test]
async fn recovery_closes_every_other_way_into_the_account_and_is_audited() {
    let owner = Owner::start().await;
    let (app, thief) = (&owner.app, owner.app.admin().await);
    app.anonymous().post("/identity/password/forgot", json!({"email": "admin@example.com"})).await.is(202);
    let link = app.last_mail_to("admin@example.com").await.token();
    for _ in 0..10 {
        app.login("admin", "a wrong password").await.is(401);
    }
    app.login("admin", PASSWORD).await.is(429);

    let password = owner.recover(&["admin", "--new-email", "safe@example.com"]).await;
    thief.get("/identity/me").await.is(401);
    app.login("admin", PASSWORD).await.is(401);
    app.login("admin@example.com", &password).await.is(401);
    app.anonymous().post("/identity/password/reset", json!({"token": link, "password": PASSWORD})).await.is(400);
    let audit = owner.sign_in("safe@example.com", &password).await.get("/directory/audit").await.is(200);
    assert!(pluck(&audit["items"], "action").contains(&json!("user.recovered")));

    app.advance(DAY + 1);
    app.login("admin", &password).await.is(401);
}

#[tokio::test]
async fn recovery_ends_the_recovery_address_unless_the_admin_is_asked_for_by_it() {
    let owner = Owner::start().await;
    let app = &owner.app;
    for (name, asked_for, address) in
        [("ada", "ada", "ada2@example.com"), ("bea", "bea@example.com", "bea@example.com")]
    {
        app.faults().clear();
        let user = app.customer(name).await;
        user.put("/self/update", json!({"email": format!("{name}2@example.com")})).await.is(200);
        let link = app.forgot(&format!("{name}@example.com")).await.pop().unwrap();
        app.anonymous().get(link.link().unwrap()).await.is(200);

        let password = owner.recover(&[asked_for, "--make-admin"]).await;
        app.reset(&link.token(), PASSWORD).await.says(400, "not valid");
        let me = owner.sign_in(name, &password).await.get("/identity/me").await.is(200);
        assert_has(&me, json!({"email": address, "recovery_email": null}));
    }
}

#[tokio::test]
async fn recovery_gives_no_way_in_to_an_address_that_a_thief_confirmed() {
    let owner = Owner::start().await;
    let app = &owner.app;
    let loot = json!({"email": "thief@example.com", "password": PASSWORD});
    app.customer("ada").await.put("/users/customers/ada", loot).await.is(200);
    app.verify(&app.last_mail_to("thief@example.com").await.token(), PASSWORD).await.is(204);
    owner.recover(&["ada", "--make-admin"]).await;
    app.faults().clear();
    assert!(app.forgot("thief@example.com").await.iter().all(|mail| mail.token_for(crate::support::RESET).is_none()));
}
