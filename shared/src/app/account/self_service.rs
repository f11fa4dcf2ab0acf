//! What people do to their own account.

use std::collections::BTreeSet;

use futures_util::future::try_join_all;

use crate::app::users::Change;
use crate::app::{App, Caller, Origin};
use crate::model::{ClientGrant, Email, Page, PageRequest, Password, PasswordAttempt, Session, SessionId};
use crate::ownership::passwords;
use crate::{Error, Result};

impl App {
    /// Ends the caller's other sessions.
    pub async fn change_password(
        &self,
        caller: &Caller,
        current: &PasswordAttempt,
        new: &Password,
        origin: &Origin,
    ) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            self.registry.save(self.password_change(&caller, current, new, origin).await?).await.map(drop)
        })
        .await
    }

    pub(in crate::app) async fn password_change(
        &self,
        caller: &Caller,
        current: &PasswordAttempt,
        new: &Password,
        origin: &Origin,
    ) -> Result<Change> {
        self.require_password(caller.person(), current, "current_password", origin).await?;
        self.require_new_password(caller.person(), new, "new_password").await?;
        let mut change = Change::to(caller.person(), self.now()).by(caller).called("user.password_changed");
        passwords::change(&mut change.user, self.registry.hasher.hash(new).await?, &caller.session().id, change.now);
        Ok(change)
    }

    /// The old address stays until the new one is confirmed. Whether the new one is taken is told
    /// only then, to somebody who can read its mail.
    pub async fn request_email_change(
        &self,
        caller: &Caller,
        current: &PasswordAttempt,
        email: &Email,
        origin: &Origin,
    ) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            self.require_password(caller.person(), current, "current_password", origin).await?;
            let mut change = Change::to(caller.person(), self.now()).by(&caller);
            change.ask_to_confirm(email)?;
            self.registry.save(change).await.map(drop)
        })
        .await
    }

    pub async fn erase_own_account(&self, caller: &Caller, password: &PasswordAttempt, origin: &Origin) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().may_erase(caller.person())?;
            self.require_password(caller.person(), password, "password", origin).await?;
            self.registry.erase(caller.person(), Some(caller.id())).await
        })
        .await
    }

    /// Oldest first.
    pub async fn own_sessions(&self, caller: &Caller, page: &PageRequest) -> Result<Page<Session>> {
        let mut sessions = self.store().sessions(caller.id()).await?;
        sessions.retain(|session| session.is_live(caller.person(), self.now()) && session.stands_alone());
        let clients: BTreeSet<_> = sessions.iter().flat_map(|it| &it.grant).map(|grant| &grant.client_id).collect();
        let applications = try_join_all(clients.into_iter().map(|id| self.client(id))).await?;
        let exists = |grant: &ClientGrant| applications.iter().flatten().any(|it| grant.is_of(it));
        sessions.retain(|session| session.grant.as_ref().is_none_or(exists));
        page.slice("sessions", sessions, |session| format!("{:017}{}", session.created_at.as_microsecond(), session.id))
    }

    pub async fn end_own_session(&self, caller: &Caller, id: &SessionId) -> Result<()> {
        match self.live_session(caller.id(), id).await {
            Ok((_, Session { browser: Some(browser), grant: None, .. })) => {
                self.store().end_sessions_of_browser(caller.id(), &browser, self.now()).await
            }
            Ok(_) => self.store().end_session(caller.id(), id).await,
            Err(Error::BadToken) => Err(Error::NotFound("session")),
            Err(error) => Err(error),
        }
    }
}
