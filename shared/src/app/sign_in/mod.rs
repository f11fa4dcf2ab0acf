//! Passwords, the limits on attempts, and sessions.

mod attempt_limits;
mod new_passwords;
mod session_terms;
mod sessions;

pub use session_terms::{Refresh, SessionTerms};
pub use sessions::{Credentials, SignedIn};
