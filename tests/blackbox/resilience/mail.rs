use super::*;

fn is_to(call: &faults::Call, address: &str) -> bool {
    call.is_mail() && call.request["Destination"]["ToAddresses"][0] == address
}

async fn recipients(app: &TestApp) -> Vec<String> {
    app.anonymous().mailbox().await.into_iter().map(|mail| mail.to).collect()
}

async fn owed_mails(app: &TestApp) -> usize {
    app.items().await.values().filter(|item| item["task"]["M"]["type"]["S"] == "mail").count()
}

#[tokio::test]
async fn a_mail_that_ses_refuses_holds_up_no_other() {
    let app = TestApp::controlled().await;
    app.faults().inject(|call| match call {
        _ if is_to(call, "never@example.com") => Some(Fault::SesRejects),
        _ if is_to(call, "later@example.com") => Some(Fault::SesPaused),
        _ => None,
    });
    for name in ["never", "later", "now"] {
        app.invitee(name, json!({})).await;
    }
    assert_eq!(recipients(&app).await, ["now@example.com"]);
    assert_eq!(owed_mails(&app).await, 1, "the one that was refused for good is dropped");

    app.faults().clear();
    assert_eq!(recipients(&app).await.len(), 1, "a failed mail waits before its next try");
    app.advance(MINUTE);
    assert_eq!(recipients(&app).await, ["now@example.com", "later@example.com"]);
    assert_eq!(owed_mails(&app).await, 0);
}

#[tokio::test]
async fn an_outage_of_hours_fails_no_request_and_loses_no_mail_that_is_still_valid() {
    let app = TestApp::controlled().await;
    let (admin, anonymous) = (app.admin().await, app.anonymous());
    let generated = app.member("generated", json!({})).await;
    app.faults().inject(|call| call.is_mail().then_some(Fault::SesPaused));
    for name in ["ada", "activated", "erased"] {
        anonymous.post("/users/customers/", customer_form(name)).await.is(201);
    }
    anonymous.post("/identity/password/forgot", json!({"email": "admin@example.com"})).await.is(202);
    generated.post("/self/reset-password", Value::Null).await.is(200);
    admin.put("/users/customers/activated", json!({"enabled": true})).await.is(200);
    admin.delete("/users/customers/erased").await.is(204);
    for _ in 0..12 {
        assert!(recipients(&app).await.is_empty());
        app.advance(HOUR);
    }

    app.faults().clear();
    let mails = anonymous.mailbox().await;
    assert_eq!(recipients(&app).await, ["ada@example.com", "admin@example.com", "generated@example.com"]);
    app.bearer(&mails[0].token()).put("/users/customers/enable-me", Value::Null).await.is(200);
    anonymous.post("/identity/password/reset", json!({"token": mails[1].token(), "password": PASSWORD})).await.is(204);
    app.login("generated", &mails[2].password()).await.is(200);
}

#[tokio::test]
async fn a_mail_that_waited_past_its_use_is_dropped() {
    let app = TestApp::controlled().await;
    app.member("generated", json!({})).await.post("/self/reset-password", Value::Null).await.is(200);
    app.anonymous().post("/identity/password/forgot", json!({"email": "admin@example.com"})).await.is(202);
    app.invitee("invited", json!({})).await;
    app.advance(DAY);
    assert_eq!(recipients(&app).await, ["invited@example.com"]);
    assert_eq!(owed_mails(&app).await, 0);
}

#[tokio::test]
async fn a_mail_that_is_sent_twice_says_the_same() {
    let app = TestApp::controlled().await;
    app.member("ada", json!({})).await.post("/self/reset-password", Value::Null).await.is(200);
    // The mail goes out, and the note that it did is lost.
    app.faults().fail("DeleteItem", Fault::AccessDenied, 1);
    app.stack.sweep().await;
    let mails = app.mails_to("ada@example.com").await;
    assert_eq!((mails.len(), &mails[0].text), (2, &mails[1].text));
}

