//! Each limit, at its value and past it.

use futures_util::future::join_all;

use crate::support::*;

const WRONG: &str = "a wrong guess";

async fn guess(client: &Client, login: &str, password: &str) -> Answer {
    client.post("/identity/login", json!({"login": login, "password": password})).await
}

fn count(answers: &[Answer], status: u16) -> usize {
    answers.iter().filter(|answer| answer.status == status).count()
}

#[tokio::test]
async fn a_body_has_256_kib_and_32_levels() {
    let app = TestApp::start().await;
    let post = async |body: String| app.anonymous().raw("POST", "/auth/login", "application/json", body).await;
    let login = |extra: &str| format!(r#"{{"username": "admin", "password": "{PASSWORD}", "extra": {extra}}}"#);
    let padded = |size: usize| login("0") + &" ".repeat(size - login("0").len());
    post(padded(256 * 1024)).await.is(200);
    post(padded(256 * 1024 + 1)).await.says(413, "256 KiB");
    let nested = |levels: usize| login(&format!("{}{}", "[".repeat(levels - 1), "]".repeat(levels - 1)));
    post(nested(32)).await.is(200);
    post(nested(33)).await.says(400, "32 levels");
    post(nested(50_000)).await.says(400, "32 levels");
    app.anonymous()
        .form("POST", "/auth/login", &[(&format!("a{}", "[b]".repeat(32)), "x")])
        .await
        .says(400, "32 levels");
}

#[tokio::test]
async fn every_field_has_its_length_in_characters() {
    let app = TestApp::start().await;
    let (admin, path) = (app.admin().await, format!("/directory/users/{}", app.invitee("ada", json!({})).await));
    let lengths = [
        ("username", 64),
        ("password", 256),
        ("first_name", 100),
        ("last_name", 100),
        ("title", 100),
        ("operator_role", 100),
        ("phone", 40),
        ("picture", 2048),
        ("address.city", 100),
        ("address.street", 200),
        ("address.number", 20),
        ("address.postal_code", 20),
    ];
    for (field, max) in lengths {
        let body =
            |length: usize| field.rsplit('.').fold(json!("è".repeat(length)), |value, name| json!({name: value}));
        admin.patch(&path, body(max)).await.is(200);
        let expected = json!([{"field": field, "message": format!("Must have at most {max} characters.")}]);
        assert_eq!(admin.patch(&path, body(max + 1)).await.is(400)["errors"], expected);
    }
    let email = |length: usize| json!({"email": format!("{}@{}.{}.{}.it", "a".repeat(64), "b".repeat(63), "c".repeat(63), "d".repeat(length - 196))});
    admin.patch(&path, email(254)).await.is(200);
    admin.patch(&path, email(255)).await.says(400, "254");
    admin.patch(&path, json!({"password": "7 chars"})).await.says(400, "at least 8");
    admin.patch(&path, json!({"password": "8 chars!"})).await.is(200);
}

#[tokio::test]
async fn a_record_has_16_kib() {
    let app = TestApp::start().await;
    let olga = app.operator("olga").await;
    let slots = |count: usize| {
        let slot = |n: usize| json!({"time": {"start": format!("2026-01-05T{n:02}:00:00Z"), "end": format!("2026-01-05T{n:02}:30:00Z")}, "hub": "h".repeat(60)});
        let day: Vec<Value> = (0..count).map(slot).collect();
        json!({"working_time": week(&[]).as_object().unwrap().keys().map(|name| (name.clone(), json!(day))).collect::<Value>()})
    };
    olga.put("/users/operators/olga", slots(16)).await.is(200);
    let refusal = olga.put("/users/operators/olga", slots(17)).await;
    assert_eq!(pluck(&refusal.is(400), "field"), ["working_time"]);
    refusal.says(400, "16 KiB");
}

#[tokio::test]
async fn a_user_has_100_of_each_thing_and_a_request_changes_50() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let (mut groups, mut roles) = (Vec::new(), Vec::new());
    for n in 0..101 {
        groups.push(app.group(&format!("g{n}")).await);
        roles.push(app.role(&format!("r{n}"), 1, &[], None).await);
    }
    let permissions: Vec<String> = (0..101).map(|n| format!("p{n}")).collect();
    let ada = app.member("ada", json!({})).await;
    admin.patch(&ada.path, json!({"group_ids": groups[..25], "role_ids": roles[..26]})).await.says(400, "at most 50");
    for (field, all) in [("group_ids", json!(groups)), ("role_ids", json!(roles)), ("permissions", json!(permissions))]
    {
        let first = |count: usize| json!({field: all.as_array().unwrap()[..count]});
        admin.patch(&ada.path, first(51)).await.says(400, "at most 50");
        // The largest transaction that a request can cause: every name and search term moves too.
        let words = |mark: char| (0..9).map(|n| format!("{mark}{n}{} ", &field[..1])).collect::<String>();
        let email = format!("{field}@山田.example");
        let names = json!({"username": field, "email": email, "first_name": words('f'), "last_name": words('l'), "password": PASSWORD});
        admin.patch(&ada.path, merged(first(50), names)).await.is(200);
        assert_eq!(admin.patch(&ada.path, first(100)).await.is(200)[field], first(100)[field]);
        assert_eq!(admin.patch(&ada.path, first(101)).await.is(400)["errors"][0]["field"], field);
    }
    admin
        .put("/api/users/update/", json!({"user_id": ada.id, "add_lists": [groups[100]]}))
        .await
        .says(400, "at most 100");

    admin.delete(&format!("{}?erase=true", ada.path)).await.is(204);
    app.stack.sweep().await;
    assert!(!app.items().await.keys().any(|(partition, _)| partition.starts_with("MEMBERS#")));
}

