//! Where a user is signed in.

use std::collections::BTreeSet;

use futures_util::future::try_join_all;

use crate::app::{App, Caller, Target};
use crate::model::{ClientGrant, Page, PageRequest, Session, SessionId, Subject, User};
use crate::{Error, Result};

impl App {
    /// Oldest first.
    pub async fn own_sessions(&self, caller: &Caller, page: &PageRequest) -> Result<Page<Session>> {
        self.sessions_of(caller.person(), page).await
    }

    /// For those who manage the user.
    pub async fn sessions_of_user(
        &self,
        caller: &Caller,
        target: &Target,
        page: &PageRequest,
    ) -> Result<Page<Session>> {
        let user = self.find(caller, target).await?;
        caller.rights().may_manage(&user)?;
        self.sessions_of(&user, page).await
    }

    async fn sessions_of(&self, user: &User, page: &PageRequest) -> Result<Page<Session>> {
        let (mut sessions, standing) =
            tokio::try_join!(self.store().sessions(user.id), self.store().standing(user.organization_id))?;
        sessions.retain(|it| it.is_live(user, self.now()) && it.stands_alone() && standing.honours(it.created_at));
        let clients: BTreeSet<_> = sessions.iter().flat_map(|it| &it.grant).map(|grant| &grant.client_id).collect();
        let applications = try_join_all(clients.into_iter().map(|id| self.client(id))).await?;
        let exists = |grant: &ClientGrant| applications.iter().flatten().any(|it| grant.is_of(it));
        sessions.retain(|session| session.grant.as_ref().is_none_or(exists));
        page.slice("sessions", sessions, |session| format!("{:017}{}", session.created_at.as_microsecond(), session.id))
    }

    pub async fn end_own_session(&self, caller: &Caller, id: &SessionId) -> Result<()> {
        match self.live_session(Subject::of(caller.person()), id).await {
            Ok((_, Session { browser: Some(browser), grant: None, .. })) => {
                self.store().end_sessions_of_browser(caller.id(), &browser, self.now()).await
            }
            Ok(_) => self.store().end_session(caller.id(), id).await,
            Err(Error::BadToken) => Err(Error::NotFound("session")),
            Err(error) => Err(error),
        }
    }
}
