//! Reading the audit log, and writing it for changes to the catalogue.

use serde::Serialize;
use serde_json::Value;

use crate::app::{App, Caller};
use crate::model::{AuditEntry, Page, PageRequest, UserId};
use crate::store::{Entry, Transaction};
use crate::{Error, Result};

impl App {
    /// Newest first. `user` keeps the entries about that user.
    pub async fn audit_log(
        &self,
        caller: &Caller,
        user: Option<UserId>,
        page: &PageRequest,
    ) -> Result<Page<AuditEntry>> {
        caller.rights().require_admin()?;
        let (before, limit) = (page.position("audit")?, page.size() + 1);
        let entries = match user {
            Some(user) => self.store().audit_of_user(caller.organization(), user, before.as_deref(), limit).await?,
            None => {
                let organization = self.read_organization(caller, caller.organization()).await?;
                self.store().audit_of_organization(&organization, before.as_deref(), limit, self.now()).await?
            }
        };
        Ok(page.cut("audit", entries, |entry| entry.id.clone()))
    }

    /// Creates, changes or deletes an entry of the catalogue, with its audit entry.
    pub(crate) async fn commit_entry<E: Entry>(
        &self,
        caller: &Caller,
        mut transaction: Transaction,
        before: Option<&E>,
        after: Option<&E>,
    ) -> Result<()> {
        let (verb, id, fields) = match (before, after) {
            (None, Some(new)) => ("created", new.id(), Vec::new()),
            (Some(old), None) => ("deleted", old.id(), Vec::new()),
            (Some(old), Some(new)) => match changed_fields(old, new)? {
                none if none.is_empty() => return Ok(()),
                fields => ("updated", new.id(), fields),
            },
            (None, None) => return Ok(()),
        };
        let (action, fields) = (format!("{}.{verb}", E::NOUN), fields.iter().map(String::as_str).collect::<Vec<_>>());
        transaction.write_entry(caller.organization(), before, after)?;
        transaction.audit(&AuditEntry::new(
            self.now(),
            caller.organization(),
            Some(caller.id()),
            &action,
            id,
            &fields,
        )?)?;
        self.store().commit(transaction).await
    }
}

fn changed_fields(old: &impl Serialize, new: &impl Serialize) -> Result<Vec<String>> {
    let (old, new) =
        (serde_json::to_value(old).map_err(Error::internal)?, serde_json::to_value(new).map_err(Error::internal)?);
    let differs = |(name, value): &(&String, &Value)| old[name] != **value;
    Ok(new.as_object().into_iter().flatten().filter(differs).map(|(name, _)| name.clone()).collect())
}
