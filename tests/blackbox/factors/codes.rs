//! A code works once, and guessing stops.

use super::*;
use crate::support::faults::Fault;

#[tokio::test]
async fn a_totp_and_a_recovery_code_each_work_once_under_a_race() {
    let app = TestApp::controlled().await;
    let ada = app.enrolled("ada").await;
    for code in [&ada.phone.next_code(&app), &ada.recovery_codes[0]] {
        let knock = |door: &'static Door| door.knock_with(&app, "ada", json!({"password": PASSWORD, "code": code}));
        let statuses = Vec::from_iter(join_all(DOORS.iter().map(knock)).await.iter().map(|answer| answer.status));
        assert_eq!(statuses.iter().filter(|status| **status == 200).count(), 1, "{statuses:?}");
        assert!(statuses.iter().all(|status| [200, 400, 401].contains(status)), "{statuses:?}");
        app.advance(15 * MINUTE);
    }
    assert_eq!(factors_of(&app, &ada.user).await, (true, 0, 9));
    assert_eq!(app.last_mail_to("ada@example.com").await.subject, "A recovery code was used");

    let code = ada.phone.next_code(&app);
    let (slow, fast) =
        app.faults().overtake(app.login_with_code("ada", &code), "SESSION#", app.login_with_code("ada", &code)).await;
    assert_eq!([slow.status, fast.status], [401, 200]);
}

#[tokio::test]
async fn every_wrong_code_gets_one_answer_and_spends_nothing() {
    let app = TestApp::controlled().await;
    let (ada, bea) = (app.enrolled("ada").await, app.enrolled("bea").await);
    let (used, now) = (ada.phone.next_code(&app), app.now());
    for code in [&used, &ada.recovery_codes[0]] {
        app.login_with_code("ada", code).await.is(200);
    }
    let (earlier, too_early) = (ada.phone.code_at(now - 30), ada.phone.code_at(now + 120));
    let wrong = [
        &used,
        &earlier,
        &too_early,
        &ada.recovery_codes[0],
        &bea.recovery_codes[0],
        "12345",
        "\u{0}é😀",
        &"9".repeat(9000),
    ];
    app.assert_writes_nothing(async {
        let first = app.login_with_code("ada", "000000").await.is(401);
        assert_eq!(first["code"], "invalid_code");
        for code in wrong {
            assert_eq!(app.login_with_code("ada", code).await.is(401), first);
        }
    })
    .await;
    app.login_with_code("ada", &ada.phone.code_at(now + 30)).await.is(200);
}

#[tokio::test]
async fn a_code_works_as_people_type_it() {
    let app = TestApp::controlled().await;
    let Enrolled { phone, recovery_codes: codes, .. } = app.enrolled("ada").await;
    let wide = |code: String| String::from_iter(code.chars().filter_map(|it| char::from_u32(it as u32 + 0xfee0)));
    let spellings: [fn(String) -> Value; 3] = [
        |code| json!(format!(" {} {}\n", &code[..3], &code[3..])),
        |code| json!(code.parse::<u32>().unwrap()),
        |code| json!(code),
    ];
    for spell in spellings {
        let code = std::iter::repeat_with(|| phone.next_code(&app)).find(|code| code.starts_with('0')).unwrap();
        DOORS[0].knock_with(&app, "ada", json!({"password": PASSWORD, "code": spell(code)})).await.is(200);
    }
    let misread = codes[3].replace('0', "O").replace('1', "l");
    for typed in [
        wide(phone.next_code(&app)),
        codes[0].to_uppercase(),
        codes[1].replace('-', " "),
        codes[2].replace('-', "–"),
        misread,
    ] {
        app.login_with_code("ada", &typed).await.is(200);
    }
}

#[tokio::test]
async fn guessing_stops_and_neither_a_right_password_nor_a_reset_starts_it_again() {
    let app = TestApp::named().await;
    app.proven_member("ada", json!({})).await;
    let (passkey, codes) = app.first_passkey("ada").await;
    let ada = app.bearer(app.login_with_code("ada", &codes[0]).await.is(200)["access_token"].as_str().unwrap());
    let guess = async |host: u8| {
        let body = json!({"login": "ada", "password": PASSWORD, "code": format!("{host:06}")});
        app.anonymous().at_address(host).post("/identity/login", body).await.status
    };
    let verdicts = join_all((2..16).map(guess)).await;
    assert_eq!([401, 429].map(|status| verdicts.iter().filter(|it| **it == status).count()), [10, 4]);
    ada.post("/identity/me/recovery-codes", json!({"code": codes[1]})).await.is(429);
    app.login("ada", PASSWORD).await.is(401);
    app.reset(&app.forgot("ada@example.com").await[0].token(), PASSWORD).await.is(204);
    let refused = app.login_with_code("ada", &codes[1]).await;
    refused.says(429, "wrong codes");
    assert!(refused.header("retry-after").parse::<i64>().unwrap() <= 15 * MINUTE);
    assert!(passkey.try_at(&app).await.is_some());

    for _ in 0..2 {
        app.advance(15 * MINUTE);
        assert_eq!(join_all((2..12).map(guess)).await, [401; 10]);
    }
    app.advance(15 * MINUTE);
    app.login_with_code("ada", &codes[1]).await.is(429);
    app.advance(DAY);
    app.login_with_code("ada", &codes[1]).await.is(200);
}

#[tokio::test]
async fn right_codes_use_up_no_limit_and_change_nothing_that_shows() {
    let app = TestApp::controlled().await;
    let ada = app.enrolled("ada").await;
    let shown =
        async || (ada.user.get("/identity/me").await.body, app.admin().await.get("/directory/audit").await.body);
    let before = shown().await;
    for _ in 0..12 {
        app.login_with_code("ada", &ada.phone.next_code(&app)).await.is(200);
    }
    assert_eq!(shown().await, before);
}

#[tokio::test]
async fn a_guess_that_cannot_be_counted_gets_no_verdict_and_an_outage_loses_no_code() {
    let app = TestApp::controlled().await;
    let ada = app.enrolled("ada").await;
    for failing in ["LIMIT#CODE", "SESSION#"] {
        app.faults().inject(move |call| call.request.to_string().contains(failing).then_some(Fault::AccessDenied));
        assert!(app.login_with_code("ada", &ada.recovery_codes[0]).await.status >= 500);
    }
    app.faults().fail("TransactWriteItems", Fault::LostAnswer, 1);
    app.login_with_code("ada", &ada.recovery_codes[0]).await.is(200);
}
