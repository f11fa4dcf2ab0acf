//! A second factor's whole life under faults. It is in an organization of its own, which no lane changes.

use super::World;
use super::applications::answer;
use crate::support::*;

impl World {
    /// After a 503 nobody knows whether a code is spent. But none that was acknowledged works again.
    pub async fn use_a_second_factor(&self, name: &str) {
        let form = json!({"code": name, "name": name, "admin": {"email": format!("{name}@example.com")}});
        if self.admin.post("/directory/organizations", form).await.status != 201 {
            return;
        }
        let (app, login) = (&self.app, format!("{name}@example.com"));
        let Some(invitation) = app.mails_to(&login).await.pop() else {
            return;
        };
        assert!([204, 400].contains(&answer(async || app.reset(&invitation.token(), PASSWORD).await).await.status));
        let user = DOORS[0].client(app, &answer(async || app.login(&login, PASSWORD).await).await);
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
            self.tally_of_factors.set(self.tally_of_factors.get() + 1);
        }
    }
}
