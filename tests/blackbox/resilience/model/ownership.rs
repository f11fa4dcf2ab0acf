//! A theft and its undoing under faults.

use super::World;
use super::operations::OTHER_PASSWORD;
use super::organizations::Organization;
use super::retries::answer;
use crate::support::*;

impl World {
    /// Whoever has only a token moves the address. A reset through the old one takes the account back, marked or not.
    pub async fn recover_from_a_theft(&self, name: &str) {
        let Some(Organization { admin, .. }) = self.found(name).await else {
            return;
        };
        let (app, owners, thiefs) = (&self.app, format!("{name}.own@example.com"), format!("{name}.eve@example.com"));
        let form = json!({"username": name, "email": owners, "password": PASSWORD});
        let path =
            format!("/directory/users/{}", self.create(&admin, "/directory/users", "username", form).await["id"]);
        let thief = self.sign_in(name, PASSWORD).await;
        answer(async || thief.put("/self/update", json!({"email": thiefs})).await).await.is(200);
        let stolen = json!({"email": thiefs, "email_status": "claimed", "recovery_email": owners});
        assert_has(&self.read(&admin, &path).await.is(200), stolen);

        answer(async || app.anonymous().post("/identity/password/forgot", json!({"email": owners})).await)
            .await
            .is(202);
        // The mailer may have put it off.
        let Some(link) = app.mails_to(&owners).await.iter().rev().find_map(|mail| mail.token_for(RESET)) else {
            return;
        };
        if app.anonymous().form("POST", "/_mail/complaint", &[("to", &owners)]).await.status == 200 {
            assert_eq!(self.read(&admin, &path).await.is(200)["email_problems"][0]["email"], owners);
        }
        assert!([204, 400].contains(&answer(async || app.reset(&link, OTHER_PASSWORD).await).await.status));
        self.read(&thief, "/identity/me").await.is(401);
        let regained = json!({"email": owners, "email_status": "proven", "recovery_email": null, "email_problems": []});
        assert_has(
            &self.read(&self.sign_in(name, OTHER_PASSWORD).await, "/identity/me").await.is(200),
            json!({"email": owners}),
        );
        assert_has(&self.read(&admin, &path).await.is(200), regained);
        self.saw_through("a theft");
    }
}
