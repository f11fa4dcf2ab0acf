use oauth2::basic::{BasicClient, BasicErrorResponseType, BasicTokenType};
use oauth2::{
    ClientId, ClientSecret, HttpRequest, HttpResponse, RequestTokenError, ResourceOwnerPassword, ResourceOwnerUsername,
    TokenResponse, TokenUrl,
};

use super::*;

const ROUTES: [(&str, Option<&str>); 2] = [("/api/oauth/v2/token", None), ("/oauth/token", Some("read write"))];

/// The library leaves the transport to its user.
async fn transport(request: HttpRequest) -> reqwest::Result<HttpResponse> {
    let answer = reqwest::Client::builder().no_proxy().build()?.execute(request.try_into()?).await?;
    let mut response = HttpResponse::default();
    (*response.status_mut(), *response.headers_mut()) = (answer.status(), answer.headers().clone());
    *response.body_mut() = answer.bytes().await?.into();
    Ok(response)
}

#[tokio::test]
async fn a_stock_client_library_signs_in_and_refreshes_on_both_routes() {
    let app = TestApp::start().await;
    for (path, _) in ROUTES {
        let client = BasicClient::new(ClientId::new("any".to_owned()))
            .set_client_secret(ClientSecret::new("thing".to_owned()))
            .set_token_uri(TokenUrl::new(format!("{}{path}", app.url)).unwrap());
        let sign_in = async |password: &str| {
            let (name, password) =
                (ResourceOwnerUsername::new("admin".to_owned()), ResourceOwnerPassword::new(password.to_owned()));
            client.exchange_password(&name, &password).request_async(&transport).await
        };
        let first = sign_in(PASSWORD).await.unwrap();
        assert_eq!((first.token_type(), first.expires_in().unwrap().as_secs()), (&BasicTokenType::Bearer, 3600));
        let second =
            client.exchange_refresh_token(first.refresh_token().unwrap()).request_async(&transport).await.unwrap();
        assert_ne!(second.refresh_token().unwrap().secret(), first.refresh_token().unwrap().secret());
        app.bearer(second.access_token().secret()).get("/api/v1/users/1").await.is(200);
        let Err(RequestTokenError::ServerResponse(refusal)) = sign_in("a wrong guess").await else {
            panic!("not an OAuth error")
        };
        assert_eq!(refusal.error(), &BasicErrorResponseType::InvalidGrant);
    }
}

#[tokio::test]
async fn json_works_too_and_errors_follow_the_rfc() {
    let app = TestApp::start().await;
    for (path, scope) in ROUTES {
        let grant = json!({"grant_type": "password", "username": "admin@example.com", "password": PASSWORD, "client_id": "x", "client_secret": "y"});
        let answer = app.anonymous().post(path, grant).await;
        assert_has(&answer.is(200), json!({"expires_in": 3600, "token_type": "bearer", "scope": scope}));
        assert_eq!(answer.header("cache-control"), "no-store");
        let errors = [
            (json!({}), "invalid_request"),
            (json!({"grant_type": "password", "username": "admin"}), "invalid_request"),
            (json!({"grant_type": "refresh_token"}), "invalid_request"),
            (json!({"grant_type": "client_credentials"}), "unsupported_grant_type"),
            (json!({"grant_type": "refresh_token", "refresh_token": "stale"}), "invalid_grant"),
        ];
        for (body, error) in errors {
            let refusal = app.anonymous().post(path, body).await.is(400);
            assert!(refusal["error"] == error && refusal["error_description"].is_string(), "{refusal}");
        }
    }
}
