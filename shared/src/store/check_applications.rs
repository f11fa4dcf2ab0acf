//! The part of the check that compares what points at applications with their records.

use super::check::Diagnosis;
use super::key::{APPLICATION, CLIENT, ORIGIN};
use super::transaction::Condition;
use super::{Entry, Item, Key, Store, Transaction, decode, number_in};
use crate::Result;
use crate::model::{Application, ApplicationId, OrganizationId};

/// The record that an item is, or points at. `None` for an item of something else.
pub(super) fn application_of(key: &Key, item: &Item) -> Option<Key> {
    if key.sk.starts_with(APPLICATION) {
        return Some(key.clone());
    }
    let id = |attribute| number_in(item, attribute).filter(|_| key.sk == CLIENT || key.pk.starts_with(ORIGIN));
    Some(Key::application(OrganizationId::new(id("organization_id")?)?, ApplicationId::new(id("id")?)?))
}

impl Store {
    /// `met` is the record, which answers for what is missing, or a pointer, which answers for being left over.
    pub(super) async fn diagnose_application(&self, record: &Key, met: &Key) -> Result<Vec<Diagnosis>> {
        let stored = self.get_item(record).await?;
        let Ok(application) = stored.clone().map(decode::<Application>).transpose() else {
            let description = format!("the record {} / {} cannot be read", record.pk, record.sk);
            return Ok(vec![(met == record).then_some((description, None))]);
        };
        let mut expected = application.as_ref().map(Entry::pointers).transpose()?.unwrap_or_default();
        let suspects: Vec<Key> = match met == record {
            true => expected.keys().cloned().collect(),
            false => (!expected.contains_key(met)).then(|| met.clone()).into_iter().collect(),
        };
        let mut found = self.get_many(suspects.clone()).await?;
        // One that changed meanwhile is for the next run.
        if stored != self.get_item(record).await? {
            return Ok(Vec::new());
        }
        let diagnose = |key: Key| {
            let mut repair = Transaction::default();
            repair.check(record.clone(), Condition::at_version(application.as_ref().map_or(0, |it| it.version)));
            let problem = match (expected.remove(&key), found.take_item(&key)) {
                (wanted, actual) if wanted == actual => return None,
                (Some(item), actual) => {
                    repair.put(item, None);
                    if actual.is_some() { "is out of date" } else { "is missing" }
                }
                (None, _) => {
                    repair.delete(key.clone(), None);
                    "is left over"
                }
            };
            let id = record.sk.trim_start_matches(APPLICATION).trim_start_matches('0');
            Some((format!("application {id}: the item {} / {} {problem}", key.pk, key.sk), Some(repair)))
        };
        Ok(suspects.into_iter().map(diagnose).collect())
    }
}
