use futures_util::future::join_all;

use super::*;

const WRONG: &str = "a wrong guess";

async fn guess(client: &Client, login: &str, password: &str) -> Answer {
    client.post("/identity/login", json!({"login": login, "password": password})).await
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
        let is_a_verdict = call.operation == "UpdateItem" && call.request.to_string().contains("LIMIT#");
        is_a_verdict.then(|| held.take()?.send(()).ok().map(|()| faults::Fault::Timeout))?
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
async fn one_source_gets_300_failures_in_fifteen_minutes_over_all_names_also_at_once() {
    let app = TestApp::controlled().await;
    let here = app.anonymous();
    guess(&here, "name0", WRONG).await.is(401);
    set_count(&app, "SOURCE", 294).await;
    guess(&here, "admin", PASSWORD).await.is(200);
    let names = Vec::from_iter((1..=10).map(|n| format!("name{n}")));
    let answers = join_all(names.iter().map(|name| guess(&here, name, WRONG))).await;
    assert_eq!((count(&answers, 401), count(&answers, 429)), (6, 4));

    for door in &DOORS {
        let refusal = door.knock(&app, "admin", PASSWORD).await;
        refusal.is(429);
        assert!((800..=900).contains(&refusal.header("retry-after").parse().unwrap()));
    }
    guess(&here.at_address(2), "admin", PASSWORD).await.is(200);
    app.advance(15 * MINUTE);
    guess(&here, "admin", PASSWORD).await.is(200);
}

#[tokio::test]
async fn a_sign_in_clears_the_typos_of_its_own_source_only() {
    let app = TestApp::controlled().await;
    let (here, elsewhere) = (app.anonymous(), app.anonymous().at_address(2));
    assert_eq!(count(&join_all((0..10).map(|_| guess(&elsewhere, "admin", WRONG))).await, 401), 10);
    for typos in [9, 1] {
        assert_eq!(count(&join_all((0..typos).map(|_| guess(&here, "admin", WRONG))).await, 401), typos);
        guess(&here, "admin", PASSWORD).await.is(200);
    }
    guess(&elsewhere, "admin", PASSWORD).await.is(429);
}

#[tokio::test]
async fn behind_trusted_proxies_the_source_is_the_last_address_that_is_none_of_theirs() {
    let app = TestApp::with_settings(&[("ANAGRAFE_TRUSTED_PROXIES", "127.0.0.1, 127.0.1.0/24")]).await;
    let via = |proxy: u8, hops: &str| app.anonymous().at_address(proxy).with_header("x-forwarded-for", hops);
    for n in 0..10 {
        guess(&via(1, &format!("127.0.3.{n}, 127.0.2.1, 127.0.1.7")), "admin", WRONG).await.is(401);
    }
    guess(&via(1, "127.0.2.1"), "admin", PASSWORD).await.is(429);
    let cases = [
        (1, "127.0.2.1, 127.0.2.2", "127.0.2.2"),
        (1, "127.0.2.3:4711,127.0.1.7", "127.0.2.3"),
        (1, "[::1]:4711, ::ffff:127.0.1.7", "::1"),
        (1, "127.0.2.1, unknown, 127.0.1.7", "127.0.1.7"),
        (1, "", "127.0.0.1"),
        (2, "127.0.2.1", "127.0.0.2"),
    ];
    for (proxy, hops, source) in cases {
        let answer = guess(&via(proxy, hops), "admin", PASSWORD).await;
        answer.is(200);
        assert_eq!(log_lines(answer.header("x-request-id"))[0]["source"], source, "{hops}");
    }
}
