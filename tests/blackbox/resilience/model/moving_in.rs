//! An import, and the first sign-in with a hash from elsewhere, under faults.

use anagrafe_core::Error;

use super::World;
use super::operations::OTHER_PASSWORD;
use super::organizations::Organization;
use super::retries::answer;
use crate::support::*;
use crate::transfer::hashes::{TYPED, foreign_users};

pub fn some_foreign_hash(random: &mut fastrand::Rng) -> Value {
    random.choice(foreign_users()).unwrap()["password_hash"].take()
}

impl World {
    /// An import that is run again until it ends brings each user once.
    pub async fn import(&self, organization: &str, rows: &[Value]) {
        loop {
            match self.app.import_rows(organization, rows).await.map(|it| (it.created + it.existing, it.invalid)) {
                Err(Error::Unavailable(_)) => {}
                outcome => return assert_eq!(outcome, Ok((rows.len(), 0))),
            }
        }
    }

    /// A first sign-in replaces the hash. That loses no password, and brings back none that an admin replaced meanwhile.
    pub async fn move_in(&self, name: &str, hash: &Value) {
        let Some(Organization { admin, .. }) = self.found(name).await else {
            return;
        };
        let (app, calm, raced) = (&self.app, format!("{name}.calm"), format!("{name}.raced"));
        self.import(name, &[&calm, &raced].map(|it| json!({"username": it, "password_hash": hash}))).await;
        for _ in 0..2 {
            self.sign_in(&calm, TYPED).await;
        }

        let users = self.read(&admin, "/directory/users").await.is(200)["items"].take();
        let path = format!("/directory/users/{}", users[2]["id"]);
        let replace = answer(async || admin.patch(&path, json!({"password": OTHER_PASSWORD})).await);
        let (first, replaced) = tokio::join!(app.login(&raced, TYPED), replace);
        assert_eq!(replaced.is(200)["username"], raced);
        match first.status {
            200 => drop(self.read(&DOORS[0].client(app, &first), "/identity/me").await.is(401)),
            status => assert!([401, 503].contains(&status), "{}", first.text),
        }
        answer(async || app.login(&raced, TYPED).await).await.is(401);
        self.sign_in(&raced, OTHER_PASSWORD).await;
        self.saw_through("a move");
    }
}
