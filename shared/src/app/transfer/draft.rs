//! One row, with its names looked up, and the user that it describes.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde_json::Value;

use super::catalogue::make_real;
use super::ids::provisional;
use super::records::UserRecord;
use super::secret::Secret;
use super::strangers::HeldBack;
use super::{Import, connections, factors, no_such_organization, ownership};
use crate::app::users::{MAX_HELD, require_storable};
use crate::input::{Dialect, Patch, read, read_stored};
use crate::model::{
    Account, AccountId, Email, Factors, Grant, GroupId, Identity, Kind, OrganizationId, RoleId, Status, StoredPassword,
    User, UserId, Username, start_of_day,
};
use crate::ownership::{Author, addresses, passwords};
use crate::store::{Counter, Excerpt};
use crate::{Error, Flaw, Result};

pub(super) struct Draft {
    pub line: u64,
    /// The key of its catalogue. For a new organization it stays provisional.
    pub home: OrganizationId,
    /// As they would be created. The id is provisional or unassigned until one is reserved.
    pub user: User,
    pub record: UserRecord,
    pub secret: Secret,
    /// See [`super::Provenance`].
    pub has_chosen_names: bool,
    pub held_back: HeldBack,
    is_exported: bool,
    groups: Option<BTreeSet<GroupId>>,
    /// With the groups that they belong to.
    roles: Option<(BTreeSet<RoleId>, BTreeSet<GroupId>)>,
    grants: Option<Vec<Grant>>,
    account: Patch<Account>,
    factors: Factors,
    identities: Vec<Identity>,
}

impl Import {
    /// `None` for a user of an organization that was not asked for.
    pub(super) async fn draft(&mut self, line: u64, mut row: Value) -> Result<Option<Draft>> {
        let names_permissions = row.get("permissions").is_some();
        let mut record: UserRecord = match (&self.archive, row.as_object_mut()) {
            (None, Some(fields)) => {
                fields.retain(|_, value| value.as_str().is_none_or(|text| !text.trim().is_empty()));
                read(&row, Dialect { strict: true, textual: true })?
            }
            _ => read_stored(&row)?,
        };
        record.old_id.take_if(|_| self.taken_old_ids.contains(&line) || !matches!(record.external_id, Patch::Keep));
        // With no address of its own, it would vouch for whichever the user has here.
        record.email_verified.take_if(|_| self.provenance.has_chosen_names && !matches!(record.email, Patch::Set(_)));
        let Some(home) = self.home_of(&record).await? else {
            return Ok(None);
        };
        let now = self.registry.clock.now();
        let organization = OrganizationId(self.ids.real(Counter::Organizations, home.get()));
        let account = record.account.clone().map(|account| Account {
            id: AccountId(self.ids.real(Counter::Accounts, provisional(account.id.get()))),
            name: account.name,
        });
        let (user, secret) = (User::blank(organization, Kind::Member, now), Secret::Unsaid);
        let is_exported = self.archive.is_some();
        let factors = match &record.second_factors {
            Some(factors) => Box::pin(factors.read(&self.registry.sealer)).await?,
            None => Factors::default(),
        };
        let identities = Box::pin(self.identities_in(line, &record, home)).await?;
        let mut draft = Draft {
            line,
            home,
            user,
            secret,
            has_chosen_names: self.provenance.has_chosen_names,
            held_back: HeldBack::default(),
            is_exported,
            groups: None,
            roles: None,
            grants: None,
            account,
            factors,
            identities,
            record,
        };
        let secret = Secret::of(&draft.record).map(|secret| draft.secret = secret);
        all_of([secret, self.find_memberships(&mut draft), self.find_grants(&mut draft)])?;

        let mut user = draft.applied_to(draft.user.clone(), &self.catalogues.get(home)?.entries, now)?;
        if !names_permissions {
            user.grant_usual_permissions();
        }
        if let Some(id) = draft.record.id {
            user.id = UserId(self.ids.real(Counter::Users, provisional(id.get())));
            // The same id may have had links and sessions under the same secret: none of them must fit.
            let epoch = now.as_second().unsigned_abs();
            (user.security.link_epoch, user.security.session_epoch) = (epoch, epoch);
        }
        Ok(Some(Draft { user, ..draft }))
    }

