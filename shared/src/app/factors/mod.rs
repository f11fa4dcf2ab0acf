//! Adding and removing second factors. `sign_in` is where they are asked for.

mod editing;
mod management;
mod passkeys;
mod totp;

pub(super) use editing::Outcome;
pub use editing::{Edited, Editor};
pub use passkeys::PasskeyRequest;

pub use crate::auth::TotpSetup;
pub use crate::ownership::factors::Obstacle;
