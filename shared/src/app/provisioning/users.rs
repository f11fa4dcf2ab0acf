//! Finding, creating and changing users by the names that another system has for them.

use crate::app::users::patch_for;
use crate::app::{App, BulkAction, Caller, Target, UserPatch};
use crate::input::{FromText, Patch};
use crate::model::{
    Email, ExternalId, JsonObject, LoginKey, Person, ProfilePatch, Provisioned, ProvisionedName, Status, UserId,
    Username,
};
use crate::ownership::provisioning::{change_of_address, has_address, has_name};
use crate::{Error, Result};

const NAME_TAKEN: Error = Error::Taken("scim.user_name");

/// A user as the other system wants them.
#[derive(Clone)]
pub struct Provision {
    pub user_name: ProvisionedName,
    pub email: Option<Email>,
    pub external_id: Option<ExternalId>,
    /// `None` keeps the status.
    pub is_active: Option<bool>,
    pub profile: ProfilePatch,
    pub details: Option<JsonObject>,
}

/// Each is a keyed read.
pub enum Lookup<'a> {
    Id(UserId),
    Name(&'a str),
    Address(&'a str),
    ExternalId(ExternalId),
}

impl Provision {
    /// Where `has_username` is false, the name is another's, and is kept for provisioning alone.
    fn patch(&self, stored: Option<&Person>, has_username: bool) -> Result<UserPatch> {
        let is_renamed = stored.is_none_or(|user| user.provisioned_name() != self.user_name.as_str());
        let mut username = stored.and_then(|user| user.username.clone());
        let spare = username.clone().filter(Username::is_placeholder);
        if is_renamed {
            username = Username::parse(self.user_name.as_str()).ok().filter(|_| has_username);
        }
        let email = match stored {
            Some(user) => change_of_address(user, self.email.as_ref()),
            None => Patch::replace_with(self.email.clone()),
        };
        if username.is_none() && matches!(email, Patch::Clear) {
            username = Some(spare.map_or_else(Username::placeholder, Ok)?);
        }
        let earlier = stored.and_then(|user| user.scim.clone()).unwrap_or_default();
        let moves =
            stored.is_none_or(|it| it.provisioned_address().map(Email::key) != self.email.as_ref().map(Email::key));
        let is_its_own = earlier.is_its_own || stored.is_none() || moves && self.email.is_some();
        let is_its_own = is_its_own && self.is_active != Some(false);
        let has_another_id = stored.is_none_or(|user| user.external_id != self.external_id);
        let external_id = self.external_id.clone().filter(|_| has_another_id).or(earlier.external_id);
        // From here on the user must not be able to choose the name that finds them.
        let user_name = (is_renamed || moves || has_another_id).then(|| self.user_name.clone()).or(earlier.user_name);
        let scim = Provisioned { user_name, external_id, is_its_own, details: self.details.clone() };
        Ok(UserPatch {
            username: Patch::replace_with(username),
            email,
            external_id: Patch::replace_with(self.external_id.clone()),
            status: self.status_of(stored)?,
            profile: self.profile.clone(),
            scim: Some(scim).filter(|it| *it != Provisioned::default() || stored.is_some_and(|it| it.scim.is_some())),
            ..UserPatch::default()
        })
    }

    /// A lock is an admin's, and stays whatever is asked.
    fn status_of(&self, stored: Option<&Person>) -> Result<Option<Status>> {
        match (self.is_active, stored) {
            (Some(false), None) => Ok(Some(Status::Disabled)),
            (Some(false), Some(user)) => Ok(patch_for(BulkAction::Disable, user)?.status),
            (Some(true), Some(user)) if user.status != Status::Locked => {
                Ok(patch_for(BulkAction::Enable, user)?.status)
            }
            _ => Ok(None),
        }
    }
}

impl Target {
    /// Provisioning sees neither a deleted user nor an unverified sign-up.
    pub fn provisioned(id: UserId) -> Self {
        Self::id(id).only(|user| Status::PROVISIONED.contains(&user.status))
    }
}

impl App {
    pub async fn find_provisioned(&self, caller: &Caller, lookup: &Lookup<'_>) -> Result<Option<Person>> {
        caller.rights().require_provisioner()?;
        let (store, home) = (self.store(), caller.organization());
        let ids: Vec<UserId> = match lookup {
            Lookup::Id(id) => vec![*id],
            Lookup::Name(name) => {
                let given = [(home, LoginKey::of(name))];
                let (given, own) =
                    tokio::try_join!(store.provisioned_name_holders(&given), store.name_holder(&given[0].1))?;
                given.into_iter().chain([own]).flatten().collect()
            }
            Lookup::Address(address) => Vec::from_iter(store.name_holder(&LoginKey::of(address)).await?),
            Lookup::ExternalId(id) => store.external_id_holders(&[(home, id)]).await?.into_iter().flatten().collect(),
        };
        Ok(self.provisioned_among(caller, &ids).await?.into_iter().find(|user| match lookup {
            Lookup::Id(_) => true,
            Lookup::Name(name) => has_name(user, &LoginKey::of(name)),
            Lookup::Address(address) => has_address(user, &LoginKey::of(address)),
            Lookup::ExternalId(id) => user.external_id.as_ref() == Some(id),
        }))
    }

    /// The total, and `size` users from `offset` on, in id order.
    pub async fn list_provisioned(&self, caller: &Caller, offset: usize, size: usize) -> Result<(usize, Vec<Person>)> {
        caller.rights().require_provisioner()?;
        let (total, ids) = self.store().provisioned_from(caller.organization(), offset, size).await?;
        Ok((total, self.provisioned_among(caller, &ids).await?))
    }

    async fn provisioned_among(&self, caller: &Caller, ids: &[UserId]) -> Result<Vec<Person>> {
        let mut users = self.store().users(ids).await?;
        users.retain(|it| it.organization_id == caller.organization() && Status::PROVISIONED.contains(&it.status));
        let mut people = self.store().people(users).await?;
        people.retain(|person| caller.rights().may_read(person).is_ok());
        Ok(people)
    }

    /// One who has an address is invited by mail.
    pub async fn provision_user(&self, caller: &Caller, wanted: &Provision) -> Result<Person> {
        self.require_free_name(caller, wanted, None).await?;
        match self.create_user(caller, wanted.patch(None, true)?).await {
            Err(Error::Taken("username")) => self.create_user(caller, wanted.patch(None, false)?).await,
            outcome => outcome,
        }
    }

    /// `edit` sees the user as stored. Where the request `shuts_out` the user, that happens even if the rest is refused.
    pub async fn update_provisioned(
        &self,
        caller: &Caller,
        id: UserId,
        shuts_out: bool,
        edit: impl Fn(&Person) -> Result<Provision> + Send + Sync,
    ) -> Result<Person> {
        caller.rights().require_provisioner()?;
        let target = &Target::provisioned(id);
        let stored = self.read_user(caller, target).await?;
        let update = async |has_username| {
            self.update_user(caller, target, |user| edit(user)?.patch(Some(user), has_username)).await
        };
        let outcome = async {
            self.require_free_name(caller, &edit(&stored)?, Some(&stored)).await?;
            match update(true).await {
                Err(Error::Taken("username")) => update(false).await,
                outcome => outcome,
            }
        };
        match outcome.await {
            Err(refusal) if shuts_out && stored.is_active() => {
                self.update_user(caller, target, |user| patch_for(BulkAction::Disable, user)).await.and(Err(refusal))
            }
            outcome => outcome,
        }
    }

    async fn require_free_name(&self, caller: &Caller, wanted: &Provision, stored: Option<&Person>) -> Result<()> {
        let name = wanted.user_name.as_str();
        if stored.is_some_and(|user| user.provisioned_name() == name) {
            return Ok(());
        }
        match self.find_provisioned(caller, &Lookup::Name(name)).await? {
            Some(holder) if stored.is_none_or(|user| user.id != holder.id) => Err(NAME_TAKEN),
            _ => Ok(()),
        }
    }
}
