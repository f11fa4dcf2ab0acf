//! Managing users. Every change to one, from whichever folder, ends in `save`.

mod credentials;
mod delete;
mod find;
mod last_admin;
mod limits;
mod list;
mod names;
mod promote;
mod requested_fields;
mod save;
mod update;

pub(super) use find::NO_SUCH_USER;
pub use find::Target;
pub(super) use limits::require_storable;
pub use list::UserQuery;
pub(super) use requested_fields::MAX_HELD;
pub use requested_fields::{GroupChange, NewPassword, UserPatch};
pub(super) use save::Change;
