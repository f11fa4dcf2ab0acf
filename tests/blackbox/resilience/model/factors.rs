//! A second factor's whole life under faults. It is in an organization of its own, which no lane changes.

use super::World;
use super::retries::{answer, until_answered};
use crate::support::*;

impl World {
    /// The address of a new admin, who has proven it. `None` if an outage came between.
    async fn proven_admin(&self, name: &str) -> Option<String> {
        let form = json!({"code": name, "name": name, "admin": {"email": format!("{name}@example.com")}});
        if self.admin.post("/directory/organizations", form).await.status != 201 {
            return None;
        }
        let (app, login) = (&self.app, format!("{name}@example.com"));
        let invitation = app.mails_to(&login).await.pop()?;
        assert!([204, 400].contains(&answer(async || app.reset(&invitation.token(), PASSWORD).await).await.status));
        Some(login)
    }

    /// Once it is added it signs in alone, and the password no longer does.
    pub async fn use_a_passkey(&self, name: &str) {
        let Some(login) = self.proven_admin(name).await else {
            return;
        };
        let (app, browser, mut passkey) = (&self.app, self.app.browser(), Passkey::new(&self.app));
        let page = until_answered(async || browser.open(FACTORS).await).await;
        until_answered(async || browser.submit(&page, &[("login", &login), ("password", PASSWORD)]).await)
            .await
            .is(303);
        let added = passkey.add(&browser, &until_answered(async || browser.open(FACTORS).await).await, "Phone").await;
        if added.status == 503 {
            return;
        }
        assert_eq!(added.codes().len(), 10);
        answer(async || app.login(&login, PASSWORD).await).await.says(401, "second_factor_required");
        let sign_in = async || {
            let elsewhere = app.browser();
            passkey.sign_in(&elsewhere, &until_answered(async || elsewhere.open(FACTORS).await).await).await
        };
        until_answered(sign_in).await.is(303);
        self.saw_through("a passkey");
    }

    /// After a 503 nobody knows whether a code is spent. But none that was acknowledged works again.
    pub async fn use_a_second_factor(&self, name: &str) {
        let Some(login) = self.proven_admin(name).await else {
            return;
        };
        let (app, user) = (&self.app, self.sign_in(&login, PASSWORD).await);
        let begun = answer(async || user.post(TOTP, json!({"current_password": PASSWORD})).await).await.is(201);
        let code = Authenticator::from_base32(begun["secret"].as_str().unwrap()).code_at(app.now());
        let confirmed = user.post(&format!("{TOTP}/confirm"), json!({"code": code})).await;
        if confirmed.status == 503 {
            return;
        }
        answer(async || app.login(&login, PASSWORD).await).await.says(401, "second_factor_required");
        let codes = confirmed.is(200)["recovery_codes"].take();
        let spend = || app.login_with_code(&login, codes[0].as_str().unwrap());
        let statuses = <[Answer; 2]>::from(tokio::join!(spend(), spend())).map(|answer| answer.status);
        assert!(
            matches!(statuses, [200, 401 | 503] | [401 | 503, 200] | [503, 401 | 503] | [401, 503]),
            "{statuses:?}"
        );
        if statuses.contains(&200) {
            answer(async || spend().await).await.is(401);
            self.saw_through("a code");
        }
    }
}
