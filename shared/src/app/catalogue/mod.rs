//! Organizations, what their admins define in them, and the log of who changed what.

mod applications;
mod audit_log;
mod groups;
mod organizations;
mod permissions;
mod roles;

pub use applications::ApplicationPatch;
pub(super) use applications::tell_admins;
pub use audit_log::AuditQuery;
pub use groups::GroupPatch;
pub use organizations::FirstAdmin;
pub use permissions::PermissionPatch;
pub use roles::{NewRole, RolePatch};
