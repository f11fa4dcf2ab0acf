//! An organization's life.

mod create;
mod erase;
mod invitation;
mod update;

pub use create::FirstAdmin;
pub use update::OrganizationPatch;
