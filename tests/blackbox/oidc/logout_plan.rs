//! The OpenID Foundation's plan for RP-initiated logout, restated under its names. This is no certification.

use super::*;

struct SignedIn {
    scene: Scene,
    hint: String,
}

impl SignedIn {
    async fn start() -> Self {
        Self::on(Scene::start().await).await
    }

    async fn on(scene: Scene) -> Self {
        Self { hint: text(&scene.tokens(json!({})).await, "id_token").to_owned(), scene }
    }

    async fn log_out(&self, changes: Value) -> Page {
        let usual = json!({"id_token_hint": self.hint, "post_logout_redirect_uri": SIGNED_OUT, "state": "a state"});
        self.scene.browser.open(&with_query("/oidc/logout", merged(usual, changes))).await
    }

    /// With a copy of the cookie, since a browser that forgets it proves nothing.
    async fn assert_ended_by(&self, action: impl Future<Output = ()>) {
        let copy = self.scene.browser.copy();
        action.await;
        assert_eq!(self.scene.browser.cookie("anagrafe_sign_in"), None);
        copy.open(&self.scene.web.request(json!({"prompt": "none"}))).await.refuses_with("login_required");
    }

    /// It asks first, and after a yes it still sends the browser nowhere.
    async fn assert_asks(&self, changes: Value) {
        let question = self.log_out(changes).await;
        question.stays(200, "Sign out?");
        self.scene.ask(json!({"prompt": "none"})).await.code();
        let agree = async { self.scene.browser.submit(&question, &[]).await.stays(200, "You are signed out") };
        self.assert_ended_by(agree).await;
    }
}

#[tokio::test]
async fn discovery_endpoint_verification() {
    let app = TestApp::with_settings(&[("ANAGRAFE_PUBLIC_URL", "https://id.example.com")]).await;
    let metadata = app.anonymous().get("/.well-known/openid-configuration").await.is(200);
    assert_eq!(metadata["end_session_endpoint"], "https://id.example.com/oidc/logout");
}

#[tokio::test]
async fn rp_initiated_logout() {
    let it = SignedIn::start().await;
    let back = format!("{SIGNED_OUT}?state=a+state");
    it.assert_ended_by(async { assert_eq!(it.log_out(json!({})).await.location().as_str(), back) }).await;
}

#[tokio::test]
async fn bad_post_logout_redirect_uri() {
    let (it, wrong) = (SignedIn::start().await, json!({"post_logout_redirect_uri": CALLBACK}));
    it.log_out(wrong.clone()).await.says(200, "has not registered this link’s <bdi>post_logout_redirect_uri");
    it.assert_asks(wrong).await;
}

#[tokio::test]
async fn query_added_to_post_logout_redirect_uri() {
    SignedIn::start().await.assert_asks(json!({"post_logout_redirect_uri": format!("{SIGNED_OUT}?foo=bar")})).await;
}

#[tokio::test]
async fn modified_id_token_hint() {
    let it = SignedIn::start().await;
    it.assert_asks(json!({"id_token_hint": unsigned(&it.hint), "client_id": it.scene.web.client_id})).await;
}

#[tokio::test]
async fn bad_id_token_hint() {
    let (it, elsewhere) = (SignedIn::start().await, SignedIn::on(Scene::start().await).await);
    let forged = format!("{}.{}", it.hint.rsplit_once('.').unwrap().0, elsewhere.hint.rsplit_once('.').unwrap().1);
    it.log_out(json!({"id_token_hint": elsewhere.hint})).await.stays(200, "Sign out?");
    it.assert_asks(json!({"id_token_hint": forged})).await;
}

#[tokio::test]
async fn no_id_token_hint() {
    SignedIn::start().await.assert_asks(json!({"id_token_hint": null})).await;
}

#[tokio::test]
async fn no_params() {
    SignedIn::start()
        .await
        .assert_asks(json!({"id_token_hint": null, "post_logout_redirect_uri": null, "state": null}))
        .await;
}

#[tokio::test]
async fn no_post_logout_redirect_uri() {
    let it = SignedIn::start().await;
    let log_out =
        async { it.log_out(json!({"post_logout_redirect_uri": null})).await.stays(200, "You are signed out") };
    it.assert_ended_by(log_out).await;
}

#[tokio::test]
async fn only_state() {
    SignedIn::start().await.assert_asks(json!({"id_token_hint": null, "post_logout_redirect_uri": null})).await;
}

#[tokio::test]
async fn no_state() {
    let it = SignedIn::start().await;
    it.assert_ended_by(async { assert_eq!(it.log_out(json!({"state": null})).await.location().as_str(), SIGNED_OUT) })
        .await;
}

#[tokio::test]
async fn an_expired_hint_is_accepted() {
    let it = SignedIn::on(Scene::controlled().await).await;
    it.scene.app.advance(HOUR);
    it.assert_ended_by(async { drop(it.log_out(json!({})).await.location()) }).await;
}

#[tokio::test]
async fn a_client_id_in_place_of_the_hint_leads_back_after_the_question() {
    let it = SignedIn::start().await;
    let question = it.log_out(json!({"id_token_hint": null, "client_id": it.scene.web.client_id})).await;
    let agree =
        async { assert_eq!(it.scene.browser.submit(&question, &[]).await.parameter("state").unwrap(), "a state") };
    it.assert_ended_by(agree).await;
}

#[tokio::test]
async fn nobody_signs_another_out_with_a_hint_of_their_own_or_a_forged_yes() {
    let it = SignedIn::start().await;
    let theirs = it.scene.web.tokens(&it.scene.app.browser_of("admin").await, "openid").await;
    let question = it.log_out(json!({"id_token_hint": theirs["id_token"]})).await;
    question.stays(200, "Sign out?");
    it.scene.browser.post(question.action().as_str(), &[]).await.stays(403, "Sign out?");
    it.scene.ask(json!({"prompt": "none"})).await.code();
}
