//! Signing in, refreshing and signing out.

use jiff::Timestamp;
use serde_json::{Value, json};

use super::attempt_limits::Guess;
use super::session_terms::{Refresh, SessionTerms};
use crate::app::users::Change;
use crate::app::{App, Caller, Origin, until_settled};
use crate::auth::{AUDIENCE, Claims, Purpose};
use crate::model::{HashScheme, LoginKey, OldToken, PasswordAttempt, Person, Session, SessionId, User, UserId};
use crate::{Error, Result, random};

pub struct Credentials {
    /// A username or an e-mail address.
    pub login: String,
    pub password: PasswordAttempt,
    pub remember: bool,
}

impl Credentials {
    pub fn new(login: String, password: PasswordAttempt) -> Self {
        Self { login, password, remember: false }
    }
}

pub struct SignedIn {
    pub access_token: String,
    pub access_expires_at: Timestamp,
    /// Of no use under [`Refresh::None`]: it has already expired.
    pub refresh_token: String,
    pub remembered: bool,
    pub must_change_password: bool,
}

impl App {
    pub async fn sign_in(
        &self,
        terms: &SessionTerms,
        credentials: &Credentials,
        origin: &Origin,
    ) -> Result<(Person, SignedIn)> {
        let (user, session) = self.open_session(terms, credentials, origin, |_, _| {}).await?;
        let tokens = self.issue(terms, &user, &session, origin)?;
        Ok((self.store().person(user).await?, tokens))
    }

    /// Every sign-in with a password. `complete` adds to the session before it is stored.
    pub(crate) async fn open_session(
        &self,
        terms: &SessionTerms,
        credentials: &Credentials,
        origin: &Origin,
        complete: impl FnOnce(&User, &mut Session),
    ) -> Result<(User, Session)> {
        let (name, store) = (LoginKey::of(&credentials.login), self.store());
        let (guess, holder) =
            tokio::try_join!(Guess::begin(store, vec![name.clone()], origin, self.now()), store.name_holder(&name))?;
        // An unknown name reads a record too, one that cannot exist.
        let user = self.registry.user(holder.unwrap_or(UserId::UNASSIGNED)).await?;
        let user = user.filter(|user| user.logins().contains_key(&name) && (terms.admits)(user));
        let is_right = self.is_password_of(user.as_ref(), &credentials.password).await?;
        let user = match user.filter(|_| is_right) {
            Some(user) if user.is_active() => user,
            refused => {
                guess.settle(is_right).await?;
                return Err(refused.map_or(Error::BadCredentials, |user| Error::NotActive(user.status)));
            }
        };

        // The session is written beside the verdict to save a round trip: it is inert without a token.
        let mut session = self.new_session(terms, &user, credentials.remember, origin)?;
        complete(&user, &mut session);
        let (verdict, opened) = tokio::join!(guess.settle(true), store.open_session(&session));
        if verdict.is_err() {
            store.end_session(user.id, &session.id).await?;
        }
        verdict.and(opened)?;
        self.upgrade_hash(&user, &credentials.password).await;
        Ok((user, session))
    }

    fn new_session(&self, terms: &SessionTerms, user: &User, remembered: bool, origin: &Origin) -> Result<Session> {
        let now = self.now();
        Ok(Session {
            remembered,
            address: origin.address.map(|address| address.to_string()),
            user_agent: origin.user_agent.clone(),
            ..Session::new(SessionId::generate()?, user, terms.api, now, terms.session_end(now))
        })
    }

    /// Replaces an imported hash with ours. If that fails, the next sign-in tries again.
    async fn upgrade_hash(&self, user: &User, password: &PasswordAttempt) {
        let Some(old) = user.password.as_ref().filter(|stored| stored.scheme != HashScheme::Native) else {
            return;
        };
        let upgrade = async {
            let mut new = self.registry.hasher.hash_attempt(password).await?;
            new.expires_at = old.expires_at;
            let mut change = Change::to(user, self.now()).by_themselves().without_notice().called("user.hash_upgraded");
            change.user.password = Some(new);
            self.registry.save(change).await
        };
        if let Err(error) = Box::pin(upgrade).await {
            tracing::warn!(cause = error.cause(), "an imported hash was not upgraded");
        }
    }

