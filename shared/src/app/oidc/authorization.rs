//! An application's request for a user: whether it gets a code now, and what must happen first otherwise.

use aws_lc_rs::digest::{SHA256, digest};
use jiff::SignedDuration;

use super::claims::IdClaims;
use super::{BrowserSignIn, ONLINE};
use crate::app::App;
use crate::auth::{Claims, Purpose, encode};
use crate::model::{Application, ApplicationType, ClientGrant, Session, SessionId, Subject, UserId, scope};
use crate::{Error, OAuthError, Result};

const CODE_LIFETIME: SignedDuration = SignedDuration::from_mins(2);
/// For this long a spent code is still recognized, and ends what it gave.
const CODE_REMEMBERED: SignedDuration = SignedDuration::from_hours(24);

pub struct AuthorizationRequest {
    /// From [`App::application_at`], with `redirect_uri`.
    pub application: Application,
    pub redirect_uri: String,
    /// Separated by spaces.
    pub scope: String,
    pub nonce: Option<String>,
    /// By the method S256.
    pub code_challenge: Option<String>,
    /// How long ago the password may have been typed. 0 asks for it anyway.
    pub max_age: Option<u32>,
    /// The only user whom the application wants.
    pub user: Option<UserId>,
}

pub enum NextStep {
    Code(String),
    SignIn,
    /// The application does not admit the user who is signed in.
    OtherAccount,
    ChangePassword,
    /// The organization requires a second factor, and the user has none.
    Enrol,
}

/// As PKCE's S256 writes it.
pub(in crate::app) fn hash_of(text: &str) -> String {
    encode(digest(&SHA256, text.as_bytes()))
}

impl AuthorizationRequest {
    /// Before any page is shown, so that nobody types a password for a request that must fail.
    pub fn validate(&self) -> Result<()> {
        let is_a_hash = |text: &str| {
            text.len() == 43 && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        };
        match self.code_challenge.as_deref() {
            None if self.application.kind == ApplicationType::Public => Err(OAuthError::InvalidRequest
                .because("A public application must send a code_challenge, with the method S256.")),
            Some(challenge) if !is_a_hash(challenge) => Err(OAuthError::InvalidRequest
                .because("code_challenge must be a SHA-256 in base64url: 43 characters, with no padding.")),
            _ => Ok(()),
        }
    }

    pub fn expects_another_than(&self, sign_in: &BrowserSignIn) -> bool {
        self.user.is_some_and(|user| user != sign_in.user.id)
    }

    /// A name that means nothing to this application is left out. The console gets no token that outlasts its page.
    fn known_scope(&self) -> Vec<String> {
        let application = &self.application;
        let standard = scope::STANDARD
            .into_iter()
            .filter(|it| *it != scope::OFFLINE_ACCESS || !application.client_id.is_console());
        let known = standard.chain(application.token_permissions.iter().map(|name| name.as_str()));
        known.filter(|name| self.scope.split(' ').any(|asked| asked == *name)).map(str::to_owned).collect()
    }
}

impl App {
    pub async fn authorize(&self, request: &AuthorizationRequest, sign_in: Option<&BrowserSignIn>) -> Result<NextStep> {
        request.validate()?;
        let Some(sign_in) = sign_in else {
            return Ok(NextStep::SignIn);
        };
        let age = self.now().duration_since(sign_in.session.created_at);
        let is_too_old = request.max_age.is_some_and(|max| max == 0 || age > SignedDuration::from_secs(max.into()));
        if is_too_old || request.expects_another_than(sign_in) {
            Ok(NextStep::SignIn)
        } else if !request.application.admits(sign_in.user.organization_id) {
            Ok(NextStep::OtherAccount)
        } else if sign_in.must_change_password() {
            Ok(NextStep::ChangePassword)
        } else if sign_in.must_enrol {
            Ok(NextStep::Enrol)
        } else {
            match self.issue_code(request, sign_in).await {
                Err(Error::Raced) => Ok(NextStep::SignIn),
                outcome => outcome.map(NextStep::Code),
            }
        }
    }

    /// The user of an ID token, which may have expired. `None` if no key of today signed it.
    pub async fn hinted_user(&self, id_token: &str) -> Result<Option<UserId>> {
        Ok(self.verify_signed::<IdClaims>(id_token).await?.and_then(|hint| hint.user()))
    }

    async fn issue_code(&self, request: &AuthorizationRequest, sign_in: &BrowserSignIn) -> Result<String> {
        let (BrowserSignIn { user, session: browser, .. }, now) = (sign_in, self.now());
        let grant = ClientGrant {
            client_id: request.application.client_id.clone(),
            application_id: request.application.id,
            application: request.application.name.clone(),
            scope: request.known_scope(),
            auth_time: browser.created_at,
        };
        let session = Session {
            address: browser.address.clone(),
            user_agent: browser.user_agent.clone(),
            browser: browser.browser.clone(),
            proof: browser.proof,
            passage: browser.passage.clone(),
            grant: Some(grant),
            ..Session::new(SessionId::generate()?, user, ONLINE.api, now, now + CODE_LIFETIME)
        };
        self.store().open_session_under(browser, &session).await?;
        let purpose = Purpose::Code {
            sid: session.id,
            redirect: hash_of(&request.redirect_uri),
            challenge: request.code_challenge.clone(),
            nonce: request.nonce.clone(),
        };
        self.keys.sign(&Claims::new(Subject::of(user), purpose, now, now + CODE_REMEMBERED))
    }
}
