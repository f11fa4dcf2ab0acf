//! One action for many users. Each is a change of its own, under the same rules as a single request.

use std::collections::BTreeSet;
use std::time::Duration;

use tokio::time::Instant;

use crate::app::{App, Caller, GroupChange, Target, UserPatch};
use crate::model::{GroupId, Person, RoleId, Status, UserId, built_in};
use crate::{Error, Result};

/// A gateway waits 30 seconds, and one user can take two retries of 7.
const TIME_TO_BEGIN: Duration = Duration::from_secs(12);

#[derive(Clone, Copy)]
pub enum BulkAction {
    /// In one change for each user, so a lead never loses sight of them half way.
    Regroup {
        add: Option<GroupId>,
        remove: Option<GroupId>,
    },
    GiveRole(RoleId),
    TakeRole(RoleId),
    Invite,
    /// A lock stays.
    Disable,
    /// It lifts only `disabled`.
    Enable,
    SignOut,
}

impl App {
    /// What became of each user, once. After an outage the rest are not tried, and can be sent again.
    pub async fn act_on_users(
        &self,
        caller: &Caller,
        ids: &[UserId],
        action: BulkAction,
    ) -> Result<Vec<(UserId, Result<()>)>> {
        caller.rights().require_manager()?;
        let (deadline, mut seen) = (Instant::now() + TIME_TO_BEGIN, BTreeSet::new());
        let (mut caller, mut is_stopped, mut outcomes) = (Ok(caller.clone()), false, Vec::new());
        for id in ids.iter().copied().filter(|id| seen.insert(*id)) {
            if is_stopped || Instant::now() >= deadline {
                caller = Err(Error::Unavailable("a bulk action stopped early".to_owned()));
            }
            let outcome = match &caller {
                Ok(caller) => Box::pin(self.act_on(caller, id, action)).await,
                Err(error) => Err(error.clone()),
            };
            if let Err(error @ (Error::Unavailable(_) | Error::Internal(_))) = &outcome
                && !std::mem::replace(&mut is_stopped, true)
            {
                tracing::error!(cause = error.cause(), "a bulk action stopped");
            }
            // They may just have given up a right that the next user needs.
            if let Some(changed) = caller.as_ref().ok().filter(|caller| caller.id() == id) {
                caller = self.read_again(changed).await;
            }
            outcomes.push((id, outcome));
        }
        Ok(outcomes)
    }

    async fn act_on(&self, caller: &Caller, id: UserId, action: BulkAction) -> Result<()> {
        let target = Target::id(id).even_deleted();
        match action {
            BulkAction::Disable | BulkAction::SignOut if id == caller.id() => {
                Err(Error::Conflict("This is you, and a bulk action never shuts out its own caller.".to_owned()))
            }
            BulkAction::SignOut => self.sign_out_everywhere(caller, &target).await,
            BulkAction::Invite => self.send_link(caller, &target, true).await,
            _ => self.update_user(caller, &target, |user| patch_for(action, user)).await.map(drop),
        }
    }
}

pub(in crate::app) fn patch_for(action: BulkAction, user: &Person) -> Result<UserPatch> {
    let mut patch = UserPatch::default();
    let roles = user.role_ids.iter().copied();
    match (action, user.status) {
        (BulkAction::Regroup { add, remove }, _) => {
            patch.groups = Some(GroupChange::Adjust { add: Vec::from_iter(add), remove: Vec::from_iter(remove) });
        }
        (BulkAction::GiveRole(role), _) => patch.role_ids = Some(roles.chain([role]).collect()),
        (BulkAction::TakeRole(role), _) => patch.role_ids = Some(roles.filter(|held| *held != role).collect()),
        (BulkAction::Disable, Status::Active | Status::Pending) => patch.status = Some(Status::Disabled),
        // Otherwise disabling everybody and enabling them again would activate strangers' sign-ups.
        (BulkAction::Enable, Status::Disabled) if user.holds_directly(built_in::TO_ACTIVATE_USER) => {
            return Err(Error::Conflict("This is a sign-up that was never activated: do that one by one.".to_owned()));
        }
        (BulkAction::Enable, Status::Disabled) => patch.status = Some(Status::Active),
        (BulkAction::Enable, status @ (Status::Locked | Status::Pending)) => {
            return Err(Error::Conflict(format!("This user is {}, which is lifted one by one.", status.as_str())));
        }
        _ => {}
    }
    Ok(patch)
}
