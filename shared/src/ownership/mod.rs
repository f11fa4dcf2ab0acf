//! Whose account it is. Pure, like the policy: the use cases load what these rules ask for.
//!
//! The numbers are those of the rules in `docs/security.md`.
//!
//! | rule | in short | file |
//! | --- | --- | --- |
//! | 1 | Only a proven or assigned address gets a way in. | `ways_in`, `provisioning` |
//! | 2 | A user's own new address is claimed, and the earlier one stays for recovery. | `addresses` |
//! | 3 | A password that was set with a token alone proves nothing for 7 days. | `passwords`, `factors` |
//! | 4 | A manager's change ends the recovery address. | `addresses`, `passwords` |
//! | 5 | A mailbox can take its address off an account that has not proven it. | `release` |
//! | 6 | A reset leaves no earlier password or session, and a first proof no passkey or identity. | `passwords`, `factors`, `identities` |
//! | 7 | Taking an account over needs all of its permissions. | `takeover` |
//! | 8 | A promotion empowers the owner, and nobody else. | `promotion` |
//! | 9 | The owner is told of every change. | `notices` |
//! | 10 | An organization keeps an admin who can sign in, and a forced change changes. | `admins`, `passwords` |

pub(crate) mod addresses;
pub(crate) mod admins;
pub(crate) mod factors;
pub(crate) mod identities;
pub(crate) mod notices;
pub(crate) mod passwords;
pub(crate) mod promotion;
pub(crate) mod provisioning;
pub(crate) mod release;
pub(crate) mod takeover;
pub(crate) mod ways_in;

use jiff::SignedDuration;

use crate::model::{SessionId, User};

/// How long an owner has to notice a theft.
const TIME_TO_NOTICE: SignedDuration = SignedDuration::from_hours(7 * 24);

/// Who changes a user's address or password.
#[derive(Clone, Copy)]
pub(crate) enum Author<'a> {
    /// The user's own session, which a thief may hold.
    Themselves(&'a SessionId),
    /// Somebody who manages the user, and is no admin. Also a SCIM token.
    Manager(&'a User),
    /// Also whoever owns the deployment: an import, or `anagrafe recover`.
    Admin,
}
