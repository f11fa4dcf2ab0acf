//! Setting up, replacing and removing an authenticator app through the API.

use super::*;

#[tokio::test]
async fn it_is_on_only_once_confirmed_and_then_ends_the_other_sessions_and_tells_the_owner() {
    let app = TestApp::start().await;
    let ada = app.proven_member("ada", json!({})).await;
    ada.post(TOTP, json!({"current_password": "a wrong guess"})).await.says(400, "wrong_password");
    ada.post(CONFIRM, json!({"code": "123456"})).await.says(409, "Start again");
    let begun = ada.post(TOTP, json!({"current_password": PASSWORD})).await.is(201);
    let (secret, other) = (begun["secret"].as_str().unwrap(), app.sign_in("ada").await);
    assert_eq!(
        begun["otpauth_uri"],
        format!("otpauth://totp/Anagrafe:ada%40example.com?secret={secret}&issuer=Anagrafe")
    );
    assert!(begun["qr_code"].as_str().unwrap().starts_with("data:image/svg+xml;base64,"));
    assert_code(ada.post(CONFIRM, json!({"code": "wrong"})).await, 400, "invalid_code");
    assert_eq!(factors_of(&app, &ada).await, (false, 0, 0));

    let code = Authenticator::from_base32(secret).code_at(app.now());
    let codes = ada.post(CONFIRM, json!({"code": code})).await.is(200)["recovery_codes"].take();
    assert_eq!((codes.as_array().unwrap().len(), factors_of(&app, &ada).await), (10, (true, 0, 10)));
    ada.get("/identity/me").await.is(200);
    other.get("/identity/me").await.is(401);
    app.login_with_code("ada", &code).await.is(401);
    assert_eq!(app.last_mail_to("ada@example.com").await.subject, "An authenticator app was set up");
    let entry = app.admin().await.get("/directory/audit?limit=1").await.is(200)["items"][0].take();
    assert_has(&entry, json!({"action": "user.totp_added", "fields": ["totp", "recovery_codes"]}));

    let table = json!(Vec::from_iter(app.items().await.into_values())).to_string();
    let first = codes[0].as_str().unwrap();
    assert!([secret, first, &first.replace('-', "")].iter().all(|secret| !table.contains(secret)));
}

#[tokio::test]
async fn an_abandoned_enrolment_ends_with_time_or_with_the_sessions() {
    let app = TestApp::controlled().await;
    app.proven_member("ada", json!({})).await;
    for is_reset in [false, true] {
        // This door's token outlasts an enrolment.
        let mut ada = DOORS[6].client(&app, &DOORS[6].knock(&app, "ada", PASSWORD).await);
        let begun = ada.post(TOTP, json!({"current_password": PASSWORD})).await.is(201);
        if is_reset {
            app.reset(&app.forgot("ada@example.com").await[0].token(), PASSWORD).await.is(204);
            ada = app.sign_in("ada").await;
        } else {
            app.advance(15 * MINUTE);
        }
        let code = Authenticator::from_base32(begun["secret"].as_str().unwrap()).code_at(app.now());
        ada.post(CONFIRM, json!({"code": code})).await.is(409);
    }
}

#[tokio::test]
async fn replacing_or_removing_it_takes_a_fresh_code() {
    let app = TestApp::controlled().await;
    let Enrolled { user: ada, phone: old, recovery_codes } = app.enrolled("ada").await;
    let begin = async |code: Value| ada.post(TOTP, json!({"current_password": PASSWORD, "code": code})).await;
    assert_code(begin(Value::Null).await, 401, "second_factor_required");
    assert_code(begin(json!("000000")).await, 400, "invalid_code");
    let new = Authenticator::from_base32(begin(json!(old.next_code(&app))).await.is(201)["secret"].as_str().unwrap());
    app.login_with_code("ada", &new.next_code(&app)).await.is(401);
    app.login_with_code("ada", &old.next_code(&app)).await.is(200);
    assert_eq!(ada.post(CONFIRM, json!({"code": new.next_code(&app)})).await.is(200)["recovery_codes"], json!([]));
    app.login_with_code("ada", &old.next_code(&app)).await.is(401);

    let renew = async |code: &str| ada.post("/identity/me/recovery-codes", json!({"code": code})).await;
    renew(" ").await.is(401);
    let renewed = renew(&recovery_codes[0]).await.is(200)["recovery_codes"].take();
    assert_code(ada.send("DELETE", TOTP, json!({"code": recovery_codes[1]})).await, 400, "invalid_code");
    ada.send("DELETE", TOTP, json!({})).await.is(400);
    ada.send("DELETE", TOTP, json!({"code": renewed[0]})).await.is(204);
    assert_eq!(factors_of(&app, &ada).await, (false, 0, 0));
    app.login("ada", PASSWORD).await.is(200);
    ada.send("DELETE", TOTP, json!({"code": renewed[1]})).await.is(404);
    renew("123456").await.is(409);
}

#[tokio::test]
async fn the_sealing_secret_is_read_once_and_only_for_a_seed_and_its_outage_is_503() {
    let app = TestApp::controlled().await;
    let ada = app.proven_member("ada", json!({})).await;
    app.faults().fail("GetSecretValue", crate::support::faults::Fault::AccessDenied, 1);
    app.sign_in("ada").await;
    ada.post(TOTP, json!({"current_password": PASSWORD})).await.is(503);
    let calls = app.faults().record(async {
        let phone = app.enrol(ada).await.phone;
        app.login_with_code("ada", &phone.next_code(&app)).await.is(200);
    });
    let reads: Vec<_> = calls.await.into_iter().filter(|call| call.operation == "GetSecretValue").collect();
    assert_eq!(Vec::from_iter(reads.iter().map(|call| &call.request["SecretId"])), ["anagrafe-sealing"]);
}
