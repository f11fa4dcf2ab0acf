//! The RSA keys of applications' tokens, across instances and rotations of the secret.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use anagrafe_core::Clock;
use futures_util::future::join_all;
use jiff::{SignedDuration, Timestamp};

use super::instance_over;
use super::rotation::rotate;
use crate::oidc::verified;
use crate::support::faults::Fault;
use crate::support::*;

/// Instances that share one clock, and a service that gets its tokens from them.
struct Fleet {
    app: TestApp,
    service: Application,
    seconds: Arc<AtomicI64>,
}

impl Fleet {
    async fn start() -> Self {
        let app = TestApp::controlled().await;
        Self {
            service: app.application("service", json!({"permissions": ["admin"]})).await,
            app,
            seconds: Arc::default(),
        }
    }

    async fn instance(&self) -> Client {
        let ahead = self.seconds.clone();
        let clock = Clock::from_fn(move || Timestamp::now() + SignedDuration::from_secs(ahead.load(Ordering::SeqCst)));
        instance_over(self.app.stack.backend(), clock).await
    }

    async fn token_from(&self, instance: &Client) -> String {
        self.service.at(instance).service().await.token().to_owned()
    }
}

async fn keys_of(instance: &Client) -> Value {
    instance.get("/oidc/jwks.json").await.is(200)
}

async fn works_at(instance: &Client, token: &str) -> bool {
    instance.with_header("authorization", &format!("Bearer {token}")).get("/directory/users").await.status == 200
}

fn key_of(token: &str) -> Value {
    jsonwebtoken::decode_header(token).unwrap().kid.into()
}

#[tokio::test]
async fn instances_that_start_together_agree_on_one_key_which_the_table_holds_sealed() {
    let fleet = Fleet::start().await;
    let instances = join_all((0..4).map(|_| fleet.instance())).await;
    let tokens = join_all(instances.iter().map(|instance| fleet.token_from(instance))).await;
    let keys = keys_of(&instances[0]).await;
    assert!(tokens.iter().all(|token| verified(token, &keys).is_some()) && keys["keys"].get(1).is_none());

    // Under another secret the same item opens nothing.
    let mut item = fleet.app.items().await.into_iter().find(|((_, sk), _)| sk == "KEY").unwrap().1;
    let elsewhere = Fleet::start().await;
    let version = elsewhere.app.anonymous().get("/.well-known/jwks.json").await.is(200)["keys"][0]["kid"].clone();
    item["pk"]["S"] = format!("KEY#{}", version.as_str().unwrap()).into();
    elsewhere.app.table_call("PutItem", json!({"Item": item})).await;
    elsewhere.service.as_itself().await.is(500);
}

/// Every ten minutes a consumer fetches the keys from some instance, and keeps them for two hours.
#[tokio::test]
async fn a_rotation_fails_no_request_at_a_consumer_that_caches_keys_for_two_hours() {
    for (rotated_at, consumers_come_first) in [(2, true), (3, false)] {
        let fleet = Fleet::start().await;
        // Nobody ever asks the first for its keys, so it never hears of the rotation.
        let (mut instances, mut caches) = (vec![fleet.instance().await, fleet.instance().await], Vec::new());
        let (mut signers, mut last) = (Vec::new(), None::<String>);
        for step in 0..20 {
            fleet.seconds.fetch_add(10 * MINUTE, Ordering::SeqCst);
            if step == rotated_at {
                rotate(&fleet.app);
            }
            if step % 4 == 3 {
                instances.push(fleet.instance().await);
            }
            caches.retain(|(fetched_at, _)| step - fetched_at <= 12);
            if consumers_come_first {
                caches.push((step, keys_of(&instances[1]).await));
            }
            for instance in instances.iter().rev() {
                let token = fleet.token_from(instance).await;
                for token in last.iter().chain([&token]) {
                    assert!(caches.iter().all(|(_, keys)| verified(token, keys).is_some()), "at step {step}");
                    assert!(works_at(instances.last().unwrap(), token).await, "at step {step}");
                }
                signers.push(key_of(&token));
                last = Some(token);
            }
            caches.push((step, keys_of(&instances[1]).await));
        }
        let published = pluck(&keys_of(&instances[1]).await["keys"], "kid");
        assert_eq!(published, [key_of(&fleet.token_from(&fleet.instance().await).await), signers[0].clone()]);
        assert_ne!(published[0], published[1]);
    }
}

#[tokio::test]
async fn two_rotations_and_a_restart_end_the_leaked_key_at_once_and_cost_no_client_its_secret() {
    let fleet = Fleet::start().await;
    let leaked = fleet.token_from(&fleet.instance().await).await;
    rotate(&fleet.app);
    rotate(&fleet.app);
    let newer = fleet.instance().await;
    let token = fleet.token_from(&newer).await;
    assert_eq!(pluck(&keys_of(&newer).await["keys"], "kid"), [key_of(&token)]);
    assert_eq!([works_at(&newer, &leaked).await, works_at(&newer, &token).await], [false, true]);
}

#[tokio::test]
async fn a_key_set_that_may_be_incomplete_is_not_handed_out() {
    let app = TestApp::controlled().await;
    keys_of(&app.anonymous()).await;
    app.advance(MINUTE);
    app.faults().fail("GetSecretValue", Fault::AccessDenied, usize::MAX);
    assert_eq!(app.anonymous().get("/oidc/jwks.json").await.is(503)["error"], "temporarily_unavailable");
}
