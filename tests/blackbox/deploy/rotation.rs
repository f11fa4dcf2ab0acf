//! Rotating the secret under warm instances. The app started before the rotation, and `newer` after it.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use anagrafe_core::Clock;
use jiff::{SignedDuration, Timestamp};

use super::{instance_over, instance_with_faults};
use crate::support::{Answer, Client, NAMED, PASSWORD, TestApp, Value, json, pluck, scratch_folder};

/// What `put-secret-value` does.
pub(super) fn rotate(app: &TestApp) {
    std::fs::rename(app.folder().join("secret"), app.folder().join("secret.previous")).unwrap();
    std::fs::write(app.folder().join("secret"), anagrafe_core::secret_text().unwrap()).unwrap();
}

async fn new_instance(app: &TestApp) -> Client {
    instance_over(app.stack.backend(), Clock::system()).await
}

async fn sign_in(instance: &Client) -> Value {
    instance.post("/identity/login", json!({"login": "admin", "password": PASSWORD})).await.is(200)
}

async fn read_me(instance: &Client, tokens: &Value) -> Answer {
    let bearer = format!("Bearer {}", tokens["access_token"].as_str().unwrap());
    instance.with_header("authorization", &bearer).get("/identity/me").await
}

async fn refresh(instance: &Client, tokens: &Value) -> Answer {
    instance.post("/identity/refresh", json!({"refresh_token": tokens["refresh_token"]})).await
}

async fn published_keys(instance: &Client) -> Vec<Value> {
    pluck(&instance.get("/.well-known/jwks.json").await.is(200)["keys"], "kid")
}

fn key_of(tokens: &Value) -> Value {
    jsonwebtoken::decode_header(tokens["access_token"].as_str().unwrap()).unwrap().kid.into()
}

#[tokio::test]
async fn two_rotations_cost_no_factor() {
    let app = TestApp::named().await;
    let ada = app.enrolled("ada").await;
    let passkey = app.add_passkey("ada", &ada.recovery_codes[0]).await;
    rotate(&app);
    rotate(&app);
    let folder = scratch_folder();
    for file in std::fs::read_dir(app.folder()).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let restarted = TestApp::in_folder(folder, &[NAMED]).await;
    restarted.bearer(ada.user.token()).get("/identity/me").await.is(401);
    for code in [&ada.phone.next_code(&restarted), &ada.recovery_codes[1]] {
        restarted.login_with_code("ada", code).await.is(200);
    }
    assert!(passkey.at(&restarted).try_at(&restarted).await.is_some());
}

#[tokio::test]
async fn instances_from_either_side_of_a_rotation_take_each_others_tokens() {
    let app = TestApp::controlled().await;
    let older = app.anonymous();
    let before = sign_in(&older).await;
    rotate(&app);
    let newer = new_instance(&app).await;
    let after = sign_in(&newer).await;
    assert_ne!(key_of(&before), key_of(&after));

    for (instance, tokens) in [(&newer, &before), (&older, &after)] {
        read_me(instance, tokens).await.is(200);
        assert_eq!(key_of(&refresh(instance, tokens).await.is(200)), key_of(&after));
        assert_eq!(published_keys(instance).await, [key_of(&after), key_of(&before)]);
    }
}

#[tokio::test]
async fn an_instance_that_read_the_secret_just_before_a_rotation_takes_new_tokens_at_once() {
    let app = TestApp::controlled().await;
    published_keys(&app.anonymous()).await;
    rotate(&app);
    let after = sign_in(&new_instance(&app).await).await;
    read_me(&app.anonymous(), &after).await.is(200);
}

#[tokio::test]
async fn a_link_that_was_mailed_before_a_rotation_works_after_it() {
    let app = TestApp::controlled().await;
    let token = app.pending_customer("ada").await;
    rotate(&app);
    new_instance(&app).await.post("/identity/verify", json!({"token": token, "password": PASSWORD})).await.is(204);
}

#[tokio::test]
async fn two_rotations_and_a_restart_end_every_token_and_link_but_no_password() {
    let app = TestApp::controlled().await;
    let (before, link) = (sign_in(&app.anonymous()).await, app.pending_customer("ada").await);
    rotate(&app);
    rotate(&app);
    // This is why the restart is needed.
    read_me(&app.anonymous(), &before).await.is(200);

    let newer = new_instance(&app).await;
    read_me(&newer, &before).await.is(401);
    refresh(&newer, &before).await.is(401);
    newer.post("/identity/verify", json!({"token": link, "password": PASSWORD})).await.says(400, "not valid");
    assert!(!published_keys(&newer).await.contains(&key_of(&before)));
    read_me(&newer, &sign_in(&newer).await).await.is(200);
}

#[tokio::test]
async fn old_tokens_of_a_lost_key_do_not_each_cost_a_read_of_the_secret() {
    let (app, elsewhere) = (TestApp::controlled().await, TestApp::controlled().await);
    let foreign = sign_in(&elsewhere.anonymous()).await;
    app.advance(60);
    let calls = app.faults().record(async {
        for _ in 0..3 {
            read_me(&app.anonymous(), &foreign).await.is(401);
        }
    });
    assert_eq!(calls.await.len(), 2, "the current version and the previous one, once");
}

/// Well formed, and signed by nobody.
fn made_up_token(key_id: usize, issued_at: i64) -> String {
    let header = jsonwebtoken::Header { kid: Some(format!("{key_id:016x}")), ..Default::default() };
    let claims = json!({"sub": "1", "iat": issued_at, "exp": issued_at.saturating_add(900), "purpose": "access", "sid": "0", "api": "identity"});
    jsonwebtoken::encode(&header, &claims, &jsonwebtoken::EncodingKey::from_secret(&[7; 64]).unwrap()).unwrap()
}

#[tokio::test]
async fn a_flood_of_made_up_key_ids_costs_a_few_reads_and_delays_a_rotation_by_seconds() {
    let app = TestApp::controlled().await;
    // The instance's clock moves only when the test moves it, so the count does not depend on the machine's speed.
    let (start, seconds) = (Timestamp::now(), Arc::new(AtomicI64::new(0)));
    let elapsed = seconds.clone();
    let clock = Clock::from_fn(move || start + SignedDuration::from_secs(elapsed.load(Ordering::SeqCst)));
    let flooded = instance_with_faults(app.stack.backend(), app.faults(), clock).await;

    let flood = app.faults().record(async {
        for n in 0..1000 {
            seconds.store(n / 100, Ordering::SeqCst);
            let now = start.as_second() + n / 100;
            let issued_at = [now, now + 1, now + 86_400, now - 86_400, 0, -1, i64::MAX][n as usize % 7];
            read_me(&flooded, &json!({"access_token": made_up_token(n as usize, issued_at)})).await.is(401);
        }
    });
    let reads = flood.await.iter().filter(|call| call.operation == "GetSecretValue").count();
    assert_eq!(reads, 6, "both versions: at the start, once early, and after five seconds");

    rotate(&app);
    let after = sign_in(&new_instance(&app).await).await;
    seconds.fetch_add(5, Ordering::SeqCst);
    read_me(&flooded, &after).await.is(200);
}
