//! Signing in through upstream providers.

mod accounts;
mod failures;
mod linking;
mod management;
mod pages;
mod quirks;
mod required;
mod strangers;

use crate::support::*;

const ADA: &str = "ada@acme.example";

/// The admin of organization 2, which has the domain `acme.example`, and its connection.
async fn acme(app: &TestApp, kind: &'static str, fields: Value) -> (Member, Connection) {
    let admin = app.other_admin("acme").await;
    app.give_domains(2, &["acme.example"]).await;
    let connection = admin.connect(kind, fields).await;
    (admin, connection)
}

/// For a browser whose sign-in is fresh.
async fn add_passkey(app: &TestApp, browser: &Browser) -> Passkey {
    let mut passkey = Passkey::new(app);
    passkey.add(browser, &browser.open(FACTORS).await, "Phone").await.says(200, "recovery codes");
    passkey
}

async fn me(user: &Client) -> Value {
    user.get("/identity/me").await.is(200)
}

/// Asserts that a visit ends on a page that says this, with a way back, and leaves the table as it was.
async fn assert_refused(app: &TestApp, connection: &Connection, person: Value, status: u16, saying: &str) {
    let browser = app.browser();
    app.anonymous().mailbox().await;
    app.assert_writes_nothing(async {
        let page = connection.visit(&browser, person).await;
        page.stays(status, saying);
        browser.click(&page, "Back to sign-in").await.asks_for_a_password();
    })
    .await;
    assert_eq!(browser.cookie("anagrafe_sign_in"), None);
}
