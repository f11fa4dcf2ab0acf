//! Whose account it is: the rules of `docs/security.md`, and the takeovers that they close.

mod notices;
mod promotion;
mod random_play;
mod recovery;
mod release;
mod takeovers;

use crate::support::*;

const OWNERS_PASSWORD: &str = "what the owner chose";
const OTHERS_PASSWORD: &str = "what another chose";

/// Through a contract, with the token alone.
async fn move_to(user: &Client, address: &str) -> Answer {
    user.put("/self/update", json!({"email": address})).await
}

/// The token of the newest link to `page` in that mailbox.
async fn link_at(app: &TestApp, address: &str, page: &str) -> String {
    let newest = app.mails_to(address).await.iter().rev().find_map(|mail| mail.token_for(page));
    newest.unwrap_or_else(|| panic!("no link to {page} at {address}"))
}

/// The reset link that asking with this address brings to it, if any.
async fn ask_for_reset(app: &TestApp, address: &str) -> Option<String> {
    app.forgot(address).await.iter().find_map(|mail| mail.token_for(RESET))
}

async fn reset_through(app: &TestApp, address: &str, password: &str) -> Member {
    app.reset(&ask_for_reset(app, address).await.expect("no reset link came"), password).await.is(204);
    app.sign_in_with(address, password).await.into()
}

/// Uses every reset link that ever reached `address`, and those that it can get now.
async fn assert_no_way_in_through(app: &TestApp, address: &str) {
    app.forgot(address).await;
    for token in app.mails_to(address).await.iter().filter_map(|mail| mail.token_for(RESET)) {
        app.reset(&token, OTHERS_PASSWORD).await.is(400);
    }
}

/// The address, its status and the recovery address, as an admin of organization 1 sees them.
async fn addresses_of(app: &TestApp, user: &Member) -> Value {
    let user = app.sign_in("admin").await.get(&user.path).await.is(200);
    json!([user["email"], user["email_status"], user["recovery_email"]])
}

async fn make_admin(app: &TestApp, user: &Member) -> Answer {
    app.admin().await.patch(&user.path, json!({"permissions": ["admin"]})).await
}

/// A member of the lead's group who signed in with an invitation to `address`.
async fn invited_by(app: &TestApp, lead: &Client, group: u64, address: &str, password: &str) -> Member {
    lead.post("/directory/users", json!({"email": address, "group_ids": [group]})).await.is(201);
    app.reset(&link_at(app, address, RESET).await, password).await.is(204);
    app.sign_in_with(address, password).await.into()
}
