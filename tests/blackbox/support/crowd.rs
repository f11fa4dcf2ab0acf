//! Thousands of users, faster than requests could make them.

use serde_json::{Value, json};

use super::{Client, TestApp, table_call};

impl TestApp {
    /// Creates one user through the API, and copies their items `count - 1` times under the next ids.
    /// `NNNNN` in a field of `fields` becomes the copy's number, from 0. Gives the ids.
    pub async fn crowd(&self, count: u64, fields: Value) -> std::ops::Range<u64> {
        self.crowd_of(&self.admin().await, count, fields).await
    }

    pub async fn crowd_of(&self, admin: &Client, count: u64, fields: Value) -> std::ops::Range<u64> {
        const MARK: &str = "qzqzq";
        let before = self.items().await;
        let user = serde_json::from_str(&fields.to_string().replace("NNNNN", MARK)).unwrap();
        let first = admin.post("/directory/users", user).await.is(201)["id"].as_u64().unwrap();
        let mut pattern = self.items().await;
        pattern.retain(|key, _| {
            !before.contains_key(key) && !["AUDIT#", "OUTBOX#"].iter().any(|prefix| key.0.starts_with(prefix))
        });
        for item in pattern.values() {
            self.table_call("DeleteItem", json!({"Key": {"pk": item["pk"], "sk": item["sk"]}})).await;
        }

        let pattern: Vec<String> =
            pattern.values().map(|item| json!({"PutRequest": {"Item": item}}).to_string()).collect();
        let copy = |(n, item): (u64, &String)| {
            let id = first + n;
            item.replace(&format!("{first:010}\""), &format!("{id:010}\""))
                .replace(&format!("\"USER#{first}\""), &format!("\"USER#{id}\""))
                .replace(&format!("\"user_id\":{{\"N\":\"{first}\""), &format!("\"user_id\":{{\"N\":\"{id}\""))
                .replace(&format!("\"id\":{{\"N\":\"{first}\""), &format!("\"id\":{{\"N\":\"{id}\""))
                .replace(MARK, &format!("{n:05}"))
        };
        let items: Vec<String> = (0..count).flat_map(|n| pattern.iter().map(move |item| (n, item))).map(copy).collect();
        for batch in items.chunks(25) {
            table_call(
                self.stack.backend(),
                "BatchWriteItem",
                format!(r#"{{"RequestItems": {{"anagrafe": [{}]}}}}"#, batch.join(",")),
            )
            .await;
        }
        let counter = json!({"pk": {"S": "COUNTER#USER"}, "sk": {"S": "COUNTER"}, "last_id": {"N": (first + count - 1).to_string()}});
        self.table_call("PutItem", json!({"Item": counter})).await;
        first..first + count
    }
}