    async fn home_of(&mut self, record: &UserRecord) -> Result<Option<OrganizationId>> {
        if let Some(archive) = &self.archive {
            record.id.ok_or_else(|| Error::missing(&["id"]))?;
            return archive.home(record.organization_id.ok_or_else(|| Error::missing(&["organization_id"]))?);
        }
        let has_account = matches!(record.account, Patch::Set(_));
        for (field, is_set) in [
            ("id", record.id.is_some()),
            ("account", has_account),
            ("second_factors", record.second_factors.is_some()),
            ("identities", record.identities.is_some() || record.identities_shared.is_some()),
            ("scim", record.scim.is_some()),
        ] {
            if is_set {
                return Err(Error::invalid(field, "Only an export can set this."));
            }
        }
        let picked = self.options.organization.as_ref().and_then(|code| self.catalogues.coded(code)).map(|it| it.id);
        // It may be another deployment's id, so it can refuse a row but never place one.
        let is_placed = picked.is_some() || record.organization_code.is_some();
        if !is_placed && record.organization_id.is_some_and(|id| id != OrganizationId::FIRST) {
            let message =
                "This row would go into organization 1. Pass --organization, or --ignore-column organization_id.";
            return Err(Error::invalid("organization_id", message));
        }
        let home = match (&record.organization_code, picked) {
            (None, _) => picked.unwrap_or(OrganizationId::FIRST),
            (Some(code), _) => match self.catalogues.coded(code).map(|organization| organization.id) {
                named if picked.is_some() && named != picked => return Ok(None),
                named => named.ok_or_else(|| Error::invalid("organization_code", no_such_organization(code)))?,
            },
        };
        self.catalogues.open_stored(&self.registry, home).await?;
        Ok(Some(home))
    }

    fn find_memberships(&mut self, draft: &mut Draft) -> Result<()> {
        let (record, home) = (&draft.record, draft.home);
        let catalogue = self.catalogues.get(home)?;
        let invent = (self.options.create_groups && self.archive.is_none()).then_some(&mut self.ids);
        let mut groups = match &record.groups {
            Patch::Set(names) => Some(catalogue.find_groups(names, invent)?),
            Patch::Clear => Some(BTreeSet::new()),
            Patch::Keep => None,
        };
        if let Some(ids) = record.group_ids.clone().into_list() {
            let find = |id: GroupId| match &self.archive {
                Some(archive) => archive.group(home, id, "group_ids"),
                None if catalogue.entries.groups.contains_key(&id) => Ok(id),
                None => Err(Error::invalid("group_ids", format!("There is no group {id}."))),
            };
            groups.get_or_insert_default().extend(ids.into_iter().map(find).collect::<Result<Vec<_>>>()?);
        }
        let mut roles = match &record.roles {
            Patch::Set(names) if self.provenance.brings_roles => Some(catalogue.bring_roles(names, &mut self.ids)?),
            Patch::Set(names) => Some(catalogue.find_roles(names, groups.as_ref())?),
            Patch::Clear => Some(BTreeSet::new()),
            Patch::Keep => None,
        };
        if let Some(ids) = record.role_ids.clone().into_list() {
            let find = |id: RoleId| match &self.archive {
                Some(archive) => archive.role(home, id),
                None if catalogue.entries.roles.contains_key(&id) => Ok(id),
                None => Err(Error::invalid("role_ids", format!("There is no role {id}."))),
            };
            roles.get_or_insert_default().extend(ids.into_iter().map(find).collect::<Result<Vec<_>>>()?);
        }

        let real_group = |id: GroupId| GroupId(self.ids.real(Counter::Groups, id.get()));
        draft.groups = groups.map(|groups| groups.into_iter().map(real_group).collect());
        draft.roles = roles.map(|roles| {
            let joined = roles.iter().filter_map(|id| catalogue.entries.roles.get(id)?.group_id).map(real_group);
            (roles.iter().map(|id| RoleId(self.ids.real(Counter::Roles, id.get()))).collect(), joined.collect())
        });
        Ok(())
    }

