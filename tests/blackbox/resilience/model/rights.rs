//! Rights that come and go under faults, while the tokens stay the same.

use super::World;
use super::organizations::Organization;
use super::retries::answer;
use crate::oidc::authorizer::events;
use crate::support::*;

pub const AUDIENCE: &str = "orders";

impl World {
    /// Each acknowledged change shows in the next read, for the user and for their admin.
    pub async fn change_a_holders_rights(&self, name: &str) {
        let Some(Organization { admin, .. }) = self.found(name).await else {
            return;
        };
        let group = self.create(&admin, "/directory/groups", "name", json!({"name": "Sales"})).await["id"].take();
        let role = json!({"name": "clerk", "level": 1, "permissions": ["billing", "reports"]});
        let role = self.create(&admin, "/directory/roles", "name", role).await["id"].take();
        let form = json!({"username": name, "kind": "customer", "password": PASSWORD, "permissions": [], "group_ids": [group], "role_ids": [role]});
        let id = self.create(&admin, "/directory/users", "username", form).await["id"].take();
        let (holder, role) = (self.sign_in(name, PASSWORD).await, format!("/directory/roles/{role}"));

        let steps = [
            ("PATCH", role.clone(), json!({"permissions": ["billing", "stock"]}), json!(["billing", "stock"]), 1),
            ("DELETE", "/directory/permissions/billing".to_owned(), Value::Null, json!(["stock"]), 1),
            ("DELETE", format!("/directory/groups/{group}"), Value::Null, json!(["stock"]), 0),
            ("DELETE", role, Value::Null, json!([]), 0),
        ];
        for (method, path, body, permissions, groups) in steps {
            assert!(
                [200, 204, 404].contains(&answer(async || admin.send(method, &path, body.clone()).await).await.status)
            );
            self.read(&admin, &format!("/users/customers/{name}")).await.is(200);
            let own = self.read(&holder, "/identity/me").await.is(200);
            assert_eq!(own["effective_permissions"]["organization"], permissions, "{own}");
            assert_eq!(own["group_ids"].as_array().unwrap().len(), groups);
            assert_has(&own, self.read(&admin, &format!("/directory/users/{id}")).await.is(200));
        }
        self.saw_through("a change of rights");
    }

    /// The authorizer fails in an outage, and otherwise says what is so.
    pub async fn run_a_service(&self, name: &str, revokes: bool) {
        let form = json!({"audience": AUDIENCE, "permissions": [name], "token_permissions": [name]});
        let form = merged(application_form("service"), form);
        let job = Application::of(
            &answer(async || self.admin.post(APPLICATIONS, form.clone()).await).await.is(201),
            &self.admin,
        );
        let token = job.holding(&answer(async || job.as_itself().await).await.is(200)).token().to_owned();
        let verdict = async || loop {
            let verdict = self.app.anonymous().post("/_authorizer", events(&token)[0].clone()).await;
            if verdict.status == 200 {
                break verdict.body;
            }
            assert!(verdict.text.contains("Unavailable"), "{}", verdict.text);
        };
        assert!(verdict().await.to_string().contains(name));
        let permission = format!("/directory/permissions/{name}");
        assert!([204, 404].contains(&answer(async || self.admin.delete(&permission).await).await.status));
        let described = answer(async || job.call("introspect", &[("token", &token)]).await).await.is(200);
        assert_has(&described, json!({"active": true, "permissions": []}));

        let ended = answer(async || match revokes {
            true => job.call("revoke", &[("token", &token)]).await,
            false => self.admin.delete(&job.path).await,
        });
        assert!([200, 204, 404].contains(&ended.await.status));
        assert_ne!(verdict().await["isAuthorized"], true);
        self.saw_through("a service");
    }
}
