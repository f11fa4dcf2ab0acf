//! No route forgets to ask.

use super::*;
use crate::deploy::routes::DOCUMENTS;

/// Each operation that anybody can send a password to, with the fields of its body.
async fn password_routes(app: &TestApp) -> Vec<(String, String, Vec<String>)> {
    let mut found = Vec::new();
    for (_, path) in DOCUMENTS {
        let document = app.anonymous().get(path).await.is(200);
        for (path, methods) in document["paths"].as_object().unwrap() {
            for (method, operation) in methods.as_object().unwrap() {
                let Some(content) = operation["requestBody"]["content"].as_object() else { continue };
                let schema = &content.values().next().unwrap()["schema"];
                let schema = schema["$ref"].as_str().map_or(schema, |name| document.pointer(&name[1..]).unwrap());
                let fields =
                    Vec::from_iter(schema["properties"].as_object().into_iter().flatten().map(|it| it.0.clone()));
                let is_open = operation["security"].as_array().is_some_and(|ways| ways.contains(&json!({})));
                if is_open && fields.iter().any(|field| field.contains("password")) {
                    found.push((method.to_uppercase(), path.clone(), fields));
                }
            }
        }
    }
    found
}

#[tokio::test]
async fn every_documented_route_that_opens_a_session_refuses_an_enrolled_users_password_alone() {
    let app = TestApp::start().await;
    let (web, browser) =
        (app.application("web", json!({})).await, app.browser().with_header("sec-fetch-site", "same-origin"));
    app.enrolled("ada").await;
    app.member("bea", json!({})).await;
    let sessions = async || app.items().await.keys().filter(|(_, sk)| sk.starts_with("SESSION#")).count();
    let (mut opening, query) = (Vec::new(), web.request(json!({})).replace("/oidc/authorize", ""));
    for (method, path, fields) in password_routes(&app).await {
        let opens_for = async |name: &str| {
            let (address, before) = (format!("{name}@example.com"), sessions().await);
            let value = |field: &str| match field {
                "login" | "username" => Some(name),
                "email" => Some(&*address),
                "grant_type" => Some("password"),
                _ => field.contains("password").then_some(PASSWORD),
            };
            let form: Vec<_> = fields.iter().filter_map(|field| Some((field.as_str(), value(field)?))).collect();
            let url = if path.starts_with("/oidc/") { format!("{path}{query}") } else { path.clone() };
            let answer = browser.client().form(&method, &url, &form).await;
            let has_cookie = answer.headers.get_all("set-cookie").iter().any(|it| holds_a_secret(it.to_str().unwrap()));
            let opens = sessions().await > before;
            assert!(
                opens || !has_cookie && !answer.body.to_string().contains("eyJ"),
                "{path} gave a token: {}",
                answer.text
            );
            opens
        };
        assert!(!opens_for("ada").await, "{path} took the password alone");
        if opens_for("bea").await {
            assert_eq!(fields.contains(&"code".to_owned()), path != "/oidc/sign-in", "{path}");
            opening.push(path);
        }
    }
    let mut known = [DOORS.map(|door| door.path).as_slice(), &["/oidc/sign-in"]].concat();
    known.sort_unstable();
    opening.sort_unstable();
    assert_eq!(opening, known);
}

#[tokio::test]
async fn each_door_takes_a_code_after_the_right_password_and_its_tokens_say_so() {
    let app = TestApp::controlled().await;
    let ada = app.enrolled("ada").await;
    assert_eq!(claims(app.admin().await.token())["amr"], json!(["pwd"]));
    for (door, recovery_code) in DOORS.iter().zip(&ada.recovery_codes) {
        let knock = async |password, code: &str| {
            door.knock_with(&app, "ada", json!({"password": password, "code": code})).await
        };
        door.knock(&app, "ada", PASSWORD).await.says(door.wrong_password, "second factor");
        knock(PASSWORD, "").await.says(door.wrong_password, "second factor");
        knock(PASSWORD, "no code").await.says(door.wrong_password, "code is wrong");
        for code in [&ada.phone.next_code(&app), recovery_code] {
            let (ours, a_strangers) =
                (knock("a wrong guess", code).await, door.knock(&app, &format!("nobody{code}"), "a wrong guess").await);
            assert_eq!((ours.status, ours.body), (a_strangers.status, a_strangers.body));
            let answer = knock(PASSWORD, code).await;
            assert_eq!(claims(door.client(&app, &answer).token())["amr"], json!(["pwd", "otp", "mfa"]));
            if let Some(token) = door.refresh_token(&answer) {
                let renewed = door.client(&app, &door.refresh(&app, &token).await.unwrap());
                assert_eq!(claims(renewed.token())["amr"], json!(["pwd", "otp", "mfa"]));
            }
        }
    }
    assert_code(app.login("ada", PASSWORD).await, 401, "second_factor_required");
    app.login_with_code("admin", "123456").await.is(200);
}

