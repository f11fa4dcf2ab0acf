//! The ids of new records.
//!
//! While a file is checked, what is new has a provisional id: its id in the file, with the bit set
//! that no real id has. Writing starts by reserving one block for each counter, so an export keeps
//! its ids wherever they were never given out, and otherwise at least their order.

use crate::app::until_settled;
use crate::store::{Block, Counter, PerCounter, Store, Transaction};
use crate::{Error, Result};

const PROVISIONAL: u32 = 1 << 31;

pub(super) fn provisional(id_in_file: u32) -> u32 {
    id_in_file | PROVISIONAL
}

pub(super) fn is_provisional(id: u32) -> bool {
    id >= PROVISIONAL
}

pub(super) fn noun(counter: Counter) -> &'static str {
    match counter {
        Counter::Users => "user",
        Counter::Organizations => "organization",
        Counter::Groups => "group",
        Counter::Roles => "role",
        Counter::Permissions => "permission",
        Counter::Accounts => "account",
        Counter::Applications => "application",
    }
}

#[derive(Default)]
pub(super) struct Ids {
    /// Of an export. It names the reservation that an interrupted run leaves.
    pub file_digest: Option<String>,
    /// Where the counters stood in the deployment that was exported.
    pub last_in_source: PerCounter<u32>,
    pub may_shift: bool,
    /// The lowest and the highest id in the file of what is new.
    wanted: PerCounter<Option<(u32, u32)>>,
    blocks: PerCounter<Option<Block>>,
    invented: PerCounter<u32>,
}

impl Ids {
    /// A provisional id for something that a list only names.
    pub fn invent(&mut self, counter: Counter) -> u32 {
        self.invented[counter as usize] += 1;
        provisional(self.invented[counter as usize])
    }

    /// Asks for a real id in place of a provisional one.
    pub fn want(&mut self, counter: Counter, id: u32) {
        if is_provisional(id) {
            let id = id - PROVISIONAL;
            let (first, last) = self.wanted[counter as usize].get_or_insert((id, id));
            (*first, *last) = (id.min(*first), id.max(*last));
        }
    }

    /// The real id, unless `id` is a provisional one that no block holds.
    pub fn real(&self, counter: Counter, id: u32) -> u32 {
        let real = |block: Block| {
            let id = id.checked_sub(PROVISIONAL)?;
            (block.first..=block.last).contains(&id).then_some(id + block.shift)
        };
        self.blocks[counter as usize].and_then(real).unwrap_or(id)
    }

    /// By how much each kind of id would be raised. It writes nothing.
    pub async fn foresee(&self, store: &Store) -> Result<Vec<(&'static str, u32)>> {
        Ok(self.shifts(&self.plan(store).await?.0))
    }

    pub async fn reserve(&mut self, store: &Store) -> Result<Vec<(&'static str, u32)>> {
        let reserve = || async {
            let (blocks, transaction) = self.plan(store).await?;
            if !transaction.is_empty() {
                store.commit(transaction).await?;
            }
            Ok(blocks)
        };
        self.blocks = until_settled(reserve).await?;
        Ok(self.shifts(&self.blocks))
    }

    fn shifts(&self, blocks: &PerCounter<Option<Block>>) -> Vec<(&'static str, u32)> {
        let shift = |counter| Some((noun(counter), blocks[counter as usize]?.shift));
        Counter::ALL.into_iter().filter_map(shift).filter(|(_, by)| *by > 0 && self.file_digest.is_some()).collect()
    }

    async fn plan(&self, store: &Store) -> Result<(PerCounter<Option<Block>>, Transaction)> {
        let (given_out, mut transaction) = (store.last_ids().await?, Transaction::default());
        let mut blocks = match &self.file_digest {
            Some(digest) => store.reservation(digest).await?,
            None => PerCounter::default(),
        };
        for counter in Counter::ALL {
            let index = counter as usize;
            let is_reserved = |(first, last): &(u32, u32)| {
                blocks[index].is_some_and(|block| block.first <= *first && *last <= block.last)
            };
            if let Some((first, last)) = self.wanted[index].filter(|wanted| !is_reserved(wanted)) {
                blocks[index] = Some(self.block(counter, first, last, given_out[index])?);
            }
            let end = blocks[index].map_or(0, |block| block.last + block.shift).max(self.last_in_source[index]);
            if is_provisional(end) {
                return Err(Error::Conflict(format!("The file's {} ids do not fit in 31 bits.", noun(counter))));
            }
            if end > given_out[index] {
                transaction.raise_counter(counter, given_out[index], end);
            }
        }
        if let Some(digest) = self.file_digest.as_ref().filter(|_| !transaction.is_empty()) {
            transaction.keep_reservation(digest, blocks)?;
        }
        Ok((blocks, transaction))
    }

    fn block(&self, counter: Counter, first: u32, last: u32, given_out: u32) -> Result<Block> {
        let shift = (given_out + 1).saturating_sub(first);
        if shift > 0 && !self.may_shift {
            return Err(Error::Conflict(format!(
                "The export's {0} {first} cannot keep its id: this deployment has given out {0} ids up to {given_out}. \
                 Import into an empty deployment to keep the ids, or pass --new-ids. Nothing was written.",
                noun(counter)
            )));
        }
        Ok(Block { first, last, shift })
    }
}