#[tokio::test]
async fn ten_wrong_passwords_shut_a_name_to_one_address_for_fifteen_minutes() {
    let app = TestApp::controlled().await;
    let (here, elsewhere) = (app.anonymous(), app.anonymous().at_address(2));
    for name in ["admin", "nobody"] {
        for _ in 0..10 {
            guess(&here, name, WRONG).await.is(401);
        }
        let refusal = guess(&here.with_header("x-forwarded-for", "127.0.0.3"), &name.to_uppercase(), PASSWORD).await;
        assert_eq!(refusal.is(429)["code"], "rate_limited");
        assert!((800..=900).contains(&refusal.header("retry-after").parse().unwrap()));
    }
    guess(&elsewhere, "admin", PASSWORD).await.is(200);
    app.advance(13 * MINUTE);
    guess(&here, "admin", PASSWORD).await.is(429);
    app.advance(2 * MINUTE);
    guess(&here, "admin", PASSWORD).await.is(200);
}

#[tokio::test]
async fn a_hundred_wrong_passwords_shut_a_name_to_all_until_an_hour_or_a_reset() {
    let app = TestApp::controlled().await;
    let fail_from = async |hosts: std::ops::Range<u8>| {
        for client in hosts.map(|host| app.anonymous().at_address(host)) {
            assert_eq!(count(&join_all((0..10).map(|_| guess(&client, "admin", WRONG))).await, 401), 10);
        }
    };
    fail_from(10..11).await;
    app.advance(30 * MINUTE);
    fail_from(11..20).await;
    app.login("admin", PASSWORD).await.is(429);
    app.advance(30 * MINUTE);
    app.login("admin", PASSWORD).await.is(200);

    fail_from(20..21).await;
    app.login("admin", PASSWORD).await.is(429);
    app.anonymous().post("/identity/password/forgot", json!({"email": "admin@example.com"})).await.is(202);
    let token = app.last_mail_to("admin@example.com").await.token();
    app.anonymous().post("/identity/password/reset", json!({"token": token, "password": PASSWORD})).await.is(204);
    guess(&app.anonymous().at_address(20), "admin", PASSWORD).await.is(200);
}

#[tokio::test]
async fn wrong_passwords_count_over_every_route_that_takes_one() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({})).await;
    let checks = [
        ("POST", "/identity/me/password", json!({"current_password": WRONG, "new_password": PASSWORD})),
        ("POST", "/identity/me/email", json!({"current_password": WRONG, "email": "new@example.com"})),
        ("DELETE", "/identity/me", json!({"password": WRONG})),
        ("POST", "/users/self/update-password", json!({"oldPassword": WRONG, "newPassword": PASSWORD})),
        ("PUT", "/api/account/modify/password", json!({"old_password": WRONG, "new_password": PASSWORD})),
    ];
    for (method, path, body) in &checks {
        ada.send(method, path, body.clone()).await.is(400);
    }
    for door in &DOORS[..5] {
        door.knock(&app, "ada", WRONG).await.is(door.wrong_password);
    }
    for door in &DOORS {
        let refusal = door.knock(&app, "ada", PASSWORD).await;
        refusal.says(429, "Too many wrong passwords");
        refusal.header("retry-after");
    }
    for (method, path, body) in checks {
        ada.send(method, path, body).await.is(429);
    }
}

