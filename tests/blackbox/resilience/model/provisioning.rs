//! A provisioned user's whole life under faults. A step that gets 503 is sent again, as Entra ID and Okta do.

use super::World;
use super::retries::answer;
use crate::support::*;

impl World {
    pub async fn provision(&self, name: &str) {
        let made = answer(async || self.admin.post(SCIM_TOKENS, json!({"name": name})).await).await.is(201);
        let scim = self.app.bearer(made["token"].as_str().unwrap());
        let send =
            async |method, path: &str, body: Value| answer(async || scim.send(method, path, body.clone()).await).await;
        // A 409 says that an earlier try, whose answer was lost, made it.
        let create = async |endpoint, key: &str, body| {
            assert!([201, 409].contains(&send("POST", endpoint, body).await.status));
            let query = with_query(endpoint, json!({"filter": format!("{key} eq \"{name}\"")}));
            let found = send("GET", &query, Value::Null).await.is(200);
            assert_eq!(found["totalResults"], 1);
            found["Resources"][0].clone()
        };
        let user = create(SCIM_USERS, "userName", scim_user(name)).await;
        let (group, path) =
            (path_of(&create(SCIM_GROUPS, "displayName", json!({"displayName": name})).await), path_of(&user));

        send("PATCH", &group, patch_op(json!([{"op": "add", "path": "members", "value": [{"value": user["id"]}]}])))
            .await
            .is(204);
        send("PATCH", &path, patch_op(json!([{"op": "replace", "value": {"active": false, "nickName": name}}])))
            .await
            .is(200);
        let read = send("GET", &path, Value::Null).await.is(200);
        assert_has(&read, json!({"active": false, "nickName": name}));
        assert_eq!(read["groups"][0]["display"], name);
        assert_eq!(pluck(&send("GET", &group, Value::Null).await.is(200)["members"], "value"), [user["id"].clone()]);

        let erasure = format!("/directory/users/{}?erase=true", user["id"].as_str().unwrap());
        for (client, path) in [(&scim, &group), (&scim, &path), (&self.admin, &erasure)] {
            assert!([204, 404].contains(&answer(async || client.delete(path).await).await.status));
            send("GET", if *path == erasure { &group } else { path }, Value::Null).await.is(404);
        }
        self.saw_through("provisioning");
    }
}
