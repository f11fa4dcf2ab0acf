//! An organization's own system keeping its users and groups in step. Each change ends in the usual use case.

mod groups;
mod tokens;
mod users;

pub use groups::GroupProvision;
pub(super) use tokens::tell_admins_of;
pub use users::{Lookup, Provision};
