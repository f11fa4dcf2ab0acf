//! The table records its format, so that an older release never misreads a newer one's data.

use jiff::Timestamp;

use super::transaction::Condition;
use super::{Key, Store, Transaction, number, number_in};
use crate::input::FromText;
use crate::model::{Name, Organization, OrganizationCode, OrganizationId};
use crate::{Error, Result};

const FORMAT: u32 = 1;

impl Store {
    /// Checks the format. An empty table gets it, and organization 1.
    pub(crate) async fn prepare(&self, now: Timestamp) -> Result<()> {
        if self.get_item(&Key::format()).await?.is_some_and(|item| number_in(&item, "format") == Some(FORMAT)) {
            return Ok(());
        }
        match self.commit(first_items(now)?).await {
            // Another instance started at the same moment, or the format is not ours.
            Err(Error::Raced) => {}
            outcome => return outcome,
        }
        match self.get_item(&Key::format()).await?.and_then(|item| number_in::<u32>(&item, "format")) {
            Some(FORMAT) => Ok(()),
            Some(other) => Err(Error::Internal(format!(
                "the table {} has format {other}, and this release of Anagrafe reads format {FORMAT}: upgrade Anagrafe",
                self.table
            ))),
            None => Err(Error::Internal(format!("the table {} holds data but does not say its format", self.table))),
        }
    }
}

fn first_items(now: Timestamp) -> Result<Transaction> {
    let mut format = Key::format().to_item();
    format.insert("format".to_owned(), number(FORMAT));
    let mut transaction = Transaction::default();
    transaction.put(format, Some(Condition::absent(Error::Raced)));
    transaction.create_organization(&Organization {
        id: OrganizationId::FIRST,
        code: OrganizationCode::parse("default").map_err(Error::internal)?,
        name: Name::parse("Default").map_err(Error::internal)?,
        created_at: now,
    })?;
    Ok(transaction)
}
