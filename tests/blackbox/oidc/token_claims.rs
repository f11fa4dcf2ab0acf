use super::*;

#[tokio::test]
async fn an_access_token_names_its_api_and_the_listed_permissions_that_hold_over_the_organization() {
    let scene = Scene::start().await;
    let (app, admin, group) = (&scene.app, scene.app.admin().await, scene.app.group("Sales").await);
    let roles =
        [app.role("clerk", 1, &["orders:write"], None).await, app.role("lead", 5, &["refunds"], Some(group)).await];
    admin.patch(&scene.ada.path, json!({"permissions": ["orders:read", "payroll"], "role_ids": roles})).await.is(200);
    admin
        .patch(&scene.web.path, json!({"token_permissions": ["orders:read", "orders:write", "refunds", "admin"]}))
        .await
        .is(200);

    let asked = "openid offline_access orders:write refunds payroll admin made-up";
    let tokens = scene.tokens(json!({"scope": asked})).await;
    let (client_id, access) = (&scene.web.client_id, text(&tokens, "access_token"));
    let expected = json!({"iss": app.url, "sub": "2", "aud": format!("api:{client_id}"), "client_id": client_id, "org_id": 1,
        "scope": "openid offline_access orders:write", "permissions": ["orders:read", "orders:write"]});
    assert_has(&verified(access, &app.anonymous().get("/oidc/jwks.json").await.is(200)).unwrap(), expected.clone());
    assert_has(&scene.web.introspect(access).await, expected.clone());
    assert_eq!(tokens["scope"], expected["scope"]);

    admin.delete(&format!("/directory/roles/{}", roles[0])).await.is(204);
    let demoted = json!({"scope": OFFLINE, "permissions": ["orders:read"]});
    assert_has(&scene.web.introspect(access).await, demoted.clone());
    assert_has(&claims(text(&scene.web.refresh(&tokens).await.is(200), "access_token")), demoted);
}

#[tokio::test]
async fn a_refresh_can_ask_for_less_and_never_for_more() {
    let scene = Scene::start().await;
    let tokens = scene.tokens(json!({"scope": "openid email offline_access made-up"})).await;
    let refresh = async |scope| {
        let form =
            [("grant_type", "refresh_token"), ("refresh_token", text(&tokens, "refresh_token")), ("scope", scope)];
        scene.web.call("token", &form).await
    };
    assert_refused(refresh("openid phone").await, 400, "invalid_scope");
    let narrowed = refresh("openid made-up").await.is(200);
    assert_eq!(scene.userinfo(&narrowed).await.is(200).get("email"), None);
    assert_eq!(scene.web.refresh(&narrowed).await.is(200)["scope"], "openid email offline_access");
}

#[tokio::test]
async fn groups_and_roles_are_named_only_to_an_application_of_their_own_organization() {
    let scene = Scene::start().await;
    let (app, admin, group) = (&scene.app, scene.app.admin().await, scene.app.group("Sales").await);
    let roles = [app.role("chief", 1, &[], None).await, app.role("chief", 1, &[], Some(group)).await];
    admin.patch(&scene.ada.path, json!({"role_ids": roles})).await.is(200);
    admin.patch(&scene.web.path, json!({"all_organizations": true})).await.is(200);
    let identity = scene.identity(&scene.tokens(json!({"scope": "openid groups"})).await).await;
    assert_has(&identity, json!({"groups": ["Sales"], "roles": ["chief", "Sales/chief"], "amr": ["pwd"], "org_id": 1}));

    let stranger = app.other_admin("acme").await;
    let namesake = stranger.post("/directory/groups", json!({"name": "Sales"})).await.is(201);
    stranger.patch(&stranger.path, json!({"group_ids": [namesake["id"]]})).await.is(200);
    let theirs = scene.web.tokens(&app.browser_of("acme@example.com").await, "openid groups").await;
    assert_eq!(scene.userinfo(&theirs).await.is(200), json!({"sub": stranger.id.to_string(), "org_id": 2}));
    assert_eq!(claims(text(&theirs, "id_token")).get("groups"), None);
}

#[tokio::test]
async fn an_address_is_verified_only_while_it_is_proven() {
    let scene = Scene::start().await;
    let bea = scene.app.customer("bea").await;
    let tokens = scene.web.tokens(&scene.app.browser_of("bea").await, "openid email").await;
    assert_has(&claims(text(&tokens, "id_token")), json!({"email": "bea@example.com", "email_verified": true}));
    bea.put("/self/update", json!({"email": "boss@example.com"})).await.is(200);
    assert_has(&scene.userinfo(&tokens).await.is(200), json!({"email": "boss@example.com", "email_verified": false}));
}

#[tokio::test]
async fn without_the_scope_openid_there_is_no_id_token_and_no_userinfo() {
    let scene = Scene::start().await;
    let tokens = scene.tokens(json!({"scope": "email"})).await;
    let refusal = scene.userinfo(&tokens).await;
    assert!(tokens.get("id_token").is_none() && refusal.header("www-authenticate").contains("insufficient_scope"));
    assert_refused(refusal, 403, "insufficient_scope");
    assert_eq!(scene.app.anonymous().get(USERINFO).await.header("www-authenticate"), r#"Bearer realm="anagrafe""#);
}
