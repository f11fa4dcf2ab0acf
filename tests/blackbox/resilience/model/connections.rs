//! A connection's whole life under faults. It is in an organization of its own, which no lane changes.

use super::World;
use super::organizations::Organization;
use super::retries::{answer, until_answered};
use crate::support::*;

impl World {
    /// However often a first visit is cut short and begun again, it makes one whole user.
    pub async fn come_through_a_provider(&self, name: &str) {
        let Some(Organization { path, admin, .. }) = self.found(name).await else {
            return;
        };
        let (app, provider) = (&self.app, StandIn::start("oidc").await);
        let domains = json!({"domains": [format!("{name}.example")]});
        answer(async || self.admin.patch(&path, domains.clone()).await).await.is(200);
        let connection =
            Connection::of(&answer(async || admin.post(CONNECTIONS, provider.form()).await).await.is(201), &provider);

        let browser = app.browser();
        let visit = async || {
            let left = until_answered(async || connection.leave(&browser).await).await;
            connection.come_back(&browser, &left, person(1, &format!("ada@{name}.example"))).await
        };
        // An outage after the sign-in goes back to the application as an error.
        until_answered(visit).await.is(303);
        let users = self.read(&admin, "/directory/users").await.is(200)["items"].take();
        assert_eq!(pluck(&users, "email_status"), ["assigned", "proven"]);
        assert_eq!(pluck(&users[1]["identities"], "connection"), [json!(connection.handle)]);

        assert!([204, 404].contains(&answer(async || admin.delete(&connection.path).await).await.status));
        until_answered(async || connection.leave(&browser).await).await.is(404);
        self.saw_through("a provider");
    }
}
