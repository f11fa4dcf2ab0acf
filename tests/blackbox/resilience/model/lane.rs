//! One stream of operations. It alone changes the modelled fields of the users that it created.

use std::collections::BTreeMap;

use super::World;
use super::moving_in::some_foreign_hash;
use super::operations::{self, Operation};
use crate::support::*;

/// Free-text fields that no operation sets. Lane `n` writes the `n`th on anybody's user.
const GRAFFITI: [&str; 4] = ["title", "phone", "picture", "operator_role"];

pub struct Lane<'a> {
    world: &'a World,
    number: u64,
    random: fastrand::Rng,
    /// Its users as the directory should show them, with their `password`.
    users: BTreeMap<u64, Value>,
    /// What it last wrote on others' users: the acknowledged value, then those that got 503.
    graffiti: BTreeMap<u64, Vec<Value>>,
    /// The addresses that its sign-ups were made with.
    sign_ups: BTreeMap<u64, String>,
}

fn shows(stored: &Value, model: &Value) -> bool {
    model.as_object().unwrap().iter().all(|(field, value)| field == "password" || stored[field] == *value)
}

impl<'a> Lane<'a> {
    pub fn new(world: &'a World, number: u64, seed: u64) -> Self {
        let random = fastrand::Rng::with_seed(seed * 1000 + number);
        Self { world, number, random, users: BTreeMap::new(), graffiti: BTreeMap::new(), sign_ups: BTreeMap::new() }
    }

    pub async fn run(mut self, operations: u64) -> Self {
        for step in 0..operations {
            let mark = format!("l{}s{step}x", self.number);
            let user = self.random.choice(self.users.values()).cloned();
            match (self.random.u32(..100), user) {
                (0..14, _) | (_, None) => self.create(&mark).await,
                (14..26, _) => self.coup().await,
                (26..44, _) if (self.number as usize) < GRAFFITI.len() => self.scribble(&mark).await,
                (44..50, Some(user)) if user["status"] != "deleted" => self.sign_in(&user, &mark).await,
                (50..53, Some(user)) if user["status"] == "active" => {
                    let login = user["username"].as_str().or(user["email"].as_str()).unwrap();
                    self.world
                        .use_an_application(login, user["password"].as_str().unwrap(), self.random.usize(..3))
                        .await
                }
                (53..55, _) => self.world.use_a_second_factor(&format!("own{mark}")).await,
                (55..57, _) => self.world.provision(&format!("scim{mark}")).await,
                (57..59, _) => self.world.come_through_a_provider(&format!("sso{mark}")).await,
                (59, _) => self.world.use_a_passkey(&format!("key{mark}")).await,
                (60, _) => self.world.change_a_holders_rights(&format!("role{mark}")).await,
                (61, _) => self.world.run_a_service(&format!("job{mark}"), self.random.bool()).await,
                (62, _) => self.world.recover_from_a_theft(&format!("theft{mark}")).await,
                (63, _) => self.world.fill_suspend_and_erase(&format!("gone{mark}")).await,
                (64, _) => self.world.move_in(&format!("old{mark}"), &some_foreign_hash(&mut self.random)).await,
                (65, _) => self.world.act_on_many(&format!("many{mark}")).await,
                (66, _) => self.world.keep_a_webhook(&format!("hook{mark}")).await,
                (67, _) => self.world.sign_up_on_the_page(&format!("page{mark}")).await,
                (_, Some(user)) => {
                    let operation = operations::change(&mut self.random, &user, &mark, &self.world.groups);
                    self.change(&self.world.admin, &user, operation).await;
                }
            }
        }
        self
    }

    /// `Some(true)` if acknowledged, `Some(false)` if refused, and `None` if nobody can tell.
    async fn send(&self, client: &Client, operation: &Operation) -> Option<bool> {
        let answer = client.send(operation.method, &operation.path, operation.body.clone()).await;
        *self.world.statuses.borrow_mut().entry(answer.status).or_default() += 1;
        match answer.status {
            200..300 => Some(true),
            400 | 409 if operation.may_conflict && answer.text.contains("already") => Some(false),
            503 => None,
            _ => panic!("{} {} {} answered {}", operation.method, operation.path, operation.body, answer.text),
        }
    }

