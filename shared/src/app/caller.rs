//! Who is asking.

use std::net::IpAddr;
use std::sync::Arc;

use jiff::Timestamp;

use super::App;
use super::oidc::AccessClaims;
use crate::auth::Purpose;
use crate::model::{
    ApplicationId, Locale, OrganizationId, Person, ScimToken, Session, SessionId, StatedId, Subject, User, UserId,
    Username,
};
use crate::ownership::Author;
use crate::policy::Rights;
use crate::store::Backoff;
use crate::{Error, Result};

/// What is known of a request before anyone signs in.
#[derive(Clone, Debug)]
pub struct Origin {
    pub address: Option<IpAddr>,
    pub user_agent: Option<String>,
    pub locale: Option<Locale>,
    /// The deployment's own URL. Never taken from a header.
    pub public_url: String,
}

impl Origin {
    /// What limits count by. One IPv6 subscriber has a whole /64.
    pub(super) fn source(&self) -> String {
        match self.address.map(|address| address.to_canonical()) {
            Some(IpAddr::V4(address)) => address.to_string(),
            Some(IpAddr::V6(address)) => format!("{:016x}", address.to_bits() >> 64),
            None => "unknown".to_owned(),
        }
    }
}

/// An active user with a live session, a service or a SCIM token, as read from the table for this request.
#[derive(Clone)]
pub struct Caller(Arc<Checked>);

struct Checked {
    person: Person,
    rights: Rights,
    session: Session,
    credential: Credential,
}

enum Credential {
    Session,
    Application(Box<AccessClaims>),
    /// Its digest.
    Scim(String),
}

impl Caller {
    /// `claims` are set where the token is an application's.
    pub(super) fn new(person: Person, session: Session, claims: Option<AccessClaims>) -> Self {
        let credential = claims.map(Box::new).map_or(Credential::Session, Credential::Application);
        Self(Arc::new(Checked { rights: Rights::of(&person), person, session, credential }))
    }

    /// The token itself is all the session that it has.
    pub(super) fn of_scim_token(token: ScimToken, now: Timestamp) -> Result<Self> {
        let person = Person::new(token.account(), [], [], |_| true);
        let session = Session::new(SessionId::generate()?, &person, "scim", now, now);
        let (rights, credential) = (Rights::of_scim_token(&person), Credential::Scim(token.sha256));
        Ok(Self(Arc::new(Checked { person, rights, session, credential })))
    }

    /// The application, where the caller is a service and no user.
    pub fn service(&self) -> Option<ApplicationId> {
        self.id().service()
    }

    pub fn person(&self) -> &Person {
        &self.0.person
    }

    pub fn rights(&self) -> &Rights {
        &self.0.rights
    }

    pub fn session(&self) -> &Session {
        &self.0.session
    }

    pub fn id(&self) -> UserId {
        self.person().id
    }

    pub fn organization(&self) -> OrganizationId {
        self.person().organization_id
    }

    /// A token acts in its own organization alone, whatever a request says.
    pub fn require_organization(&self, stated: StatedId, field: &str) -> Result<()> {
        let own = self.organization();
        match stated.differs_from(own.get()) {
            true => Err(Error::forbidden(format!("{field} names another organization than yours, which is {own}."))),
            false => Ok(()),
        }
    }

    pub(super) fn as_author_of(&self, user: &User) -> Author<'_> {
        match (user.id == self.id(), self.rights().is_admin()) {
            (true, _) => Author::Themselves(&self.session().id),
            (false, true) => Author::Admin,
            (false, false) => Author::Manager(self.person()),
        }
    }

    pub fn is_named(&self, name: &Username) -> bool {
        self.person().username.as_ref().is_some_and(|own| own.key() == name.key())
    }
}

impl App {
    /// Takes no application's token.
    pub async fn authenticate(&self, token: &str) -> Result<Caller> {
        match self.keys.check(token, self.now()).await? {
            Some((user, Purpose::Access { sid, .. })) => self.caller(user, &sid).await,
            _ => Err(Error::BadToken),
        }
    }

    pub(super) async fn caller(&self, user: Subject, session: &SessionId) -> Result<Caller> {
        let (user, session) = self.live_session(user, session).await?;
        Ok(Caller::new(self.store().person(user).await?, session, None))
    }

    pub(super) async fn read_again(&self, caller: &Caller) -> Result<Caller> {
        match &caller.0.credential {
            Credential::Session => self.caller(Subject::of(caller.person()), &caller.session().id).await,
            Credential::Application(claims) => self.look_up((**claims).clone()).await?.into_caller(),
            Credential::Scim(sha256) => self.provisioner(sha256, caller.organization()).await,
        }
    }

    /// After a lost race, starts over with the caller's rights read anew.
    pub(super) async fn on_behalf_of<T, F>(&self, caller: &Caller, attempt: impl Fn(Caller) -> F) -> Result<T>
    where
        F: Future<Output = Result<T>>,
    {
        let (mut caller, mut backoff) = (caller.clone(), Backoff::for_a_race());
        loop {
            match Box::pin(attempt(caller.clone())).await {
                Err(Error::Raced) if backoff.pause().await => caller = self.read_again(&caller).await?,
                outcome => return outcome,
            }
        }
    }
}
