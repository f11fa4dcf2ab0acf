//! The members and accounts contracts.

mod accounts;
mod original_client;
mod reads;
mod tokens;
mod writes;

use crate::support::*;

/// Two lists, a lead of the first, a manager of the organization, and one plain member in each list.
struct Scene {
    app: TestApp,
    sales: u64,
    support: u64,
    lead: Member,
    manager: Member,
    in_sales: Member,
    in_support: u64,
}

impl Scene {
    async fn new() -> Self {
        let app = TestApp::start().await;
        let (sales, support) = (app.group("Sales").await, app.group("Support").await);
        let (lead, manager) = (app.lead("lea", sales).await, app.manager("max").await);
        let in_sales =
            app.member("sara", json!({"first_name": "Sara", "last_name": "Neri", "group_ids": [sales]})).await;
        let in_support = app.invitee("sue", json!({"group_ids": [support]})).await;
        Self { app, sales, support, lead, manager, in_sales, in_support }
    }
}

/// The `data` of a success.
#[track_caller]
fn data(answer: &Answer, status: u16) -> Value {
    let mut body = answer.is(status);
    assert!(body["status"] == "success" && body["message"].is_string(), "{body}");
    body["data"].take()
}

#[track_caller]
fn refused(answer: &Answer, status: u16) {
    let body = answer.is(status);
    assert!(body["error"].is_string() && body["message"].is_string(), "{body}");
}