    async fn create(&mut self, mark: &str) {
        let operation = operations::creation(&mut self.random, mark);
        let verdict = self.send(&self.world.admin, &operation).await;
        let found =
            self.world.read(&self.world.admin, &format!("/directory/users?q={mark}")).await.is(200)["items"].take();
        assert!(
            found.get(1).is_none() && verdict.is_none_or(|is_made| is_made == found.get(0).is_some()),
            "{} left {found}",
            operation.body
        );
        if let Some(stored) = found.get(0) {
            assert!(shows(stored, &operation.effect), "{} made {stored}", operation.body);
            let id = stored["id"].as_u64().unwrap();
            self.sign_ups
                .extend((stored["status"] == "pending").then(|| (id, stored["email"].as_str().unwrap().to_owned())));
            self.users.insert(id, merged(operation.effect, json!({"id": id, "password": PASSWORD})));
            self.world.user_ids.borrow_mut().push(id);
        }
    }

    /// The user must then be wholly as before or wholly as asked, and as the answer said.
    async fn change(&mut self, client: &Client, before: &Value, operation: Operation) {
        let id = before["id"].as_u64().unwrap();
        let verdict = self.send(client, &operation).await;
        let answer = self.world.read(&self.world.admin, &format!("/directory/users/{id}")).await;
        let after = (!operation.effect.is_null()).then(|| merged(before.clone(), operation.effect.clone()));
        let is_applied = after.as_ref().map_or(answer.status == 404, |after| shows(&answer.body, after));
        let is_whole = is_applied || shows(&answer.body, before);
        assert!(
            is_whole && verdict.is_none_or(|said| said == is_applied),
            "{} {} on {before} ({verdict:?}) left {}",
            operation.path,
            operation.body,
            answer.text
        );
        if is_applied {
            self.users.remove(&id);
            self.users.extend(after.map(|after| (id, after)));
            if operation.effect.get("email").is_some() {
                self.sign_ups.remove(&id);
            }
        }
    }

    async fn sign_in(&mut self, user: &Value, mark: &str) {
        let door = &DOORS[self.random.usize(..6)];
        let login = user["username"].as_str().or(user["email"].as_str()).unwrap();
        let answer = door.knock(&self.world.app, login, user["password"].as_str().unwrap()).await;
        if answer.status == 503 || user["status"] != "active" {
            return assert!([503, door.not_active].contains(&answer.status), "{}", answer.text);
        }
        let refreshed = door.refresh(&self.world.app, &door.refresh_token(&answer).unwrap()).await.unwrap();
        let client = door.client(&self.world.app, if refreshed.status == 503 { &answer } else { &refreshed });
        let body = json!({"first_name": mark, "last_name": mark});
        self.change(
            &client,
            user,
            Operation {
                method: "PATCH",
                path: "/identity/me".to_owned(),
                body: body.clone(),
                effect: body,
                may_conflict: false,
            },
        )
        .await;
    }

    async fn scribble(&mut self, mark: &str) {
        // Among the newest few, where the other lanes are busy too.
        let id = self.random.choice(self.world.user_ids.borrow().iter().rev().take(6)).copied().unwrap();
        let answer = self
            .world
            .admin
            .patch(&format!("/directory/users/{id}"), json!({GRAFFITI[self.number as usize]: mark}))
            .await;
        let possible = self.graffiti.entry(id).or_insert_with(|| vec![Value::Null]);
        match answer.status {
            200 => *possible = vec![mark.into()],
            503 => possible.push(mark.into()),
            // Its lane erased or deleted it.
            404 | 409 => {}
            _ => panic!("{}", answer.text),
        }
    }

    async fn coup(&mut self) {
        let (rivals, operation) = (&self.world.rivals, operations::coup(&mut self.random, &self.world.rivals));
        for rival in rivals.iter().cycle().skip(self.random.usize(..rivals.len())).take(rivals.len()) {
            let answer = rival.send(operation.method, &operation.path, operation.body.clone()).await;
            assert!([200, 403, 409, 503].contains(&answer.status), "{}", answer.text);
            if answer.status != 403 {
                return;
            }
        }
    }

    pub fn user_count(&self) -> usize {
        self.users.len()
    }

    pub fn assert_matches(&self, stored: &BTreeMap<u64, &Value>) {
        for (id, model) in &self.users {
            assert!(
                stored.get(id).is_some_and(|stored| shows(stored, model)),
                "{model} is stored as {:?}",
                stored.get(id)
            );
        }
        for (stored, possible) in self.graffiti.iter().filter_map(|(id, possible)| Some((stored.get(id)?, possible))) {
            assert!(possible.contains(&stored[GRAFFITI[self.number as usize]]), "{stored} lost one of {possible:?}");
        }
    }

    /// Of the sign-ups that are still as they were made, so that their mail cannot have gone stale.
    pub fn addresses_owed_a_link(&self) -> impl Iterator<Item = &str> {
        let is_pending = |id: &u64| self.users.get(id).is_some_and(|user| user["status"] == "pending");
        self.sign_ups.iter().filter(move |(id, _)| is_pending(id)).map(|(_, address)| address.as_str())
    }
}
