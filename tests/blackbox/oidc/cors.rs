use super::*;

const SPA: &str = "https://app.example.com";

/// What the preflight and the request itself each allow to `origin`.
async fn allowed(app: &TestApp, origin: &str, path: &str) -> [Option<String>; 2] {
    let page = app.anonymous().with_header("origin", origin);
    let asking = page
        .with_header("access-control-request-method", "POST")
        .with_header("access-control-request-headers", "authorization");
    let (preflight, answer) = (asking.send("OPTIONS", path, Value::Null).await, page.post(path, Value::Null).await);
    if preflight.headers.contains_key("access-control-allow-origin") {
        assert_eq!((preflight.status, preflight.header("access-control-allow-headers")), (200, "authorization"));
    }
    [preflight, answer].map(|it| {
        assert!(!it.headers.contains_key("access-control-allow-credentials"), "{path}");
        it.headers.get("access-control-allow-origin").map(|origin| origin.to_str().unwrap().to_owned())
    })
}

fn both(origin: Option<&str>) -> [Option<String>; 2] {
    [(); 2].map(|()| origin.map(str::to_owned))
}

#[tokio::test]
async fn a_public_applications_origins_get_cors_on_the_endpoints_that_it_needs() {
    let app = TestApp::start().await;
    let (admin, uris) = (app.admin().await, [CALLBACK, "http://localhost/cb", "myapp://cb"]);
    let spa = app.application("public", json!({"redirect_uris": uris})).await;
    app.application("web", json!({"redirect_uris": ["https://web.example.com/cb"], "api_access": true})).await;
    for path in ["/oidc/token", USERINFO, "/oidc/revoke"] {
        for origin in [SPA, "http://localhost:5173"] {
            assert_eq!(allowed(&app, origin, path).await, both(Some(origin)), "{path}");
        }
        for origin in ["https://web.example.com", "https://app.example.com:8443", "null"] {
            assert_eq!(allowed(&app, origin, path).await, both(None), "{path} for {origin}");
        }
    }
    for path in ["/oidc/authorize", "/oidc/introspect", "/identity/me", "/directory/users"] {
        assert_eq!(allowed(&app, SPA, path).await, both(None), "{path}");
    }
    for path in ["/.well-known/openid-configuration", "/oidc/jwks.json"] {
        assert_eq!(app.anonymous().get(path).await.header("access-control-allow-origin"), "*");
    }

    admin.patch(&spa.path, json!({"api_access": true})).await.is(200);
    for (path, origin) in [("/identity/me", Some(SPA)), ("/directory/users", Some(SPA)), ("/auth/login", None)] {
        assert_eq!(allowed(&app, SPA, path).await, both(origin), "{path}");
    }
    admin.delete(&spa.path).await.is(204);
    assert_eq!(allowed(&app, SPA, "/oidc/token").await, both(None));
}

#[tokio::test]
async fn an_origin_in_the_settings_cannot_read_the_hosted_pages() {
    let app = TestApp::with_settings(&[("ANAGRAFE_CORS_ORIGINS", "https://old.example.com")]).await;
    app.application("public", json!({"api_access": true})).await;
    for path in ["/oidc/authorize", "/oidc/sign-in", "/oidc/logout"] {
        assert_eq!(allowed(&app, "https://old.example.com", path).await, both(None), "{path}");
    }
    assert_eq!(allowed(&app, SPA, "/identity/me").await, both(Some(SPA)));
}
