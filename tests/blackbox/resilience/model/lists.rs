//! An admin's work on a list of users under faults.

use super::World;
use super::organizations::Organization;
use super::retries::answer;
use crate::support::*;

const USERS: usize = 5;

impl World {
    /// Those who got 503 are sent again. Then the lists, the download and the audit log each have every user once.
    pub async fn act_on_many(&self, name: &str) {
        let Some(Organization { admin, .. }) = self.found(name).await else {
            return;
        };
        let row = |number| json!({"username": format!("{name}.{number}"), "last_name": "Ørsted-Conti"});
        self.import(name, &Vec::from_iter((0..USERS).map(row))).await;
        let ids_at = async |query: &str| {
            pluck(&self.read(&admin, &format!("/directory/users?{query}")).await.is(200)["items"], "id")
        };
        let ids = ids_at("q=orsted").await;
        assert_eq!(ids.len(), USERS);
        let group = self.create(&admin, "/directory/groups", "name", json!({"name": "Sales"})).await["id"].take();

        for action in [json!({"action": "add_to_group", "group_id": group}), json!({"action": "disable"})] {
            let mut left = ids.clone();
            while !left.is_empty() {
                let request = merged(action.clone(), json!({"user_ids": left}));
                let report = answer(async || admin.post("/directory/users/bulk", request.clone()).await).await.is(200);
                assert!(pluck(&report["refused"], "status").iter().all(|status| status == 503), "{report}");
                left = pluck(&report["refused"], "user_id");
            }
        }
        let filter = format!("status=disabled&group_id={group}");
        assert_eq!(ids_at(&format!("{filter}&order=newest")).await, Vec::from_iter(ids.iter().rev().cloned()));
        let file = self.read(&admin, &format!("/directory/users.csv?{filter}")).await.text;
        assert_eq!(file.matches("Ørsted-Conti").count(), USERS, "{file}");
        let entries = self.read(&admin, &format!("/directory/audit?user_id={}", ids[0])).await.is(200)["items"].take();
        assert_eq!(entries.as_array().unwrap().len(), 3, "{entries}");
        self.saw_through("a list");
    }
}
