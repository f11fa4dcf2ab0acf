//! Reading and changing all the members of one group, who may be thousands.

use std::collections::BTreeSet;

use futures_util::{StreamExt, stream};

use crate::app::{App, Caller, GroupChange, UserPatch};
use crate::model::{Group, GroupId, Person, Status, User, UserId};
use crate::policy::Power;
use crate::store::{Listing, Transaction};
use crate::{Error, Result};

const USERS_AT_ONCE: usize = 500;
const COMMITS_AT_ONCE: usize = 6;

/// Any number of additions and removals, summed up. The default changes nothing.
#[derive(Clone, Debug, Default)]
pub struct MemberChange {
    joining: BTreeSet<UserId>,
    leaving: BTreeSet<UserId>,
    all_others_leave: bool,
}

impl MemberChange {
    pub fn add(&mut self, ids: impl IntoIterator<Item = UserId>) {
        self.joining.extend(ids);
    }

    pub fn remove(&mut self, ids: impl IntoIterator<Item = UserId>) {
        for id in ids {
            self.joining.remove(&id);
            self.leaving.insert(id);
        }
    }

    pub fn remove_all(&mut self) {
        *self = Self { all_others_leave: true, ..Self::default() };
    }
}

impl App {
    /// For each group, its members who are neither deleted nor pending. No record is read.
    pub async fn member_ids(&self, caller: &Caller, groups: &[GroupId]) -> Result<Vec<Vec<UserId>>> {
        caller.rights().require_organization(Power::View)?;
        let (home, unseen) = (caller.organization(), [Status::Pending, Status::Deleted]);
        let known = self.store().excerpt(home, &groups.iter().copied().collect(), &[].into(), &[].into()).await?;
        let listing = match self.store().is_indexed().await? {
            true => Listing::Inactive(home, unseen.into()),
            false => Listing::Everyone(home),
        };
        let hidden = BTreeSet::from_iter(self.store().all_listed(&listing, &unseen).await?);
        let members_of = async |group: GroupId| {
            let listing = Listing::Members(known.groups.contains_key(&group).then_some(group).into_iter().collect());
            let mut ids = self.store().all_listed(&listing, &[]).await?;
            ids.retain(|id| !hidden.contains(id));
            Ok(ids)
        };
        futures_util::future::try_join_all(groups.iter().copied().map(members_of)).await
    }

    /// Refuses, before anything is written, a change that names somebody who cannot join.
    pub async fn require_users(&self, caller: &Caller, change: &MemberChange) -> Result<()> {
        caller.rights().require_organization(Power::View)?;
        for ids in Vec::from_iter(change.joining.iter().copied()).chunks(USERS_AT_ONCE) {
            first_missing(ids, &self.regroupable(caller, ids, true).await?).map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    /// Each user's part is a change of its own, so a fault can stop it half way, and sending it again does the rest.
    /// Those who leave go first. One who is missing, or whom a rule refuses, holds up no other and is reported at the end.
    pub async fn change_members(&self, caller: &Caller, group: GroupId, change: &MemberChange) -> Result<()> {
        let group = &self.read_group(caller, group).await?;
        let mut leaving = change.leaving.clone();
        if change.all_others_leave {
            leaving.extend(self.store().all_listed(&Listing::Members([group.id].into()), &[]).await?);
        }
        let mut refusal = None;
        for (ids, joins) in [(&leaving - &change.joining, false), (change.joining.clone(), true)] {
            for ids in Vec::from_iter(ids).chunks(USERS_AT_ONCE) {
                let step = |caller| async move { self.regroup(&caller, group, ids, joins).await };
                refusal = refusal.or(self.on_behalf_of(caller, step).await?);
            }
        }
        refusal.map_or(Ok(()), Err)
    }

    /// A deleted user can leave too, or a restore would bring the group and its roles back.
    async fn regroupable(&self, caller: &Caller, ids: &[UserId], joins: bool) -> Result<Vec<User>> {
        let mut users = self.store().users(ids).await?;
        users.retain(|user| user.organization_id == caller.organization());
        users.retain(|user| !joins || Status::PROVISIONED.contains(&user.status));
        Ok(users)
    }

    /// Gives the first refusal.
    async fn regroup(&self, caller: &Caller, group: &Group, ids: &[UserId], joins: bool) -> Result<Option<Error>> {
        let mut users = self.regroupable(caller, ids, joins).await?;
        let (mut transactions, mut refusal) = (Vec::new(), first_missing(ids, &users).filter(|_| joins));
        users.retain(|user| user.group_ids.contains(&group.id) != joins);
        for person in self.store().people(users).await? {
            match self.regroup_one(caller, group, &person, joins).await {
                Ok(transaction) => transactions.extend(transaction),
                Err(error @ (Error::Invalid(_) | Error::Conflict(_) | Error::Forbidden(_))) => {
                    refusal.get_or_insert(Error::Conflict(format!("User {} stays as they are. {error}", person.id)));
                }
                Err(error) => return Err(error),
            }
        }
        let commits = stream::iter(Transaction::pack(transactions)).map(|it| self.store().commit(it));
        let outcomes: Vec<_> = commits.buffer_unordered(COMMITS_AT_ONCE).collect().await;
        outcomes.into_iter().collect::<Result<()>>().map(|()| refusal)
    }

    /// `None` if it had to be saved by itself.
    async fn regroup_one(
        &self,
        caller: &Caller,
        group: &Group,
        person: &Person,
        joins: bool,
    ) -> Result<Option<Transaction>> {
        let (add, remove) = if joins { (vec![group.id], Vec::new()) } else { (Vec::new(), vec![group.id]) };
        let patch = UserPatch { groups: Some(GroupChange::Adjust { add, remove }), ..UserPatch::default() };
        let (change, _) = self.change_of(caller, person, patch, std::slice::from_ref(group)).await?;
        match change.into_packable()? {
            Ok(transaction) => Ok(Some(transaction)),
            Err(change) => self.registry.save(*change).await.map(|_| None),
        }
    }
}

fn first_missing(ids: &[UserId], found: &[User]) -> Option<Error> {
    let found: BTreeSet<_> = found.iter().map(|user| user.id).collect();
    ids.iter().find(|id| !found.contains(id)).map(|id| Error::invalid("members", format!("There is no user {id}.")))
}
