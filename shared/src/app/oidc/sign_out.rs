//! Signing a browser out, of Anagrafe and of every application.

use super::browser::Cookie;
use super::claims::IdClaims;
use crate::Result;
use crate::app::App;
use crate::model::{SessionId, UserId};

pub struct SignOutRequest {
    pub id_token_hint: Option<String>,
    pub client_id: Option<String>,
    pub post_logout_redirect_uri: Option<String>,
}

pub struct SignOutPlan {
    /// Any site can send a browser here. Only the ID token of this very sign-in shows that an application did.
    pub needs_confirmation: bool,
    /// Set only if the application has registered it.
    pub return_to: Option<String>,
    cookie: Option<Cookie>,
    browsers: Vec<(UserId, SessionId)>,
}

impl App {
    /// Changes nothing. A hint that has expired will do.
    pub async fn plan_sign_out(&self, request: &SignOutRequest, cookie: Option<&str>) -> Result<SignOutPlan> {
        let hint = self.verify_signed::<IdClaims>(request.id_token_hint.as_deref().unwrap_or_default()).await?;
        let hint = hint.filter(|hint| request.client_id.as_ref().is_none_or(|id| id == hint.aud.as_str()));
        let client_id = match &request.id_token_hint {
            Some(_) => hint.as_ref().map(|hint| hint.aud.as_str()),
            None => request.client_id.as_deref(),
        };
        let application = self.client_named(client_id.unwrap_or_default()).await?;
        let return_to = request
            .post_logout_redirect_uri
            .clone()
            .filter(|uri| application.as_ref().is_some_and(|it| it.has_registered(&it.post_logout_redirect_uris, uri)));
        let hinted = hint.filter(|_| application.is_some()).and_then(|hint| Some((hint.user()?, hint.sid)));
        let cookie = self.read_cookie(cookie).await?;
        let own = cookie.as_ref().map(|cookie| (cookie.user, cookie.browser.clone()));
        let is_vouched_for = own.is_none() || own == hinted;
        let mut browsers: Vec<_> = [own, hinted].into_iter().flatten().collect();
        browsers.dedup();
        let is_misdirected = return_to != request.post_logout_redirect_uri && !browsers.is_empty();
        Ok(SignOutPlan { needs_confirmation: !is_vouched_for || is_misdirected, return_to, cookie, browsers })
    }

    pub async fn sign_out_browser(&self, plan: &SignOutPlan) -> Result<()> {
        // First, since whoever has a copy of the cookie can make the rest take long.
        if let Some(cookie) = &plan.cookie {
            self.store().end_session(cookie.user, &cookie.session).await?;
        }
        for (user, browser) in &plan.browsers {
            self.store().end_sessions_of_browser(*user, browser, self.now()).await?;
        }
        Ok(())
    }
}