#[tokio::test]
async fn simultaneous_guesses_cannot_get_past_the_limit_and_right_ones_do_not_use_it_up() {
    let app = TestApp::controlled().await;
    let here = app.anonymous();
    assert_eq!(count(&join_all((0..20).map(|_| guess(&here, "admin", PASSWORD))).await, 200), 20);
    let answers = join_all((0..110).map(|_| guess(&here, "admin", WRONG))).await;
    assert_eq!((count(&answers, 401), count(&answers, 429) + count(&answers, 503)), (10, 100));
    guess(&here.at_address(2), "admin", PASSWORD).await.is(200);
}

#[tokio::test]
async fn a_right_guess_that_loses_the_race_to_ten_wrong_ones_is_not_told() {
    let app = TestApp::controlled().await;
    let here = app.anonymous();
    // The first guess has passed the early check when its verdict's write is held back.
    let (held, has_been_held) = tokio::sync::oneshot::channel();
    let mut held = Some(held);
    app.faults().inject(move |call| {
        (call.operation == "UpdateItem").then(|| held.take()?.send(()).ok().map(|()| faults::Fault::Timeout))?
    });
    let overtake = async {
        has_been_held.await.unwrap();
        join_all((0..10).map(|_| guess(&here, "admin", WRONG))).await
    };
    let (right, _) = tokio::join!(guess(&here, "admin", PASSWORD), overtake);
    right.is(429);
    assert!(!app.items().await.keys().any(|(_, sort_key)| sort_key.starts_with("SESSION#")));
}

#[tokio::test]
async fn an_address_signs_up_so_many_an_hour_and_zero_closes_sign_up() {
    let app = TestApp::with_settings(&[("ANAGRAFE_SIGNUPS_PER_HOUR", "2")]).await;
    let own = async |client: Client, name: &str| {
        client.post("/identity/signup", json!({"email": format!("{name}@example.com"), "password": PASSWORD})).await
    };
    own(app.anonymous(), "not an address").await.is(400);
    own(app.anonymous(), "ada").await.is(202);
    app.anonymous().post("/users/customers/", customer_form("bea")).await.is(201);
    let refusal = app.anonymous().post("/users/customers/", customer_form("cleo")).await;
    refusal.says(429, "sign-ups");
    assert!((3500..=3600).contains(&refusal.header("retry-after").parse().unwrap()));
    own(app.anonymous().at_address(2), "cleo").await.is(202);
    app.advance(HOUR);
    own(app.anonymous(), "dora").await.is(202);

    let closed = TestApp::with_settings(&[("ANAGRAFE_SIGNUPS_PER_HOUR", "0")]).await;
    own(closed.anonymous(), "ada").await.says(403, "closed");
    closed.anonymous().post("/users/customers/", customer_form("ada")).await.says(403, "closed");
    closed.member("ada", json!({})).await;
}

#[tokio::test]
async fn sign_ups_default_to_300_an_hour() {
    let app = TestApp::start().await;
    app.pending_customer("ada").await;
    let mut counter =
        app.items().await.into_iter().find(|((partition, _), _)| partition.starts_with("LIMIT#SIGNUP")).unwrap().1;
    counter["hits"] = json!({"N": "299"});
    app.table_call("PutItem", json!({"Item": counter})).await;
    app.anonymous().post("/users/customers/", customer_form("bea")).await.is(201);
    app.anonymous().post("/users/customers/", customer_form("cleo")).await.is(429);
}

#[tokio::test]
async fn an_account_gets_five_mails_of_a_kind_an_hour_unless_an_admin_asks() {
    let app = TestApp::controlled().await;
    app.pending_customer("ada").await;
    let anonymous = app.anonymous();
    let resends = join_all((0..8).map(|_| anonymous.get("/users/customers/ada/verification-mail"))).await;
    assert_eq!((count(&resends, 204), count(&resends, 429)), (4, 4));
    for _ in 0..7 {
        anonymous.post("/identity/password/forgot", json!({"email": "ada@example.com"})).await.is(202);
    }
    assert_eq!(app.mails_to("ada@example.com").await.len(), 10);
    app.manager("max").await.post("/directory/users/2/password-reset", Value::Null).await.is(429);
    app.admin().await.post("/directory/users/2/password-reset", Value::Null).await.is(202);
    app.advance(HOUR);
    anonymous.get("/users/customers/ada/verification-mail").await.is(204);
    assert_eq!(app.mails_to("ada@example.com").await.len(), 12);
}

#[tokio::test]
async fn an_address_checks_120_names_a_minute() {
    let app = TestApp::controlled().await;
    let anonymous = app.anonymous();
    assert_eq!(count(&join_all((0..120).map(|_| anonymous.get("/users/usernames/available/ada"))).await, 200), 120);
    anonymous.get("/users/emails/available/ada@example.com").await.is(429);
    app.advance(MINUTE);
    anonymous.get("/users/emails/available/ada@example.com").await.is(200);
}
