//! Provisioning. `entra` and `okta` restate what those two are documented to send: neither was run.

mod entra;
mod groups;
mod okta;
mod ownership;
mod protocol;
mod scale;
mod tokens;
mod users;

use crate::support::*;

const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
const WORK_EMAIL: &str = "emails[type eq \"work\"].value";

#[track_caller]
fn assert_error(answer: Answer, status: u16, kind: &str, cause: &str) {
    answer.says(status, cause);
    assert_eq!(answer.header("content-type"), "application/scim+json");
    assert_has(
        &answer.body,
        json!({"schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": status.to_string()}),
    );
    assert_eq!(answer.body["scimType"].as_str().unwrap_or_default(), kind, "{}", answer.text);
}

async fn record(app: &TestApp, id: u64) -> Value {
    app.admin().await.get(&format!("/directory/users/{id}")).await.is(200)
}

/// Accepts the invitation.
async fn first_sign_in(app: &TestApp, address: &str) -> Client {
    app.reset(&app.last_mail_to(address).await.token(), PASSWORD).await.is(204);
    app.sign_in(address).await
}

fn user_path(id: u64) -> String {
    format!("{SCIM_USERS}/{id}")
}
