//! The hosted pages. They are plain forms, and need no script but for passkeys.

pub mod confirmation;
pub mod factors;
pub mod forced_change;
mod forms;
pub mod mail_requests;
pub mod providers;
pub mod second_step;
pub mod sign_in;
pub mod sign_out;
pub mod sign_up;
mod visit;
mod wording;

pub use visit::Visit;
