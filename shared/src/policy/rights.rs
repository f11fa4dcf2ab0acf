//! What a person's permissions and roles add up to (rules 1 and 2).

use std::collections::{BTreeMap, BTreeSet};

use super::allow_if;
use crate::Result;
use crate::model::{Grant, GroupId, Level, OrganizationId, Person, UserId, built_in};

/// Something that can be done to other users, over the organization or over some groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Power {
    Create,
    View,
    Update,
    Delete,
}

impl Power {
    pub const ALL: [Self; 4] = [Self::Create, Self::View, Self::Update, Self::Delete];

    pub fn over_organization(self) -> &'static str {
        match self {
            Self::Create => built_in::CREATE_IN_ORGANIZATION,
            Self::View => built_in::VIEW_ORGANIZATION,
            Self::Update => built_in::UPDATE_ORGANIZATION,
            Self::Delete => built_in::DELETE_ORGANIZATION,
        }
    }

    pub fn over_list(self) -> Option<&'static str> {
        match self {
            Self::Create => Some(built_in::CREATE_IN_LIST),
            Self::View => Some(built_in::VIEW_LIST),
            Self::Update => Some(built_in::UPDATE_LIST),
            Self::Delete => None,
        }
    }

    /// Whether this is a management permission.
    pub(crate) fn is_given_by(permission: &str) -> bool {
        Self::ALL
            .into_iter()
            .any(|power| power.over_organization() == permission || power.over_list() == Some(permission))
    }

    pub(super) fn needed(self) -> String {
        match self.over_list() {
            Some(over_list) => {
                format!("This needs {}, or {over_list} on the group concerned.", self.over_organization())
            }
            None => format!("This needs {}.", self.over_organization()),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Scope {
    organization: bool,
    groups: BTreeSet<GroupId>,
    /// The `*_list` permission is held otherwise than by a group's role, so it reaches whichever
    /// groups its holder is in.
    follows_membership: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rights {
    pub(super) user_id: UserId,
    pub(super) organization_id: OrganizationId,
    admin: bool,
    /// A SCIM token.
    provisions: bool,
    level: Level,
    /// Holds only the powers that the person has in some way.
    scopes: BTreeMap<Power, Scope>,
}

impl Rights {
    /// Status plays no part: a disabled user's rights still count against taking their account over.
    pub fn of(person: &Person) -> Self {
        let mut scopes = BTreeMap::<Power, Scope>::new();
        let mut add = |grants: &[Grant], role_group: Option<GroupId>| {
            for (name, power) in grants.iter().flat_map(|grant| Power::ALL.map(|power| (grant.name.as_str(), power))) {
                if name == power.over_organization() && role_group.is_none() {
                    scopes.entry(power).or_default().organization = true;
                } else if Some(name) == power.over_list() {
                    let scope = scopes.entry(power).or_default();
                    match role_group {
                        Some(group) => scope.groups.extend([group]),
                        None => {
                            scope.follows_membership = true;
                            scope.groups.extend(&person.group_ids);
                        }
                    }
                }
            }
        };
        add(&person.permissions, None);
        for role in &person.roles {
            add(&role.permissions, role.group_id);
        }
        Self {
            user_id: person.id,
            organization_id: person.organization_id,
            admin: person.is_admin(),
            provisions: false,
            level: person.roles.iter().map(|role| role.level).max().unwrap_or_default(),
            scopes,
        }
    }

    /// A SCIM token manages every user of its organization, and its groups. It grants no permission and no role.
    pub(crate) fn of_scim_token(account: &Person) -> Self {
        let scopes = Power::ALL.map(|power| (power, Scope { organization: true, ..Scope::default() })).into();
        Self { provisions: true, scopes, ..Self::of(account) }
    }

    pub(crate) fn provisions(&self) -> bool {
        self.provisions
    }

    /// Whether they hold `admin` or a management permission.
    pub(crate) fn manages(&self) -> bool {
        self.admin || !self.scopes.is_empty()
    }

    pub fn is_admin(&self) -> bool {
        self.admin
    }

    /// The highest level of the person's roles. An admin is above every level.
    pub fn level(&self) -> Level {
        self.level
    }

    pub fn covers_organization(&self, power: Power) -> bool {
        self.admin || self.scopes.get(&power).is_some_and(|scope| scope.organization)
    }

    /// The groups that the `*_list` permission of `power` reaches.
    pub fn groups(&self, power: Power) -> BTreeSet<GroupId> {
        self.scopes.get(&power).map(|scope| scope.groups.clone()).unwrap_or_default()
    }

    pub fn covers_group(&self, power: Power, group: GroupId) -> bool {
        self.covers_organization(power) || self.scopes.get(&power).is_some_and(|scope| scope.groups.contains(&group))
    }

    pub(super) fn covers_person(&self, power: Power, person: &Person) -> bool {
        self.covers_organization(power) || person.group_ids.iter().any(|group| self.covers_group(power, *group))
    }

    pub(super) fn has(&self, power: Power) -> bool {
        self.admin || self.scopes.contains_key(&power)
    }

    pub(super) fn reaches_level(&self, level: Level) -> bool {
        self.admin || level <= self.level
    }

    pub(super) fn is_not_below(&self, other: &Self) -> bool {
        self.admin || self.provisions || !other.admin && self.reaches_level(other.level)
    }

    /// Whether every management permission of `other` is held here too, over the same scope or a
    /// wider one (rule 4). A scope that follows membership counts for all that it could be made to
    /// reach, also when it is empty just now.
    pub(super) fn includes(&self, other: &Self) -> bool {
        let includes_scope = |(power, theirs): (&Power, &Scope)| {
            self.covers_organization(*power)
                || self.scopes.get(power).is_some_and(|ours| {
                    let grows_alike = ours.follows_membership || !self.can_place_beyond(ours);
                    !theirs.organization
                        && theirs.groups.is_subset(&ours.groups)
                        && (grows_alike || !theirs.follows_membership)
                })
        };
        self.admin || !other.admin && other.scopes.iter().all(includes_scope)
    }

    /// Whether `later` can do something to other users that these rights cannot.
    pub(crate) fn is_exceeded_by(&self, later: &Self) -> bool {
        // Somebody else can put them into further groups, even if they cannot join one themselves.
        let follows_anew =
            |power| !self.covers_organization(power) && self.following_powers().all(|earlier| earlier != power);
        !self.includes(later)
            || later.following_powers().any(follows_anew)
            || !later.scopes.is_empty() && !self.reaches_level(later.level)
    }

    /// Those that reach whichever groups their holder is in.
    pub(super) fn following_powers(&self) -> impl Iterator<Item = Power> {
        self.scopes.iter().filter(|(_, scope)| scope.follows_membership).map(|(power, _)| *power)
    }

    /// Whether these rights can put a user into a group that `scope` does not reach.
    fn can_place_beyond(&self, scope: &Scope) -> bool {
        self.covers_organization(Power::Update) || !self.groups(Power::Update).is_subset(&scope.groups)
    }

    /// Whether `later` reaches a group that these rights do not.
    pub(super) fn reaches_more_groups_in(&self, later: &Self) -> bool {
        Power::ALL
            .into_iter()
            .any(|power| later.groups(power).into_iter().any(|group| !self.covers_group(power, group)))
    }

    pub fn require_admin(&self) -> Result<()> {
        allow_if(self.admin, || "This needs the admin permission.".to_owned())
    }

    /// Any management permission will do.
    pub fn require_manager(&self) -> Result<()> {
        allow_if(self.manages(), || "This needs admin, or a permission to manage users.".to_owned())
    }

    /// For a contract that wants the organization-wide permission where the policy would take less.
    pub fn require_organization(&self, power: Power) -> Result<()> {
        allow_if(self.covers_organization(power), || format!("This needs {}.", power.over_organization()))
    }

    /// For a contract that wants the group's own permission where the policy would take either.
    pub fn require_list(&self, power: Power, group: GroupId) -> Result<()> {
        let needed = || format!("This needs {} on list {group}.", power.over_list().unwrap_or(built_in::ADMIN));
        allow_if(self.admin || self.groups(power).contains(&group), needed)
    }
}
