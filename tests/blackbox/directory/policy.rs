//! Properties of the policy over random organizations. The expectations are worked out here from the
//! permission names, not with the policy's own types.

use std::collections::BTreeSet;

use anagrafe_core::input::FromText;
use anagrafe_core::model::{
    Email, Grant, Group, GroupId, Kind, Level, Name, OrganizationId, Person, Role, RoleId, Status, User, UserId,
};
use anagrafe_core::policy::{Rights, Visibility};
use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::support::check_property;

const OVER_LIST: [&str; 3] = ["create_user_for_list", "view_all_user_list", "update_user_list"];
const OVER_ORGANIZATION: [&str; 4] = [
    "create_user_for_organization",
    "view_all_user_organization",
    "update_user_organization",
    "delete_user_organization",
];
const GROUPS: u32 = 3;
const ROLES: u32 = 5;

#[derive(Clone, Debug)]
struct Holdings {
    permissions: Vec<&'static str>,
    groups: Vec<u32>,
    roles: Vec<u32>,
    status: Status,
    email: &'static str,
}

/// A caller, and a change that they try on themselves or on somebody else.
#[derive(Clone, Debug)]
struct Attempt {
    caller: Person,
    before: Person,
    after: Person,
    sets_password: bool,
}

fn grants(names: &[&str]) -> Vec<Grant> {
    names.iter().map(|name| Grant::built_in(name).unwrap()).collect()
}

fn role(id: u32) -> impl Strategy<Value = Role> {
    let all = [&OVER_LIST[..], &OVER_ORGANIZATION].concat();
    (0..3u32, 0..=GROUPS, subsequence(all, 0..=4)).prop_map(move |(level, group, mut names)| {
        names.retain(|name| group == 0 || OVER_LIST.contains(name));
        let (id, name, level) = (RoleId::new(id).unwrap(), Name::default(), Level::new(level).unwrap());
        Role { id, name, level, permissions: grants(&names), group_id: GroupId::new(group), version: 1 }
    })
}

fn holdings() -> impl Strategy<Value = Holdings> {
    let permissions = subsequence([&OVER_LIST[..], &OVER_ORGANIZATION, &["admin"]].concat(), 0..=2);
    let (groups, roles) =
        (subsequence(Vec::from_iter(1..=GROUPS), 0..=2), subsequence(Vec::from_iter(1..=ROLES), 0..=2));
    let status = prop_oneof![Just(Status::Active), Just(Status::Disabled), Just(Status::Locked)];
    (permissions, groups, roles, status, prop_oneof![Just("a@example.com"), Just("b@example.com")])
        .prop_map(|(permissions, groups, roles, status, email)| Holdings { permissions, groups, roles, status, email })
}

fn person(id: u32, organization: u32, holdings: &Holdings, roles: &[Role]) -> Person {
    let group = |id| Group {
        id: GroupId::new(id).unwrap(),
        name: Name::default(),
        description: None,
        external_id: None,
        version: 1,
    };
    let mut user = User::blank(OrganizationId::new(organization).unwrap(), Kind::Member, jiff::Timestamp::UNIX_EPOCH);
    (user.id, user.status, user.email) = (UserId::new(id).unwrap(), holdings.status, Email::parse(holdings.email).ok());
    user.permissions = grants(&holdings.permissions);
    user.role_ids = holdings.roles.iter().filter_map(|id| RoleId::new(*id)).collect();
    user.group_ids = holdings.groups.iter().filter_map(|id| GroupId::new(*id)).collect();
    user.group_ids
        .extend(roles.iter().filter(|role| user.role_ids.contains(&role.id)).filter_map(|role| role.group_id));
    Person::new(user, &Vec::from_iter((1..=GROUPS).map(group)), roles, |_| true)
}

fn attempt() -> impl Strategy<Value = Attempt> {
    let roles: Vec<_> = (1..=ROLES).map(role).collect();
    // Few fields change at a time, or nearly every attempt would be refused for some reason.
    let changes = prop::array::uniform6(prop::bool::weighted(0.25));
    (roles, holdings(), holdings(), holdings(), 0..5u8, changes).prop_map(
        |(roles, mut own, other, wanted, whom, changes)| {
            own.status = Status::Active;
            let (id, organization, old) = match whom {
                0 | 1 => (1, 1, &own),
                2 | 3 => (2, 1, &other),
                _ => (2, 2, &other),
            };
            let from = |change: usize| if changes[change] { &wanted } else { old };
            let new = Holdings {
                permissions: from(0).permissions.clone(),
                groups: from(1).groups.clone(),
                roles: from(2).roles.clone(),
                status: from(3).status,
                email: from(4).email,
            };
            let (before, after) = (person(id, organization, old, &roles), person(id, organization, &new, &roles));
            Attempt { caller: person(1, 1, &own, &roles), before, after, sets_password: changes[5] }
        },
    )
}

