//! Rule 10: the admin whom an organization must keep is one who can sign in.

use crate::model::{Organization, User};

/// An invitation or a generated password may have gone to a mistyped address, and runs out.
pub(crate) fn can_be_relied_on(user: &User) -> bool {
    user.is_active_admin() && user.password.as_ref().is_some_and(|password| password.expires_at.is_none())
}

/// Whether this change needs another admin who can be relied on. `after` is `None` for an erasure.
pub(crate) fn needs_a_successor(before: &User, after: Option<&User>) -> bool {
    let can_sign_in = |user: &User| user.is_active_admin() && user.has_password();
    can_sign_in(before) && !after.is_some_and(can_sign_in)
}

/// Whether this is the admin who came with the organization, and their record shows no way in.
pub(crate) fn is_still_invited(user: &User, organization: &Organization) -> bool {
    let has_been_in =
        user.has_password() || user.is_enrolled() || user.email_verified || user.last_sign_in_at.is_some();
    user.is_active_admin() && user.created_at == organization.created_at && !has_been_in
}
