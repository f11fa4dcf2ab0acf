//! How the owner of a deployment gets in. These take no caller: having the table is the right.

mod first_admin;
mod recover_admin;

pub use first_admin::Invitation;
pub use recover_admin::{Recovered, Recovery};
