//! What admins do with webhooks.

use super::*;

#[tokio::test]
async fn the_secret_is_shown_once_and_stored_sealed_and_every_admin_is_told_of_each_change() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    app.member("deputy", json!({"permissions": ["admin"]})).await;
    let webhook = admin.subscribe(json!({})).await;
    let shown = admin.get(&webhook.path).await.is(200);
    assert_has(&shown, json!({"url": webhook.url, "events": [], "enabled": true, "all_organizations": false}));
    assert_eq!((shown.get("secret"), admin.get(WEBHOOKS).await.is(200)["items"].take()), (None, json!([shown])));
    assert!(!json!(app.items().await.into_values().collect::<Vec<_>>()).to_string().contains(&webhook.secret[6..30]));

    for change in [json!({"events": ["user"]}), json!({"events": ["user"], "url": webhook.url})] {
        assert_eq!(admin.patch(&webhook.path, change).await.is(200)["events"], json!(["user"]));
    }
    for address in ["admin@example.com", "deputy@example.com"] {
        let mails = app.mails_to(address).await;
        let subjects: Vec<_> = mails.iter().map(|mail| mail.subject.as_str()).collect();
        assert_eq!(subjects, ["A new webhook was added", "A webhook was changed"]);
        assert!(mails[0].text.contains("/console#/webhooks/1"));
    }
    let log = admin.get("/directory/audit?action=webhook").await;
    assert_eq!(log.is(200)["items"][0]["changes"], json!({"events": {"added": ["user"], "removed": []}}));
    assert!(!log.text.contains("127.0.0.1"));
}

#[tokio::test]
async fn bad_input_names_its_cause_and_an_organization_has_room_for_ten() {
    let app = TestApp::start().await;
    let (admin, url) = (app.admin().await, Receiver::start().await.url);
    let refusals = [
        (json!({"url": "app.example.com/hook"}), "Must be a URL such as"),
        (json!({"url": url.replace("//", "//me:word@")}), "no user name or password"),
        (json!({"url": format!("{url}#top")}), "no fragment"),
        (json!({"url": format!("{url}{}", "a".repeat(2000))}), "2000"),
        (json!({"url": url, "events": ["user.signup"]}), "user.signup"),
        (json!({"url": url, "events": [""]}), "no type of event"),
        (json!({"url": url, "secret": "mine"}), "secret"),
        (json!({}), "url"),
    ];
    for (body, cause) in refusals {
        admin.post(WEBHOOKS, body).await.says(400, cause);
    }
    for _ in 0..10 {
        assert_eq!(admin.post(WEBHOOKS, json!({"url": format!(" {url}\u{200b}\n")})).await.is(201)["url"], url);
    }
    admin.post(WEBHOOKS, json!({"url": url})).await.says(409, "10 webhooks");
}

/// Each of these is off, so that nothing is dialled even if it were saved.
#[tokio::test]
async fn a_url_that_is_not_public_https_is_refused_when_it_is_saved() {
    let app = TestApp::with_settings(&[("ANAGRAFE_PUBLIC_URL", "https://id.example.com")]).await;
    let admin = app.admin().await;
    let off = |url: &str| json!({"url": url, "enabled": false});
    admin.post(WEBHOOKS, off("https://172.32.0.1/hook")).await.is(201);
    for url in ["http://172.32.0.1", "https://10.0.0.1", "https://0xa9fea9fe", "https://[fd00::1]", "https://localhost"]
    {
        admin.post(WEBHOOKS, off(url)).await.says(400, "public address");
        admin.patch("/directory/webhooks/1", off(url)).await.says(400, "public address");
    }
}

#[tokio::test]
async fn a_url_that_was_allowed_when_it_was_saved_is_checked_again_when_it_is_dialled() {
    let local = TestApp::controlled().await;
    let webhook = local.admin().await.subscribe(json!({})).await;
    let public = TestApp::with_settings(&[("ANAGRAFE_PUBLIC_URL", "https://id.example.com")]).await;
    std::fs::copy(local.folder().join("sealing-secret"), public.folder().join("sealing-secret")).unwrap();
    for (_, item) in local.items().await.into_iter().filter(|(key, _)| key.0 == "FEEDS" || key.1.starts_with("WEBHOOK"))
    {
        public.table_call("PutItem", json!({"Item": item})).await;
    }
    let admin = public.admin().await;
    public.group("Sales").await;
    public.deliver().await;
    admin.post(&format!("{}/test", webhook.path), Value::Null).await.says(200, "is not a public https address");
    assert!(admin.deliveries(&webhook).await[1].to_string().contains("is not a public https address"));
    assert!(webhook.calls().is_empty());

    admin.patch(&webhook.path, json!({"enabled": false})).await.is(200);
    admin.patch(&webhook.path, json!({"enabled": true})).await.says(400, "public address");
}

