//! Finding the user whom a request is about.

use crate::app::{App, Caller};
use crate::model::{Person, Status, User, UserId, Username};
use crate::{Error, Result};

pub(crate) const NO_SUCH_USER: Error = Error::NotFound("user");

#[derive(Clone)]
enum Who {
    Caller,
    Id(UserId),
    Named(Username),
}

/// Names a user, and says which users a route can see at all. Any other is not found.
#[derive(Clone)]
pub struct Target {
    who: Who,
    is_visible: fn(&User) -> bool,
    even_deleted: bool,
    entity_tags: Option<Vec<String>>,
}

impl Target {
    pub const CALLER: Self = Self::new(Who::Caller);

    const fn new(who: Who) -> Self {
        Self { who, is_visible: |_| true, even_deleted: false, entity_tags: None }
    }

    pub fn id(id: UserId) -> Self {
        Self::new(Who::Id(id))
    }

    pub fn named(name: Username) -> Self {
        Self::new(Who::Named(name))
    }

    pub fn only(self, is_visible: fn(&User) -> bool) -> Self {
        Self { is_visible, ..self }
    }

    pub fn even_deleted(self) -> Self {
        Self { even_deleted: true, ..self }
    }

    /// Refuses a change unless the user still has one of these entity tags.
    pub fn if_match(self, entity_tags: Option<Vec<String>>) -> Self {
        Self { entity_tags, ..self }
    }

    pub(crate) fn require_fresh(&self, person: &Person) -> Result<()> {
        match &self.entity_tags {
            Some(tags) if !tags.contains(&person.entity_tag()) => Err(Error::Stale),
            _ => Ok(()),
        }
    }
}

impl App {
    /// Asks no policy: that is for the use case.
    pub(crate) async fn find(&self, caller: &Caller, target: &Target) -> Result<Person> {
        let other = match &target.who {
            Who::Id(id) if *id != caller.id() => self.registry.user(*id).await?,
            Who::Named(name) if !caller.is_named(name) => self.registry.user_named(name).await?,
            _ => return Some(caller.person().clone()).filter(|own| (target.is_visible)(own)).ok_or(NO_SUCH_USER),
        };
        let is_visible =
            |user: &User| (target.is_visible)(user) && (target.even_deleted || user.status != Status::Deleted);
        self.store().person(other.filter(is_visible).ok_or(NO_SUCH_USER)?).await
    }

    pub async fn read_user(&self, caller: &Caller, target: &Target) -> Result<Person> {
        let person = self.find(caller, target).await?;
        caller.rights().may_read(&person)?;
        Ok(person)
    }
}