#[tokio::test]
async fn mailers_that_run_side_by_side_send_each_mail_once() {
    use anagrafe_core::app::Worker;
    use anagrafe_core::input::FromText;
    let app = TestApp::controlled().await;
    for n in 0..10 {
        app.invitee(&format!("user{n}"), json!({})).await;
    }
    app.faults().fail("UpdateItem", Fault::LostAnswer, 3);
    let ses = || anagrafe_mailer::Ses::new(&app.sdk, FromText::parse("from@example.com").unwrap());
    let workers = [(); 3].map(|()| Worker::shared(app.stack.app().clone(), ses()));
    let sweeps =
        futures_util::future::join_all(workers.iter().map(|worker| worker.sweep(std::time::Duration::from_secs(60))))
            .await;
    assert_eq!(sweeps.into_iter().map(|sweep| sweep.unwrap().finished).sum::<usize>(), 10);
    assert_eq!(recipients(&app).await.len(), 10);
}

#[tokio::test]
async fn a_paused_account_that_answers_with_a_rejection_loses_no_mail() {
    let app = TestApp::controlled().await;
    app.faults().inject(|call| match call {
        _ if is_to(call, "paused@example.com") => Some(Fault::SesRejects),
        _ => call.is_mail().then_some(Fault::SesPausedAsRejection),
    });
    for name in ["ada", "paused"] {
        app.invitee(name, json!({})).await;
    }
    assert!(recipients(&app).await.is_empty());

    app.faults().clear();
    app.advance(MINUTE);
    assert_eq!(recipients(&app).await, ["ada@example.com"], "a refusal that only quotes the word is for good");
}

async fn record_of(app: &TestApp, address: &str) -> Value {
    let is_theirs = |item: &Value| item["email"]["S"] == address && !item["version"].is_null();
    app.items().await.into_values().find(is_theirs).unwrap()
}

/// Sweeps while the table still shows `before` for a record whose transaction has committed.
async fn sweep_too_early(app: &TestApp, before: Option<Value>, after: Value) {
    match before {
        Some(before) => app.table_call("PutItem", json!({"Item": before})).await,
        None => app.table_call("DeleteItem", json!({"Key": {"pk": after["pk"], "sk": after["sk"]}})).await,
    };
    app.stack.sweep().await;
    app.table_call("PutItem", json!({"Item": after})).await;
    app.advance(10);
}

#[tokio::test]
async fn a_mail_that_is_seen_before_its_user_or_their_change_waits_for_them() {
    let app = TestApp::controlled().await;
    app.invitee("ada", json!({})).await;
    sweep_too_early(&app, None, record_of(&app, "ada@example.com").await).await;
    assert_eq!(recipients(&app).await, ["ada@example.com"]);

    let bea = app.member("bea", json!({})).await;
    let before = record_of(&app, "bea@example.com").await;
    bea.post("/self/reset-password", Value::Null).await.is(200);
    sweep_too_early(&app, Some(before), record_of(&app, "bea@example.com").await).await;
    app.login("bea", &app.mails_to("bea@example.com").await[0].password()).await.is(200);
}

#[tokio::test]
async fn a_mail_whose_user_never_appears_is_dropped_after_a_minute() {
    let app = TestApp::controlled().await;
    app.anonymous().post("/users/customers/", customer_form("ada")).await.is(201);
    app.admin().await.delete("/users/customers/ada").await.is(204);
    app.advance(MINUTE);
    assert!(recipients(&app).await.is_empty());
    assert_eq!(owed_mails(&app).await, 0);
}

#[tokio::test]
async fn a_sweep_that_fails_logs_why() {
    use anagrafe_core::input::FromText;
    let app = TestApp::controlled().await;
    let ses = anagrafe_mailer::Ses::new(&app.sdk, FromText::parse("from@example.com").unwrap());
    let worker = anagrafe_core::app::Worker::shared(app.stack.app().clone(), ses);
    app.faults().fail("Query", Fault::AccessDenied, 1);
    anagrafe_mailer::handle(&worker, &json!({}), std::time::Duration::from_secs(60)).await.unwrap_err();
    let names_the_cause = |line: &Value| line["level"] == "ERROR" && line["cause"].to_string().contains("AccessDenied");
    assert!(log_lines("the sweep failed").iter().any(names_the_cause));
}
