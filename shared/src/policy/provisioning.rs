//! What a SCIM token may do to a user. Anything that is not named here stays as it is.

use super::{Rights, allow_if};
use crate::Result;
use crate::model::{Email, Person, Status};

impl Rights {
    pub(crate) fn require_provisioner(&self) -> Result<()> {
        allow_if(self.provisions(), || "This needs a SCIM token.".to_owned())
    }

    pub(crate) fn may_define_groups(&self) -> Result<()> {
        if self.provisions() { Ok(()) } else { self.require_admin() }
    }

    /// For a new user, `before` is blank. A role goes only with its group.
    pub(super) fn may_provision(&self, before: &Person, after: &Person, sets_password: bool) -> Result<()> {
        let grants = before.permissions != after.permissions || !after.role_ids.is_subset(&before.role_ids);
        let oversteps = sets_password || before.kind != after.kind || before.attributes != after.attributes;
        allow_if(!grants && !oversteps, || "SCIM cannot grant a right, or set a password.".to_owned())?;
        // With no address, a username is all that they can sign in with.
        let loses_their_only_name = before.email.is_none() && before.username != after.username;
        let address = |user: &Person| (user.email_key(), user.provisioned_address().map(Email::key));
        let loses_their_id = before.provisioned_id().is_some() && before.external_id != after.external_id;
        let moves = address(before) != address(after) || loses_their_only_name || loses_their_id;
        // With their names free, the provider could create them anew.
        allow_if(before.status != Status::Locked || !moves && before.username == after.username, || {
            format!("User {} is locked, so only an admin can change their names.", before.id)
        })?;
        allow_if(!moves || !Self::of(before).manages(), || {
            format!(
                "User {} manages others, so only an admin can change their address, their external id or their only name.",
                before.id
            )
        })
    }
}
