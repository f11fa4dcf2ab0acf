//! A webhook's whole life under faults. It is in an organization of its own, which no lane changes.

use super::World;
use super::organizations::Organization;
use super::retries::answer;
use crate::support::*;

impl World {
    /// The last secret that was acknowledged is the only one that signs.
    pub async fn keep_a_webhook(&self, name: &str) {
        let Some(Organization { admin, .. }) = self.found(name).await else {
            return;
        };
        let receiver = Receiver::start().await;
        let made = answer(async || admin.post(WEBHOOKS, json!({"url": receiver.url})).await).await;
        let (first, path) = (made.is(201), made.header("location"));
        let post = async |action: &str, body: Value| {
            answer(async || admin.post(&format!("{path}/{action}"), body.clone()).await).await.is(200)
        };
        let second = post("secret", json!({"overlap_seconds": 0})).await;
        let test = post("test", Value::Null).await;
        let id = test["id"].as_str().unwrap();
        post(&format!("deliveries/{id}/resend"), Value::Null).await;
        let calls = Vec::from_iter(receiver.calls().into_iter().filter(|call| call.id() == id));
        assert!(calls.len() >= 2, "{test}");
        for call in calls {
            assert_eq!([&first, &second].map(|it| call.is_signed_by(it["secret"].as_str().unwrap())), [false, true]);
        }

        // A try whose answer was lost may have made another.
        for id in pluck(&self.read(&admin, WEBHOOKS).await.is(200)["items"], "id") {
            let path = format!("{WEBHOOKS}/{id}");
            assert!([204, 404].contains(&answer(async || admin.delete(&path).await).await.status));
        }
        self.read(&admin, path).await.is(404);
        self.saw_through("a webhook");
    }
}
