//! The users, groups and roles that tests start from. `name` has the address `name@example.com`.

use std::ops::Deref;

use serde_json::{Value, json};

use super::{Answer, Client, TestApp, claims, merged};

pub const PASSWORD: &str = "correct horse battery";

/// A signed-in user.
#[derive(Clone)]
pub struct Member {
    pub id: u64,
    /// In the directory API.
    pub path: String,
    client: Client,
}

impl Deref for Member {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl From<Client> for Member {
    fn from(client: Client) -> Self {
        let id = claims(client.token())["sub"].as_str().unwrap().parse().unwrap();
        Self { id, path: format!("/directory/users/{id}"), client }
    }
}

pub fn customer_form(name: &str) -> Value {
    json!({"username": name, "password": PASSWORD, "email": format!("{name}@example.com"), "name": "Ada", "surname": "Conti"})
}

/// A week in which only Monday has slots, each from and to a time of day in UTC.
pub fn week(monday: &[(&str, &str)]) -> Value {
    let slot = |(start, end): &(&str, &str)| json!({"time": {"start": format!("2026-01-05T{start}:00Z"), "end": format!("2026-01-05T{end}:00Z")}, "hub": "BO1"});
    let monday: Vec<Value> = monday.iter().map(slot).collect();
    json!({"monday": monday, "tuesday": [], "wednesday": [], "thursday": [], "friday": [], "saturday": [], "sunday": []})
}

pub fn operator_form(name: &str) -> Value {
    merged(customer_form(name), json!({"working_time": week(&[("09:00", "13:00")])}))
}

impl TestApp {
    pub async fn login(&self, login: &str, password: &str) -> Answer {
        self.anonymous().post("/identity/login", json!({"login": login, "password": password})).await
    }

    pub async fn sign_in(&self, login: &str) -> Client {
        self.sign_in_with(login, PASSWORD).await
    }

    pub async fn sign_in_with(&self, login: &str, password: &str) -> Client {
        self.bearer(self.login(login, password).await.is(200)["access_token"].as_str().unwrap())
    }

    /// Signs up, and gives the token of the mailed link.
    pub async fn pending_customer(&self, name: &str) -> String {
        self.anonymous().post("/users/customers/", customer_form(name)).await.is(201);
        self.last_mail_to(&format!("{name}@example.com")).await.token()
    }

    pub async fn customer(&self, name: &str) -> Member {
        self.bearer(&self.pending_customer(name).await).put("/users/customers/enable-me", Value::Null).await.is(200);
        self.sign_in(name).await.into()
    }

    pub async fn operator(&self, name: &str) -> Member {
        self.admin().await.post("/users/operators/", operator_form(name)).await.is(201);
        self.sign_in(name).await.into()
    }

    /// A member of organization 1, with these fields of the directory API.
    pub async fn member(&self, name: &str, fields: Value) -> Member {
        self.member_of(&self.admin().await, name, fields).await
    }

    pub async fn member_of(&self, admin: &Client, name: &str, fields: Value) -> Member {
        let user = json!({"username": name, "email": format!("{name}@example.com"), "password": PASSWORD});
        admin.post("/directory/users", merged(user, fields)).await.is(201);
        self.sign_in(name).await.into()
    }

    /// An invited member, who costs no hash.
    pub async fn invitee(&self, name: &str, fields: Value) -> u64 {
        self.invitee_of(&self.admin().await, name, fields).await
    }

    pub async fn invitee_of(&self, admin: &Client, name: &str, fields: Value) -> u64 {
        let user = merged(json!({"email": format!("{name}@example.com")}), fields);
        admin.post("/directory/users", user).await.is(201)["id"].as_u64().unwrap()
    }

    pub async fn group(&self, name: &str) -> u64 {
        self.admin().await.post("/directory/groups", json!({"name": name})).await.is(201)["id"].as_u64().unwrap()
    }

    pub async fn role(&self, name: &str, level: u32, permissions: &[&str], group: Option<u64>) -> u64 {
        let role = json!({"name": name, "level": level, "permissions": permissions, "group_id": group});
        self.admin().await.post("/directory/roles", role).await.is(201)["id"].as_u64().unwrap()
    }

    /// Holds every `*_list` permission on `group`, by its role of level 5.
    pub async fn lead(&self, name: &str, group: u64) -> Member {
        let role =
            self.role(name, 5, &["create_user_for_list", "view_all_user_list", "update_user_list"], Some(group)).await;
        self.member(name, json!({"role_ids": [role]})).await
    }

    /// Holds every `*_organization` permission, by a role of level 7.
    pub async fn manager(&self, name: &str) -> Member {
        let permissions = [
            "create_user_for_organization",
            "view_all_user_organization",
            "update_user_organization",
            "delete_user_organization",
        ];
        let role = self.role(name, 7, &permissions, None).await;
        self.member(name, json!({"role_ids": [role]})).await
    }

    /// The admin of a new organization, who has the address `code@example.com` and no username.
    pub async fn other_admin(&self, code: &str) -> Member {
        let email = format!("{code}@example.com");
        let organization = json!({"code": code, "name": code, "admin": {"email": email, "password": PASSWORD}});
        self.admin().await.post("/directory/organizations", organization).await.is(201);
        self.sign_in(&email).await.into()
    }

    /// Signed in by the route whose tokens get the partner-users contract.
    pub async fn partner(&self, login: &str) -> Client {
        let grant = [("grant_type", "password"), ("username", login), ("password", PASSWORD)];
        self.bearer(
            self.anonymous().form("POST", "/oauth/token", &grant).await.is(200)["access_token"].as_str().unwrap(),
        )
    }
}