#[tokio::test]
async fn a_test_is_tried_once_and_a_delivery_can_be_sent_again_under_its_id() {
    let app = TestApp::controlled().await;
    let (admin, webhook) = (app.admin().await, app.admin().await.subscribe(json!({"events": ["group"]})).await);
    webhook.answers(Reply::Status(500));
    let test = admin.post(&format!("{}/test", webhook.path), Value::Null).await.is(200);
    assert_has(&test, json!({"status": "failed", "attempts": 1, "next_attempt_at": null}));
    assert_eq!((&test["event"]["type"], &test["last_attempt"]["status"]), (&json!("webhook.test"), &json!(500)));
    app.group("Sales").await;
    app.deliver().await;
    let listed = admin.deliveries(&webhook).await;
    assert_eq!((pluck(&listed, "status"), &listed[1]), (vec![json!("pending"), json!("failed")], &test));

    let resend = async |id: &str| admin.post(&format!("{}/deliveries/{id}/resend", webhook.path), Value::Null).await;
    let id = listed[0]["id"].as_str().unwrap();
    assert_has(&resend(id).await.is(200), json!({"attempts": 2, "next_attempt_at": listed[0]["next_attempt_at"]}));
    webhook.answers(Reply::Status(200));
    for attempts in [3, 4] {
        assert_has(&resend(id).await.is(200), json!({"status": "delivered", "attempts": attempts}));
    }
    for unknown in ["7", &"7".repeat(2000)] {
        resend(unknown).await.is(404);
    }
    let other = admin.subscribe(json!({"events": ["role"]})).await;
    admin.post(&format!("{}/deliveries/{id}/resend", other.path), Value::Null).await.is(404);
    let first = admin.get(&format!("{}/deliveries?limit=1", webhook.path)).await.is(200);
    let next = format!("{}/deliveries?cursor={}", webhook.path, first["next_cursor"].as_str().unwrap());
    assert_eq!(admin.get(&next).await.is(200)["items"], json!([test]));

    app.deliver_after(DAY).await;
    let calls = webhook.calls();
    assert_eq!(calls.len(), 5);
    assert!(calls[1..].iter().all(|call| (call.id(), &call.event) == (id, &listed[0]["event"])));
}

#[tokio::test]
async fn a_replaced_secret_signs_beside_the_new_one_until_its_overlap_ends() {
    let app = TestApp::controlled().await;
    let webhook = app.admin().await.subscribe(json!({})).await;
    let replace = async |body| app.sign_in("admin").await.post(&format!("{}/secret", webhook.path), body).await;
    let signers = async |secrets: [&Value; 2]| {
        app.sign_in("admin").await.post(&format!("{}/test", webhook.path), Value::Null).await.is(200);
        secrets.map(|secret| webhook.calls().pop().unwrap().is_signed_by(secret.as_str().unwrap()))
    };
    let (first, second) = (json!(webhook.secret), replace(Value::Null).await.is(200)["secret"].take());
    app.advance(DAY - MINUTE);
    assert_eq!(signers([&first, &second]).await, [true, true]);
    app.advance(MINUTE);
    assert_eq!(signers([&first, &second]).await, [false, true]);

    replace(json!({"overlap_seconds": 31 * DAY})).await.says(400, "30 days");
    let third = replace(json!({"overlap_seconds": 0})).await.is(200)["secret"].take();
    assert_eq!(signers([&second, &third]).await, [false, true]);
}

