//! Second factors and passkeys.

mod codes;
mod gate;
mod ownership;
mod pages;
mod passkeys;
mod totp;

use futures_util::future::join_all;

use crate::support::*;

const CONFIRM: &str = "/identity/me/totp/confirm";
const ORGANIZATION: &str = "/directory/organizations/1";
const NEW_PASSWORD: &str = "another long phrase";

async fn require(app: &TestApp, policy: &str) {
    assert_eq!(
        app.admin().await.patch(ORGANIZATION, json!({"second_factor": policy})).await.is(200)["second_factor"],
        policy
    );
}

/// How many have an app, passkeys and recovery codes, as their admin sees it.
async fn factors_of(app: &TestApp, user: &Member) -> (bool, u64, u64) {
    let shown = app.sign_in("admin").await.get(&user.path).await.is(200)["second_factors"].take();
    (shown["totp"].as_bool().unwrap(), shown["passkeys"].as_u64().unwrap(), shown["recovery_codes"].as_u64().unwrap())
}

#[track_caller]
fn assert_code(answer: Answer, status: u16, code: &str) {
    assert_eq!(answer.is(status)["code"], code, "{}", answer.text);
}