    fn find_grants(&mut self, draft: &mut Draft) -> Result<()> {
        if let Some(names) = draft.record.permissions.clone().into_list() {
            let invent = self.archive.is_none().then_some(&mut self.ids);
            let mut grants = self.catalogues.get(draft.home)?.grants(&names, invent)?;
            make_real(&mut grants, &self.ids);
            draft.grants = Some(grants);
        }
        Ok(())
    }
}

/// Every field's fault at once, so that one look at the report mends the row.
fn all_of(checks: impl IntoIterator<Item = Result<()>>) -> Result<()> {
    let mut fields = Vec::new();
    for check in checks {
        match check {
            Err(Error::Invalid(more)) => fields.extend(more),
            other => other?,
        }
    }
    if fields.is_empty() { Ok(()) } else { Err(Error::Invalid(fields)) }
}

impl Draft {
    pub fn needs_hashing(&self) -> bool {
        matches!(self.secret, Secret::ToHash(_) | Secret::ToWrap(_))
    }

    pub fn gives_a_password(&self) -> bool {
        self.user.has_password() || self.needs_hashing()
    }

    pub fn gives_a_way_in(&self) -> bool {
        self.gives_a_password() || !self.identities.is_empty()
    }

    pub fn set_hash(&mut self, mut password: StoredPassword) {
        password.expires_at = self.record.password_expires_at.map(|moment| moment.0);
        self.user.password = Some(password.clone());
        self.secret = Secret::Known(Some(password));
    }

    /// A deleted user holds no name, so one who is told apart by their beginning may share any.
    pub fn stands_apart(&self) -> bool {
        self.user.status == Status::Deleted && self.record.created_at.is_some()
    }

    /// `user`, with all that the row says. A password that is still to be hashed is left out.
    pub fn applied_to(&self, mut user: User, entries: &Excerpt, now: Timestamp) -> Result<User> {
        let record = &self.record;
        user.kind = record.kind.unwrap_or(user.kind);
        user.profile.apply(record.profile.clone());
        self.apply_own_data(&mut user);
        record.username.clone().apply_to(&mut user.username);
        let mut email = user.email.clone();
        record.email.clone().apply_to(&mut email);
        let keeps_address = email.as_ref().map(Email::key) == user.email_key();
        addresses::set(&mut user, email, Author::Admin, now);
        user.created_at = record.created_at.map_or(user.created_at, |moment| moment.0);
        let own_account = user.account.as_ref().map(|account| account.id);
        let account = self.account.clone().map(|account| Account { id: own_account.unwrap_or(account.id), ..account });
        account.apply_to(&mut user.account);
        self.apply_password(&mut user, now);
        let earlier_status = user.email_status().filter(|_| keeps_address);
        self.apply_rights(&mut user, entries)?;
        self.apply_status(&mut user, now)?;
        ownership::apply_email_status(record, earlier_status, &mut user);
        if self.is_exported {
            ownership::restore(record, &mut user, now);
            let earlier = user.clone();
            factors::restore(self.factors.clone(), &mut user);
            connections::restore(&self.identities, record, &earlier, &mut user);
        } else {
            ownership::require_no_blind_word(record, earlier_status, &user)?;
        }
        require_storable(&user)?;
        Ok(user)
    }

