//! Adding, naming and removing passkeys, and the challenges that a page holds.
//!
//! A challenge is a signed token, so that opening a page stores nothing. It is stored when it is spent.

use jiff::SignedDuration;
use serde_json::Value;

use super::editing::Outcome;
use super::{Edited, Editor};
use crate::app::oidc::BrowserSignIn;
use crate::app::users::Change;
use crate::app::{App, Origin};
use crate::auth::passkeys::RelyingParty;
use crate::auth::{Claims, Purpose, encode};
use crate::model::{Factors, Label, Subject};
use crate::ownership::factors;
use crate::{Error, Result, random};

/// A sign-in page can stay open for long before somebody picks their passkey.
const TIME_TO_SIGN_IN: SignedDuration = SignedDuration::from_hours(1);
const TIME_TO_CREATE: SignedDuration = SignedDuration::from_mins(10);
const NO_SUCH_PASSKEY: Error = Error::NotFound("passkey");

pub struct PasskeyRequest {
    /// For `navigator.credentials`, with its bytes in base64url.
    pub options: Value,
    /// To be sent back with the answer.
    pub challenge: String,
}

impl Change {
    /// The change then fails unless this is the challenge's first use.
    pub fn spend_challenge(&mut self, state: &Value) {
        self.transaction.spend_challenge(&state.to_string(), self.now + TIME_TO_SIGN_IN);
    }
}

impl App {
    pub(crate) fn relying_party(&self, origin: &Origin) -> Option<RelyingParty> {
        RelyingParty::at(&origin.public_url, self.settings.brand.product())
    }

    /// For signing in. `None` where the public URL is an IP address, which can have no passkeys.
    pub fn ask_for_a_passkey(&self, origin: &Origin) -> Result<Option<PasskeyRequest>> {
        let Some(party) = self.relying_party(origin) else {
            return Ok(None);
        };
        let (asked, now) = (party.ask_to_sign_in()?, self.now());
        let claims = Claims::new(Subject::NOBODY, Purpose::Passkey { state: asked.state }, now, now + TIME_TO_SIGN_IN);
        Ok(Some(PasskeyRequest { options: asked.options, challenge: self.keys.sign(&claims)? }))
    }

    /// For adding one. `None` in the same case. Its challenge stands for the fresh proof.
    pub fn ask_for_a_new_passkey(&self, sign_in: &BrowserSignIn, origin: &Origin) -> Result<Option<PasskeyRequest>> {
        if !self.may_edit_factors(sign_in) {
            return Err(Error::BadToken);
        }
        let Some(party) = self.relying_party(origin) else {
            return Ok(None);
        };
        let (user, held, now) = (&sign_in.user, sign_in.user.factors().passkeys(), self.now());
        let user_handle = match held.first() {
            Some(passkey) => passkey.user_handle.clone(),
            None => encode(random::bytes::<16>()?),
        };
        let asked = party.ask_to_create(&user_handle, &user.login_to_show(), held)?;
        let purpose = Purpose::NewPasskey { sid: sign_in.session.id.clone(), user_handle, state: asked.state };
        let challenge = self.keys.sign(&Claims::new(Subject::of(user), purpose, now, now + TIME_TO_CREATE))?;
        Ok(Some(PasskeyRequest { options: asked.options, challenge }))
    }

    pub async fn add_passkey(
        &self,
        sign_in: &BrowserSignIn,
        (challenge, answer): (&str, &str),
        name: Label,
        origin: &Origin,
    ) -> Result<Edited> {
        let Some((_, Purpose::NewPasskey { sid, user_handle, state })) = self.keys.check(challenge, self.now()).await?
        else {
            return Err(Error::BadPasskey);
        };
        let party = self.relying_party(origin).filter(|_| sid == sign_in.session.id).ok_or(Error::BadPasskey)?;
        let (passkey, proof) = party.create(answer, &state, &user_handle, name, self.now())?;
        let caller = self.caller_behind(Editor::Browser(sign_in)).await?;
        self.registry.require_unbound(caller.person()).await?;
        let keyholders = self.registry.keyholders(caller.person(), false).await?;
        self.commit_edit(&caller, None, "user.passkey_added", |change| {
            factors::require_no_obstacle(&change.user, change.now)?;
            let held = change.user.factors().passkeys();
            if held.len() >= Factors::MAX_PASSKEYS || held.iter().any(|other| other.id == passkey.id) {
                return Err(Error::BadPasskey);
            }
            change.spend_challenge(&state);
            let outcome = Outcome::of_adding(&mut change.user, proof)?;
            change.user.security.factors.passkeys.push(passkey.clone());
            change.user.security.factors.passkeys_known_to.extend(&keyholders);
            Ok(outcome)
        })
        .await
    }

    pub async fn rename_passkey(&self, sign_in: &BrowserSignIn, id: &str, name: Label) -> Result<Edited> {
        self.edit_factors(Editor::Browser(sign_in), "user.passkey_renamed", |change| {
            let passkey = change.user.security.factors.passkeys.iter_mut().find(|passkey| passkey.id == id);
            passkey.ok_or(NO_SUCH_PASSKEY)?.name = name.clone();
            Ok(Outcome::default())
        })
        .await
    }

    pub async fn remove_passkey(&self, sign_in: &BrowserSignIn, id: &str) -> Result<Edited> {
        self.edit_factors(Editor::Browser(sign_in), "user.passkey_removed", |change| {
            change.user.factors().passkeys().iter().find(|passkey| passkey.id == id).ok_or(NO_SUCH_PASSKEY)?;
            factors::remove(&mut change.user, |factors| factors.passkeys.retain(|passkey| passkey.id != id));
            Ok(Outcome::of_removing())
        })
        .await
    }
}
