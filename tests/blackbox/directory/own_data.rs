//! External ids, display names, attributes, preferences and the last sign-in.

use super::*;

const ME: &str = "/identity/me";
const JSON: &str = "application/json";

#[tokio::test]
async fn any_json_comes_back_as_it_was_sent() {
    let app = TestApp::start().await;
    let sent = r#"{"z":1.0,"a":[null,{"":null}],"big":123456789012345678901234567890123456789012345,"tiny":1e-400,"odd":9007199254740993,"__proto__":"","nul":"\u0000é","unset":null,"none":{}}"#;
    let body = format!(r#"{{"email": "ada@example.com", "attributes": {sent}, "preferences": {sent}}}"#);
    let created = app.admin().await.raw("POST", USERS, JSON, body).await;
    created.is(201);
    let read = app.admin().await.get(created.header("location")).await;
    read.says(200, &format!(r#""attributes":{sent},"preferences":{sent}"#));
}

#[tokio::test]
async fn objects_are_merged_as_in_rfc_7396() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({})).await;
    let steps = [
        (json!({"a": {"b": 1, "gone": null}, "list": [1, 2]}), json!({"a": {"b": 1}, "list": [1, 2]})),
        (json!({"a": {"c": 2}, "list": [null]}), json!({"a": {"b": 1, "c": 2}, "list": [null]})),
        (json!({"a": {"b": null}, "list": {"x": 1}}), json!({"a": {"c": 2}, "list": {"x": 1}})),
        (json!({"a": "text", "list": null}), json!({"a": "text"})),
        (json!({}), json!({"a": "text"})),
        (json!(null), json!({})),
    ];
    for (patch, expected) in steps {
        assert_eq!(ada.patch(ME, json!({"preferences": patch})).await.is(200)["preferences"], expected);
        assert_eq!(
            app.admin().await.patch(&ada.path, json!({"attributes": patch})).await.is(200)["attributes"],
            expected
        );
    }
}

#[tokio::test]
async fn an_object_that_is_too_large_too_deep_or_none_is_refused_by_name() {
    let app = TestApp::start().await;
    let (admin, ada) = (app.admin().await, app.member("ada", json!({})).await);
    let nested = |levels: usize| format!("{}1{}", r#"{"a":"#.repeat(levels), "}".repeat(levels));
    let filled = |key: &str| json!({key: "\"".repeat(7000)}).to_string();
    // A user who fills their preferences does not keep an admin from writing attributes.
    for field in ["preferences", "attributes"] {
        let send = async |value: &str| admin.raw("PATCH", &ada.path, JSON, format!(r#"{{"{field}": {value}}}"#)).await;
        for fits in [nested(10), filled("one")] {
            send(&fits).await.is(200);
        }
        app.assert_writes_nothing(async {
            let reserved = r#"{"a": null, "\u0024serde_json::private::Number": "x"}"#.to_owned();
            send(r#"{"a": {"$serde_json::private::Number": "12"}}"#).await.says(400, "No key may begin");
            for refused in [reserved, nested(11), nested(40), nested(5000), filled("two"), "[]".into(), "\"{}\"".into()]
            {
                assert_eq!(send(&refused).await.is(400)["errors"][0]["field"], field, "{:.40}", refused);
            }
        })
        .await;
    }
}

#[tokio::test]
async fn managers_write_attributes_but_not_their_own_and_only_admins_an_external_id() {
    let app = TestApp::start().await;
    let (admin, max, ada) = (app.admin().await, app.manager("max").await, app.member("ada", json!({})).await);
    let (plan, external) = (json!({"attributes": {"plan": "gold"}}), json!({"external_id": "auth0|1"}));
    max.patch(&ada.path, plan.clone()).await.is(200);
    admin.patch("/directory/users/1", plan.clone()).await.is(200);
    app.assert_writes_nothing(async {
        max.patch(&max.path, plan.clone()).await.says(403, "own attributes");
        ada.patch(&ada.path, json!({"attributes": null})).await.says(403, "own attributes");
        ada.patch(ME, plan.clone()).await.says(400, "attributes");
        ada.patch(&ada.path, external.clone()).await.says(403, "external id");
        max.patch(&ada.path, external.clone()).await.says(403, "external id");
        max.post(USERS, merged(external.clone(), json!({"email": "new@example.com"}))).await.says(403, "external id");
        ada.patch(&ada.path, plan.clone()).await.is(200);
    })
    .await;
    admin.patch(&ada.path, merged(external.clone(), json!({"display_name": "Lady Ada"}))).await.is(200);
    ada.put("/self/update", json!({"firstName": "Ada"})).await.is(200);
    assert_has(&ada.get(ME).await.is(200), merged(merged(plan, external), json!({"display_name": "Lady Ada"})));
}

#[tokio::test]
async fn an_external_id_is_unique_in_its_organization_while_its_user_is_not_deleted() {
    let app = TestApp::start().await;
    let (admin, boss) = (app.admin().await, app.other_admin("acme").await);
    let create = async |name: &str| {
        admin.post(USERS, json!({"email": format!("{name}@example.com"), "external_id": "Ab 7"})).await
    };
    let answers = futures_util::future::join_all(["a", "b", "c"].map(create)).await;
    let (won, lost): (Vec<_>, Vec<_>) = answers.iter().partition(|answer| answer.status == 201);
    assert_eq!(won.len(), 1);
    lost.iter().for_each(|answer| assert_eq!(answer.is(409)["errors"][0]["field"], "external_id"));
    boss.patch(&boss.path, json!({"external_id": "Ab 7"})).await.is(200);
    let other = app.invitee("other", json!({"external_id": 7})).await;
    admin.patch(&user_path(other), json!({"external_id": "ab 7"})).await.is(200);

    let first = won[0].header("location");
    admin.delete(first).await.is(204);
    let second = create("d").await;
    admin.post(&format!("{first}/restore"), Value::Null).await.says(409, "external_id");
    admin.delete(&format!("{}?erase=true", second.header("location"))).await.is(204);
    assert_eq!(admin.post(&format!("{first}/restore"), Value::Null).await.is(200)["external_id"], "Ab 7");
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn the_last_sign_in_is_a_day_and_changes_nothing_else() {
    let app = TestApp::controlled().await;
    let ada = app.enrolled("ada").await;
    app.advance(DAY - app.now() % DAY + HOUR);
    let bea = user_path(
        app.invitee_of(&app.sign_in("admin").await, "bea", json!({"username": "bea", "password": PASSWORD})).await,
    );
    let (admin, today) = (app.sign_in("admin").await, jiff::Timestamp::from_second(app.now() / DAY * DAY).unwrap());
    let log = admin.get("/directory/audit").await.is(200);
    for (login, path, code) in [("bea", &bea, String::new()), ("ada", &ada.user.path, ada.phone.next_code(&app))] {
        let before = admin.get(path).await;
        app.login(login, "not the password").await.is(401);
        assert_ne!(admin.get(path).await.is(200)["last_sign_in_at"], json!(today));
        app.login_with_code(login, &code).await.is(200);
        let after = admin.get(path).await;
        assert_eq!(after.is(200), merged(before.is(200), json!({"last_sign_in_at": today})));
        assert_eq!(after.header("etag"), before.header("etag"));
    }
    assert_eq!(admin.get("/directory/audit").await.is(200), log);

    let cid = user_path(app.invitee_of(&admin, "cid", json!({"username": "cid", "password": PASSWORD})).await);
    admin.patch("/directory/organizations/1", json!({"second_factor": "everyone"})).await.is(200);
    app.login("cid", PASSWORD).await.is(403);
    assert_eq!(admin.get(&cid).await.is(200)["last_sign_in_at"], Value::Null);
}

#[tokio::test]
async fn an_application_gets_the_attributes_that_it_lists_and_the_authorizer_sees_a_change_at_once() {
    let app = TestApp::with_settings(&[("ANAGRAFE_AUDIENCES", "orders")]).await;
    let data = json!({"external_id": "old-7", "display_name": "Lady Ada", "attributes": {"plan": {"seats": 2.5}, "sub": "1", "note": "x"}});
    let ada = app.member("ada", data).await;
    let web = app.application("web", json!({"audience": "orders", "token_attributes": ["plan", "sub", "unset"]})).await;
    let browser = app.browser_of("ada").await;
    let tokens = web.tokens(&browser, "openid profile").await;
    let [access, id] = ["access_token", "id_token"].map(|name| tokens[name].as_str().unwrap());
    let userinfo = web.holding(&tokens).get("/oidc/userinfo").await.is(200);
    assert_eq!(userinfo["name"], "Lady Ada");
    let expected =
        json!({"sub": ada.id.to_string(), "external_id": "old-7", "attributes": {"plan": {"seats": 2.5}, "sub": "1"}});
    for told in [claims(access), claims(id), userinfo, web.introspect(access).await] {
        assert_has(&told, expected.clone());
    }
    let plain = app.application("web", json!({})).await.tokens(&browser, "openid").await;
    assert!(claims(plain["access_token"].as_str().unwrap()).get("attributes").is_none());

    app.admin().await.patch(&ada.path, json!({"attributes": {"plan": null}})).await.is(200);
    let [simple, .., by_policy] = crate::oidc::authorizer::events(access);
    for (event, attributes) in [(simple, json!({"sub": "1"})), (by_policy, json!(r#"{"sub":"1"}"#))] {
        let answer = app.anonymous().post("/_authorizer", event).await.is(200);
        assert_has(&answer["context"], json!({"external_id": "old-7", "attributes": attributes}));
    }
    let service = merged(application_form("service"), json!({"token_attributes": ["plan"]}));
    app.admin().await.post(APPLICATIONS, service).await.says(400, "token_attributes");
}
