//! The one named account that a user can have.

use crate::app::users::Change;
use crate::app::{App, Caller};
use crate::model::{Account, AccountId, Label, Status};
use crate::store::Counter;
use crate::{Error, Result};

impl App {
    /// The caller's account, and whether this call created it.
    pub async fn ensure_account(&self, caller: &Caller, name: &Label) -> Result<(Account, bool)> {
        self.on_behalf_of(caller, |caller| async move {
            if let Some(existing) = &caller.person().account {
                return Ok((existing.clone(), false));
            }
            let account = Account { name: name.clone(), id: AccountId(self.store().next_id(Counter::Accounts).await?) };
            let mut change = Change::to(caller.person(), self.now()).by(&caller);
            change.user.account = Some(account.clone());
            self.registry.save(change).await?;
            Ok((account, true))
        })
        .await
    }

    pub async fn read_account(&self, caller: &Caller, id: AccountId) -> Result<Account> {
        const NOT_FOUND: Error = Error::NotFound("account");
        let owner = self.store().account_owner(id).await?.ok_or(NOT_FOUND)?;
        let owner =
            self.registry.user(owner).await?.filter(|owner| owner.status != Status::Deleted).ok_or(NOT_FOUND)?;
        caller.rights().may_read_account(&owner)?;
        owner.account.filter(|account| account.id == id).ok_or(NOT_FOUND)
    }
}