fn level(person: &Person) -> u32 {
    if person.is_admin() { u32::MAX } else { person.roles.iter().map(|role| role.level.get()).max().unwrap_or(0) }
}

/// Each power (an index of `OVER_ORGANIZATION`) with each place that it reaches. Place 0 is users in no group.
fn reach(person: &Person) -> BTreeSet<(usize, u32)> {
    let direct = person.permissions.iter().map(|grant| (grant.name.as_str(), None));
    let by_role =
        person.roles.iter().flat_map(|role| role.permissions.iter().map(|grant| (grant.name.as_str(), role.group_id)));
    let held: Vec<(&str, Option<GroupId>)> = direct.chain(by_role).collect();
    let reaches = |(power, place): &(usize, u32)| {
        let is_member = GroupId::new(*place).is_some_and(|group| person.group_ids.contains(&group));
        held.iter().any(|(name, group)| {
            let by_list = OVER_LIST.get(*power) == Some(name) && group.map_or(is_member, |group| group.get() == *place);
            *name == "admin" || *name == OVER_ORGANIZATION[*power] || by_list
        })
    };
    (0..4).flat_map(|power| (0..=GROUPS).map(move |place| (power, place))).filter(reaches).collect()
}

impl Attempt {
    fn rights(&self) -> Rights {
        Rights::of(&self.caller)
    }

    fn may_update(&self) -> bool {
        self.rights().may_update(&self.before, &self.after, self.sets_password).is_ok()
    }

    fn may_write(&self) -> bool {
        let (rights, target) = (self.rights(), &self.before);
        let verdicts = [
            rights.may_manage(target),
            rights.may_delete(target),
            rights.may_erase(target),
            rights.may_restore(target),
        ];
        self.may_update() || verdicts.iter().any(Result::is_ok)
    }

    fn is_own(&self) -> bool {
        self.caller.id == self.before.id
    }
}

#[test]
fn no_allowed_action_crosses_organizations() {
    check_property(attempt(), |attempt| {
        let rights = attempt.rights();
        let reads = [
            rights.may_read(&attempt.before),
            rights.may_read_account(&attempt.before),
            rights.may_create(&attempt.after),
        ];
        let is_allowed = attempt.may_write() || reads.iter().any(Result::is_ok);
        is_allowed.then(|| attempt.before.organization_id == attempt.caller.organization_id)
    });
}

#[test]
fn no_allowed_change_widens_the_callers_own_rights() {
    check_property(attempt(), |attempt| {
        let (before, after) = (&attempt.before, &attempt.after);
        let gains_nothing = reach(after).is_subset(&reach(before)) && level(after) <= level(before);
        let keeps_grants =
            before.is_admin() || before.role_ids == after.role_ids && before.permissions == after.permissions;
        (attempt.is_own() && attempt.may_update() && before.user() != after.user())
            .then_some(gains_nothing && keeps_grants)
    });
}

#[test]
fn no_allowed_action_touches_or_makes_a_higher_level() {
    check_property(attempt(), |attempt| {
        (attempt.may_write() && !attempt.is_own()).then(|| level(&attempt.before) <= level(&attempt.caller))
    });
    check_property(attempt(), |attempt| {
        let makes = attempt.may_update() || attempt.rights().may_create(&attempt.after).is_ok();
        makes.then(|| level(&attempt.after) <= level(&attempt.caller))
    });
}

#[test]
fn taking_over_an_account_gains_nothing() {
    check_property(attempt(), |attempt| {
        let takes_over = !attempt.is_own() && (attempt.sets_password || attempt.before.email != attempt.after.email);
        (takes_over && attempt.may_update()).then(|| reach(&attempt.after).is_subset(&reach(&attempt.caller)))
    });
}

#[test]
fn one_reads_exactly_oneself_and_those_whom_a_view_permission_reaches() {
    check_property(attempt(), |attempt| {
        let (target, reach) = (&attempt.before, reach(&attempt.caller));
        let is_reached =
            target.group_ids.iter().map(|group| group.get()).chain([0]).any(|place| reach.contains(&(1, place)));
        let expected = target.organization_id == attempt.caller.organization_id && (attempt.is_own() || is_reached);
        Some(attempt.rights().may_read(target).is_ok() == expected)
    });
}

#[test]
fn a_list_looks_exactly_where_the_readable_users_are() {
    check_property(attempt(), |attempt| {
        let target = &attempt.before;
        let is_found = match attempt.rights().may_list(&BTreeSet::new()).ok()? {
            Visibility::Organization => true,
            Visibility::Groups(groups) => !groups.is_disjoint(&target.group_ids),
        };
        (target.organization_id == attempt.caller.organization_id)
            .then(|| is_found == attempt.rights().may_read(target).is_ok())
    });
}