#[tokio::test]
async fn a_session_that_a_password_alone_opened_is_dead_however_it_came_to_be() {
    let app = TestApp::controlled().await;
    let ada = app.enrolled("ada").await;
    let later =
        app.bearer(app.login_with_code("ada", &ada.recovery_codes[0]).await.is(200)["access_token"].as_str().unwrap());
    let key = (format!("USER#{}", ada.user.id), format!("SESSION#{}", claims(later.token())["sid"].as_str().unwrap()));
    let mut session = app.items().await.remove(&key).unwrap();
    later.get("/identity/me").await.is(200);
    session["proof"] = json!({"S": "password"});
    app.table_call("PutItem", json!({"Item": session})).await;
    later.get("/identity/me").await.is(401);
}

#[tokio::test]
async fn a_policy_shuts_every_door_and_refresh_to_those_whom_it_covers_and_who_have_no_factor() {
    let app = TestApp::controlled().await;
    let (web, acme) = (app.application("web", json!({})).await, app.other_admin("acme").await);
    let service = app.application("service", json!({"permissions": ["admin"]})).await;
    let (ada, bea) = (app.enrolled("ada").await, app.member("bea", json!({})).await);
    let browser = app.browser_of("bea").await;
    let offline = web.tokens(&browser, "openid offline_access").await;
    let earlier = join_all(DOORS.iter().map(|door| door.knock(&app, "bea", PASSWORD))).await;

    require(&app, "admins").await;
    assert_code(app.login("admin", PASSWORD).await, 403, "enrolment_required");
    app.login("bea", PASSWORD).await.is(200);
    app.admin().await.patch(&bea.path, json!({"permissions": ["admin"]})).await.is(200);
    app.login("bea", PASSWORD).await.is(403);
    app.admin().await.patch(&bea.path, json!({"permissions": []})).await.is(200);

    require(&app, "everyone").await;
    for (door, answer) in DOORS.iter().zip(earlier) {
        app.assert_writes_nothing(async { door.knock(&app, "bea", PASSWORD).await.says(door.not_active, FACTORS) })
            .await;
        if let Some(token) = door.refresh_token(&answer) {
            assert!([400, 401].contains(&door.refresh(&app, &token).await.unwrap().status), "{}", door.path);
        }
    }
    web.refresh(&offline).await.says(400, "invalid_grant");
    browser.open(&web.request(json!({"prompt": "none"}))).await.refuses_with("interaction_required");
    app.login_with_code("ada", &ada.recovery_codes[0]).await.is(200);
    assert_code(ada.user.send("DELETE", TOTP, json!({"code": ada.recovery_codes[1]})).await, 409, "last_factor");
    app.login_with_code("ada", &ada.recovery_codes[1]).await.is(200);
    app.login("acme@example.com", PASSWORD).await.is(200);
    service.service().await.patch(ORGANIZATION, json!({"second_factor": "optional"})).await.is(200);
    app.login("bea", PASSWORD).await.is(200);

    acme.patch(ORGANIZATION, json!({"second_factor": "everyone"})).await.is(404);
    app.admin().await.patch("/directory/organizations/2", json!({"second_factor": "everyone"})).await.is(403);
    app.admin()
        .await
        .patch(ORGANIZATION, json!({"second_factor": "all"}))
        .await
        .says(400, "optional, admins, everyone");
    let entry = app.admin().await.get("/directory/audit?limit=1").await.is(200)["items"][0].take();
    assert_has(
        &entry,
        json!({"action": "organization.updated", "fields": ["second_factor"], "actor_application_id": service.id}),
    );
}

#[tokio::test]
async fn the_format_rises_with_the_first_factor_or_policy_and_not_before() {
    let format =
        async |app: &TestApp| app.items().await[&("FORMAT".to_owned(), "FORMAT".to_owned())]["format"]["N"].clone();
    let (app, other) = (TestApp::controlled().await, TestApp::controlled().await);
    let ada = app.proven_member("ada", json!({})).await;
    ada.post(TOTP, json!({"current_password": PASSWORD})).await.is(201);
    require(&app, "optional").await;
    assert_eq!(format(&app).await, "1");
    app.enrol(ada).await;
    require(&other, "admins").await;
    assert_eq!([format(&app).await, format(&other).await], ["3", "3"]);
}
