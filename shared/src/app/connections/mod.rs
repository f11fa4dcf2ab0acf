//! Upstream providers: setting them up, signing in through them, and linking them to an account.

mod accounts;
mod linking;
mod management;
mod offers;
mod requirement;
mod visits;

pub use linking::Linkable;
pub use management::{ConnectionPatch, NewConnection};
pub(super) use management::{require_room, require_same_provider, tell_admins_of_connection};
pub use visits::{Arrival, Callback, Departure};

pub use crate::upstream::ConnectionCheck;
