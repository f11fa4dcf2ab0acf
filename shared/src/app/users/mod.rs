//! Managing users. Every change to one, from whichever folder, ends in `save`.

mod delete;
mod find;
mod list;
mod requested_fields;
mod save;
mod take_back;
mod update;

pub(super) use find::NO_SUCH_USER;
pub use find::Target;
pub use list::UserQuery;
pub(super) use requested_fields::MAX_HELD;
pub use requested_fields::{GroupChange, NewPassword, UserPatch};
pub(super) use save::{Change, require_storable};
pub(super) use take_back::tell_old_address;