    fn issue(&self, terms: &SessionTerms, user: &User, session: &Session, origin: &Origin) -> Result<SignedIn> {
        let (now, sid, api) = (self.now(), session.id.clone(), session.api.clone());
        let access_expires_at =
            Timestamp::from_second((now + terms.access_lifetime()).as_second()).map_err(Error::internal)?;
        let mut access = Claims::new(user.id, Purpose::Access { sid, api }, now, access_expires_at);
        if let Value::Object(claims) = (terms.claims)(user) {
            access.extra = claims;
        }
        if access.extra.contains_key("email") {
            access.extra.insert("email_verified".to_owned(), user.email_verified.into());
        }
        let standard = [("iss", json!(origin.public_url)), ("aud", json!(AUDIENCE)), ("jti", json!(random::nonce()?))];
        access.extra.extend(standard.map(|(name, value)| (name.to_owned(), value)));

        Ok(SignedIn {
            access_token: self.keys.sign(&access)?,
            access_expires_at,
            refresh_token: self.refresh_token(terms, session)?,
            remembered: session.remembered,
            must_change_password: user.must_change_password,
        })
    }

    pub(crate) fn refresh_token(&self, terms: &SessionTerms, session: &Session) -> Result<String> {
        let (sid, api) = (session.id.clone(), session.api.clone());
        let purpose = Purpose::Refresh { sid, api, generation: session.generation };
        self.keys.sign(&Claims::new(session.user_id, purpose, self.now(), session.expires_at - terms.access_lifetime()))
    }

    pub(crate) async fn live_session(&self, user: UserId, id: &SessionId) -> Result<(User, Session)> {
        self.session_if_live(user, id).await?.ok_or(Error::BadToken)
    }

    pub(crate) async fn session_if_live(&self, user: UserId, id: &SessionId) -> Result<Option<(User, Session)>> {
        Ok(self.store().user_and_session(user, id).await?.filter(|(user, session)| session.is_live(user, self.now())))
    }

    pub(crate) async fn read_refresh_token(
        &self,
        terms: &SessionTerms,
        token: &str,
    ) -> Result<Option<(UserId, SessionId, u64)>> {
        Ok(match self.keys.check(token, self.now()).await? {
            Some((user, Purpose::Refresh { sid, api, generation })) if api == terms.api => {
                Some((user, sid, generation))
            }
            _ => None,
        })
    }

    pub async fn refresh(&self, terms: &SessionTerms, token: &str, origin: &Origin) -> Result<SignedIn> {
        let (user, id, generation) = self.read_refresh_token(terms, token).await?.ok_or(Error::BadToken)?;
        until_settled(|| async {
            let (user, mut session) = self.live_session(user, &id).await?;
            self.renew(terms, &mut session, generation).await?;
            self.issue(terms, &user, &session, origin)
        })
        .await
    }

    /// In answer to the refresh token of `generation`.
    pub(crate) async fn renew(&self, terms: &SessionTerms, session: &mut Session, generation: u64) -> Result<()> {
        let now = self.now();
        let old = (generation != session.generation).then(|| session.judge_old_token(generation, now));
        if old == Some(OldToken::Stolen) {
            // Two parties hold this session, and there is no telling which is its owner.
            self.store().end_session(session.user_id, &session.id).await?;
            return Err(Error::BadToken);
        }
        if old != Some(OldToken::SecondTab) && matches!(terms.refresh, Refresh::Rotating { .. }) {
            session.rotate(generation, now);
            session.expires_at = terms.session_end(now);
            self.store().save_rotation(session).await?;
        }
        Ok(())
    }

    pub async fn sign_out(&self, caller: &Caller) -> Result<()> {
        self.store().end_session(caller.id(), &caller.session().id).await
    }

    /// A token that is not valid has no session to end, which is no error.
    pub async fn sign_out_by_refresh_token(&self, terms: &SessionTerms, token: &str) -> Result<()> {
        self.end_session_of(terms, token).await.map(drop)
    }

    /// Ends the session of the access token and that of the refresh token, whichever is valid. One must be.
    pub async fn sign_out_by_either(
        &self,
        terms: &SessionTerms,
        caller: Result<Caller>,
        refresh_token: Option<&str>,
    ) -> Result<()> {
        let has_ended_one = match refresh_token {
            Some(token) => self.end_session_of(terms, token).await?,
            None => false,
        };
        match caller {
            Err(Error::NoToken | Error::BadToken) if has_ended_one => Ok(()),
            Err(Error::NoToken) if refresh_token.is_some() => Err(Error::BadToken),
            caller => self.sign_out(&caller?).await,
        }
    }

    /// Whether the token is valid.
    async fn end_session_of(&self, terms: &SessionTerms, refresh_token: &str) -> Result<bool> {
        match self.read_refresh_token(terms, refresh_token).await? {
            Some((user, id, _)) => self.store().end_session(user, &id).await.map(|()| true),
            None => Ok(false),
        }
    }
}
