//! Rule 7: setting somebody's address or password lets you sign in as them, so it needs every permission that they
//! hold. The policy compares the management permissions. This compares the team's own.

use crate::model::{Grant, GroupId, Person, Role};
use crate::policy::Rights;
use crate::{Error, Result};

/// A permission, and the group whose role carries it. `None` is the whole organization.
pub(crate) type Holding<'a> = (&'a Grant, Option<GroupId>);

fn holdings(person: &Person) -> impl Iterator<Item = Holding<'_>> {
    let direct = person.permissions.iter().map(|grant| (grant, None));
    direct.chain(person.roles.iter().flat_map(holdings_of_role))
}

fn holdings_of_role(role: &Role) -> impl Iterator<Item = Holding<'_>> {
    role.permissions.iter().map(|grant| (grant, role.group_id))
}

fn covers((ours, our_group): Holding, (theirs, their_group): Holding) -> bool {
    ours.id == theirs.id && (our_group.is_none() || our_group == their_group)
}

/// What `target` holds and `caller` does not, over the same scope or a wider one.
pub(crate) fn beyond<'a>(caller: &Person, target: &'a Person) -> Vec<Holding<'a>> {
    let is_beyond = |theirs: &Holding| !theirs.0.is_built_in() && !holdings(caller).any(|ours| covers(ours, *theirs));
    holdings(target).filter(|_| !caller.is_admin()).filter(is_beyond).collect()
}

/// Whoever can hand a permission out by one of `roles` gains nothing by signing in as its holder.
pub(crate) fn require_grantable(caller: &Rights, lacking: &[Holding], roles: &[Role]) -> Result<()> {
    let grantable = || roles.iter().filter(|role| caller.can_hand_out(role)).flat_map(holdings_of_role);
    match lacking.iter().find(|theirs| !grantable().any(|ours| covers(ours, **theirs))) {
        None => Ok(()),
        Some((grant, _)) => Err(Error::forbidden(format!(
            "Setting a user's e-mail or password, or removing their second factors, needs every permission that they hold, and you lack {}.",
            grant.name
        ))),
    }
}
