//! An organization's own system, which provisions its users.

use std::ops::Deref;

use serde_json::{Value, json};

use super::{Answer, Client, TestApp, logs, merged, pluck, with_query};

pub const SCIM_TOKENS: &str = "/directory/scim-tokens";
pub const SCIM_USERS: &str = "/scim/v2/Users";
pub const SCIM_GROUPS: &str = "/scim/v2/Groups";

#[derive(Clone)]
pub struct Provisioner {
    pub id: u64,
    client: Client,
}

impl Deref for Provisioner {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Client {
    pub async fn provisioner(&self) -> Provisioner {
        let made = self.post(SCIM_TOKENS, json!({"name": "Entra ID"})).await.is(201);
        let token = made["token"].as_str().unwrap();
        logs::note_password(token);
        let client = self.without_headers().with_header("authorization", &format!("Bearer {token}"));
        Provisioner { id: made["id"].as_u64().unwrap(), client }
    }
}

impl TestApp {
    /// Of organization 1.
    pub async fn provisioner(&self) -> Provisioner {
        self.admin().await.provisioner().await
    }
}

/// `name`, with the address `name@example.com`.
pub fn scim_user(name: &str) -> Value {
    json!({
        "schemas": ["urn:ietf:params:scim:schemas:core:2.0:User"], "userName": name, "active": true,
        "emails": [{"value": format!("{name}@example.com"), "type": "work", "primary": true}],
    })
}

pub fn patch_op(operations: Value) -> Value {
    json!({"schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations})
}

/// Where a resource is, without the public URL.
pub fn path_of(resource: &Value) -> String {
    format!("/scim/v2/{}s/{}", resource["meta"]["resourceType"].as_str().unwrap(), resource["id"].as_str().unwrap())
}

pub fn as_members(ids: impl IntoIterator<Item = u64>) -> Value {
    ids.into_iter().map(|id| json!({"value": id.to_string()})).collect()
}

impl Provisioner {
    pub async fn user(&self, name: &str, fields: Value) -> Value {
        self.post(SCIM_USERS, merged(scim_user(name), fields)).await.is(201)
    }

    pub async fn group(&self, name: &str, members: impl IntoIterator<Item = u64>) -> String {
        path_of(&self.post(SCIM_GROUPS, json!({"displayName": name, "members": as_members(members)})).await.is(201))
    }

    pub async fn change(&self, path: &str, operations: Value) -> Answer {
        self.patch(path, patch_op(operations)).await
    }

    pub async fn set(&self, path: &str, attribute: &str, value: impl Into<Value>) -> Answer {
        self.change(path, json!([{"op": "replace", "path": attribute, "value": value.into()}])).await
    }

    /// The ids of those that match.
    pub async fn find(&self, endpoint: &str, filter: &str) -> Vec<u64> {
        let found = self.get(&with_query(endpoint, json!({"filter": filter}))).await.is(200);
        let ids = scim_ids(&found["Resources"], "id");
        assert_eq!(found["totalResults"], ids.len());
        ids
    }

    pub async fn members(&self, group: &str) -> Vec<u64> {
        scim_ids(&self.get(group).await.is(200)["members"], "value")
    }
}

pub fn scim_ids(list: &Value, field: &str) -> Vec<u64> {
    pluck(list, field).iter().map(|id| id.as_str().unwrap().parse().unwrap()).collect()
}
