//! What people do for themselves, with or without a token.

mod mailed_links;
mod named_account;
mod public_lookups;
mod resume;
mod self_service;
mod sign_up;

pub(super) use mailed_links::action_of;
pub use mailed_links::{LinkAction, OpenedLink};
pub use public_lookups::{Contact, PublicProfile};
pub use resume::Resume;
pub use sign_up::SignUp;
