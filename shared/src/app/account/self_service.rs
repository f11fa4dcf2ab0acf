//! What people do to their own account.

use crate::Result;
use crate::app::users::Change;
use crate::app::{App, Caller, Origin};
use crate::model::{Email, Password, PasswordAttempt};
use crate::ownership::passwords;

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
        self.registry.require_unbound(caller.person()).await?;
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
            if caller.person().email_key() != Some(email.key()) {
                self.registry.require_unbound(caller.person()).await?;
            }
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
}
