//! Organizations that no lane changes, each made for one story, and an organization's own life under faults.

use super::World;
use super::retries::answer;
use crate::support::*;

pub struct Organization {
    pub path: String,
    /// Its admin's.
    pub login: String,
    pub admin: Client,
}

impl World {
    /// `None` after a 503.
    pub async fn found(&self, name: &str) -> Option<Organization> {
        let login = format!("{name}@example.com");
        let form = json!({"code": name, "name": name, "admin": {"email": login, "password": PASSWORD}});
        let made = self.admin.post("/directory/organizations", form).await;
        assert!([201, 503].contains(&made.status), "{}", made.text);
        let path = (made.status == 201).then(|| made.header("location").to_owned())?;
        Some(Organization { path, admin: self.sign_in(&login, PASSWORD).await, login })
    }

    pub async fn sign_in(&self, login: &str, password: &str) -> Client {
        DOORS[0].client(&self.app, &answer(async || self.app.login(login, password).await).await)
    }

    /// A 409 says that an earlier try, whose answer was lost, made it. Gives the one in the list at `path` with that `key`.
    pub async fn create(&self, admin: &Client, path: &str, key: &str, form: Value) -> Value {
        assert!([201, 409].contains(&answer(async || admin.post(path, form.clone()).await).await.status));
        let listed = self.read(admin, path).await.is(200)["items"].take();
        let found: Vec<_> = listed.as_array().unwrap().iter().filter(|it| it[key] == form[key]).collect();
        assert_eq!(found.len(), 1, "{listed}");
        found[0].clone()
    }

    /// Imported users are shut out, let in, and erased.
    pub async fn fill_suspend_and_erase(&self, name: &str) {
        let Some(Organization { path, login, admin }) = self.found(name).await else {
            return;
        };
        let row = |number| json!({"email": format!("{name}.{number}@example.com"), "external_id": format!("{number}"), "groups": ["Moved"]});
        self.import(name, &Vec::from_iter((1..=12).map(row))).await;
        let users = self.read(&admin, "/directory/users").await.is(200)["items"].take();
        assert_eq!(pluck(&users, "email")[1..], (1..=12).map(|it| row(it)["email"].take()).collect::<Vec<_>>());

        let set =
            async |status| answer(async || self.admin.patch(&path, json!({"status": status})).await).await.is(200);
        set("suspended").await;
        self.read(&admin, "/identity/me").await.is(401);
        answer(async || self.app.login(&login, PASSWORD).await).await.is(403);
        set("active").await;
        self.read(&admin, "/identity/me").await.is(401);
        set("suspended").await;
        assert!([202, 404].contains(&answer(async || self.admin.delete(&path).await).await.status));
        self.saw_through("an erasure");
    }
}
