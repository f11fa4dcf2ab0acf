//! An application's whole life under faults.

use super::World;
use super::retries::{answer, until_answered};
use crate::support::*;

impl World {
    /// Registers an application, signs the user in to it, and ends that in one of three ways.
    pub async fn use_an_application(&self, login: &str, password: &str, ending: usize) {
        let form = merged(application_form("public"), json!({"api_access": true}));
        let created = answer(async || self.admin.post(APPLICATIONS, form.clone()).await).await.is(201);
        let (spa, browser) = (Application::of(&created, &self.admin), self.app.browser());
        let page =
            until_answered(async || browser.open(&spa.request(json!({"scope": "openid offline_access"}))).await).await;
        let redirect =
            until_answered(async || browser.submit(&page, &[("login", login), ("password", password)]).await).await;
        // After a 503 nobody knows whether the code is spent, and a client starts over.
        let exchanged = spa.exchange(&redirect.code()).await;
        if exchanged.status == 503 {
            return;
        }
        let first = exchanged.is(200);
        let tokens = answer(async || spa.refresh(&first).await).await.is(200);
        self.read(&spa.holding(&tokens), "/identity/me").await.is(200);

        let ended = answer(async || match ending {
            0 => self.admin.delete(&spa.path).await,
            1 => spa.call("revoke", &[("token", tokens["refresh_token"].as_str().unwrap())]).await,
            _ => browser.client().get(&with_query("/oidc/logout", json!({"id_token_hint": tokens["id_token"]}))).await,
        });
        assert!([200, 204, 404].contains(&ended.await.status));
        self.read(&spa.holding(&tokens), "/oidc/userinfo").await.is(401);
        self.saw_through("an application");
    }

    /// However often the hosted form is sent, it makes one user, whom the mailed link lets in.
    pub async fn sign_up_on_the_page(&self, name: &str) {
        let created = answer(async || self.admin.post(APPLICATIONS, application_form("public")).await).await.is(201);
        let (spa, browser) = (Application::of(&created, &self.admin), self.app.browser());
        let email = format!("{name}@example.com");
        let form = until_answered(async || browser.open(&spa.request(json!({"prompt": "create"}))).await).await;
        let sent = until_answered(async || browser.submit(&form, &[("email", &email), ("password", PASSWORD)]).await);
        sent.await.says(200, "Check your mail");
        let found = self.read(&self.admin, &format!("/directory/users?q={name}")).await.is(200)["items"].take();
        assert_eq!(pluck(&found, "status"), ["pending"]);

        // The mailer may have put it off.
        if let Some(mail) = self.app.mails_to(&email).await.pop() {
            let link = format!("{VERIFY}?t={}", mail.token());
            let page = until_answered(async || browser.open(&link).await).await;
            let done = until_answered(async || browser.submit(&page, &[("password", PASSWORD)]).await).await;
            // A 400 says that an earlier try, whose answer was lost, spent the link.
            assert!([200, 400].contains(&done.status), "{}", done.text);
            let (user, preferences) = (self.sign_in(&email, PASSWORD).await, json!({"preferences": {"by": name}}));
            answer(async || user.patch("/identity/me", preferences.clone()).await).await.is(200);
            let own = self.read(&user, "/identity/me").await.is(200);
            assert_has(&own, merged(preferences, json!({"email_status": "proven"})));
            self.saw_through("a sign-up");
        }
        // The lanes account for every other user of this organization.
        let erasure = format!("/directory/users/{}?erase=true", found[0]["id"]);
        assert!([204, 404].contains(&answer(async || self.admin.delete(&erasure).await).await.status));
    }
}