    /// A row's objects replace the stored ones. An export leaves out what is empty, and so empties what it leaves out.
    fn apply_own_data(&self, user: &mut User) {
        let record = &self.record;
        if self.is_exported {
            (user.external_id, user.attributes, user.scim) = (None, None, record.scim.clone().map(Into::into));
            (user.profile.display_name, user.profile.preferences) = (None, None);
        }
        record.external_id.clone().apply_to(&mut user.external_id);
        user.external_id = user.external_id.take().or_else(|| record.old_id.clone());
        record.attributes.clone().replace(&mut user.attributes);
        record.profile.display_name.clone().apply_to(&mut user.profile.display_name);
        record.profile.preferences.clone().replace(&mut user.profile.preferences);
        user.last_sign_in_at = user.last_sign_in_at.max(record.last_sign_in_at.map(|moment| start_of_day(moment.0)));
    }

    pub fn apply_password(&self, user: &mut User, now: Timestamp) {
        let earlier = user.password.clone();
        match &self.secret {
            Secret::Known(password) if *password == user.password => {}
            // A list that repeats the stored hash gives no new password, and must not pass for one.
            Secret::Known(Some(password))
                if !self.is_exported && user.password.as_ref().is_some_and(|stored| stored.hash == password.hash) => {}
            Secret::Known(Some(password)) => passwords::set(user, password.clone(), Author::Admin, now),
            Secret::Known(None) => {
                passwords::hand_over_if_unproven(user);
                passwords::remove(user);
            }
            // The hash comes later, but the check must see what a new password does.
            Secret::ToHash(_) | Secret::ToWrap(_) => {
                passwords::unprove_doubtful_address(user, now);
                addresses::drop_recovery(user);
            }
            Secret::Unsaid => {}
        }
        let is_ours = |password: &Option<StoredPassword>| password.as_ref().is_some_and(StoredPassword::is_native);
        user.security.had_a_native_password |= is_ours(&earlier) && !is_ours(&user.password);
        let is_unverified = match &user.email {
            Some(_) => self.record.email_verified != Some(true),
            None => user.username.as_ref().is_some_and(Username::looks_like_an_address),
        };
        if self.has_chosen_names && is_unverified && (self.needs_hashing() || user.password != earlier) {
            passwords::note_chosen_by_anybody(user);
        }
        user.must_change_password = self.record.must_change_password.unwrap_or(user.must_change_password);
    }

    /// Taking a group's role joins the group, and leaving a group drops its roles.
    fn apply_rights(&self, user: &mut User, entries: &Excerpt) -> Result<()> {
        if let Some(grants) = &self.grants {
            user.permissions = grants.clone();
        }
        if let Some(groups) = &self.groups {
            user.group_ids = groups.clone();
            let is_kept =
                |id: &RoleId| entries.role(*id).is_some_and(|it| it.group_id.is_none_or(|id| groups.contains(&id)));
            user.role_ids.retain(is_kept);
        }
        if let Some((roles, their_groups)) = &self.roles {
            user.role_ids = roles.clone();
            user.group_ids.extend(their_groups);
        }
        match [("groups", user.group_ids.len()), ("roles", user.role_ids.len())]
            .iter()
            .find(|(_, held)| *held > MAX_HELD)
        {
            Some((field, _)) => {
                Err(Error::flawed(*field, Flaw::TooLong, format!("A user can have at most {MAX_HELD}.")))
            }
            None => Ok(()),
        }
    }

    fn apply_status(&self, user: &mut User, now: Timestamp) -> Result<()> {
        let record = &self.record;
        let status = record.status.unwrap_or(user.status);
        if status == Status::Pending && user.status != status && user.version > 0 {
            return Err(Error::invalid("status", "An existing user cannot become pending again."));
        }
        user.set_status(status, now);
        match (status, record.status_before_deletion, record.pending_until) {
            (_, Some(Status::Deleted), _) => {
                return Err(Error::invalid("status_before_deletion", "Must not be deleted."));
            }
            (Status::Deleted, Some(earlier), _) => user.status_before_deletion = Some(earlier),
            (Status::Pending, _, Some(until)) => user.pending_until = Some(until.0),
            (Status::Pending, _, None) if user.email.is_none() => {
                return Err(Error::flawed("email", Flaw::Missing, "A pending user needs an address to verify."));
            }
            _ => {}
        }
        Ok(())
    }
}