#[tokio::test]
async fn a_deleted_webhook_is_called_no_more_and_leaves_nothing() {
    let app = TestApp::controlled().await;
    let (admin, webhook) = (app.admin().await, app.admin().await.subscribe(json!({})).await);
    webhook.answers(Reply::Status(500));
    make_groups(&admin, "g", 3).await;
    app.deliver().await;
    admin.delete(&webhook.path).await.is(204);
    app.deliver_after(MINUTE).await;
    assert_eq!(items_of_feeds(&app).await, 1, "the feed alone stays a while");
    app.deliver_after(15 * MINUTE).await;
    assert_eq!((webhook.calls().len(), items_of_feeds(&app).await), (3, 0));
    assert_eq!(app.last_mail_to("admin@example.com").await.subject, "A webhook was deleted");
}

#[tokio::test]
async fn what_is_queued_after_a_webhook_was_cleared_away_goes_too_though_its_worker_dies() {
    const ACME: &str = "/directory/organizations/2";
    for is_erased in [false, true] {
        let app = TestApp::controlled().await;
        let (admin, boss) = (app.admin().await, app.other_admin("acme").await);
        let webhook = boss.subscribe(json!({})).await;
        make_groups(&boss, "g", 1).await;
        let remove = async {
            if is_erased {
                admin.patch(ACME, json!({"status": "suspended"})).await.is(200);
                admin.delete(ACME).await.is(202);
                app.stack.sweep().await;
                admin.get(ACME).await.is(404);
            } else {
                boss.delete(&webhook.path).await.is(204);
            }
            app.advance(MINUTE);
            app.stack.events().sweep().await;
            // So the late worker cannot wake the feed.
            app.faults().fail("UpdateItem", Fault::AccessDenied, 1);
        };
        app.faults().overtake(app.stack.events().announce(), "QUEUE#", remove).await;
        assert!(app.items().await.keys().any(|(partition, _)| partition.starts_with("QUEUE#")));

        app.deliver_after(15 * MINUTE).await;
        assert_eq!((webhook.calls().len(), items_of_feeds(&app).await), (0, 0), "erased: {is_erased}");
    }
}

#[tokio::test]
async fn what_a_webhook_no_longer_takes_is_not_sent_though_it_was_waiting() {
    let app = TestApp::controlled().await;
    let (admin, boss) = (app.admin().await, app.other_admin("acme").await);
    let webhook = admin.subscribe(json!({"all_organizations": true})).await;
    webhook.answers(Reply::Status(500));
    for maker in [&admin, &boss] {
        make_groups(maker, "g", 1).await;
    }
    app.invitee("ada", json!({})).await;
    app.deliver().await;
    webhook.answers(Reply::Status(204));
    admin.patch(&webhook.path, json!({"all_organizations": false, "events": ["group"]})).await.is(200);
    app.deliver_after(MINUTE).await;
    assert_eq!(webhook.events().iter().map(|it| &it["data"]["subject_id"]).collect::<Vec<_>>(), [1]);
    assert_eq!(pluck(&admin.deliveries(&webhook).await, "status"), ["delivered"]);
}

#[tokio::test]
async fn an_organization_sends_thirty_by_hand_in_a_minute() {
    let app = TestApp::controlled().await;
    let (admin, boss) = (app.admin().await, app.other_admin("acme").await);
    let (theirs, own) =
        ([boss.subscribe(json!({})).await, boss.subscribe(json!({})).await], admin.subscribe(json!({})).await);
    let test =
        async |caller: &Client, webhook: &Webhook| caller.post(&format!("{}/test", webhook.path), Value::Null).await;
    for webhook in theirs.iter().cycle().take(30) {
        test(&boss, webhook).await.is(200);
    }
    test(&boss, &theirs[0]).await.says(429, "tests and resends");
    test(&admin, &own).await.is(200);
    app.advance(MINUTE);
    test(&boss, &theirs[0]).await.is(200);
}

#[tokio::test]
async fn an_orphaned_feed_keeps_no_webhook_from_its_id() {
    let app = TestApp::controlled().await;
    app.table_call("PutItem", json!({"Item": {"pk": {"S": "FEEDS"}, "sk": {"S": "1#1"}}})).await;
    app.deliver().await;
    let webhook = app.admin().await.subscribe(json!({})).await;
    assert_eq!(webhook.path, format!("{WEBHOOKS}/1"));
    app.deliver_after(15 * MINUTE).await;
    make_groups(&app.sign_in("admin").await, "g", 1).await;
    app.lose_the_stream();
    app.deliver_after(10 * MINUTE).await;
    assert_eq!(webhook.types().last().unwrap(), "group.created");
}
