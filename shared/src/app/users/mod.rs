//! Managing users. Every change to one, from whichever folder, ends in `save`.

mod credentials;
mod delete;
mod find;
mod last_admin;
mod list;
mod names;
mod pending_change;
mod promote;
mod quotas;
mod record_limits;
mod requested_fields;
mod save;
mod update;

pub(super) use find::NO_SUCH_USER;
pub use find::Target;
pub use list::UserQuery;
pub(super) use pending_change::Change;
pub(super) use record_limits::require_storable;
pub(super) use requested_fields::MAX_HELD;
pub use requested_fields::{GroupChange, NewPassword, UserPatch};
