//! What a password must be, for a user to choose it.

use crate::app::App;
use crate::model::{Password, User};
use crate::ownership::passwords;
use crate::{Error, Result};

impl App {
    /// For users who set their own. `field` is blamed.
    pub(crate) async fn require_new_password(&self, user: &User, password: &Password, field: &str) -> Result<()> {
        match passwords::to_be_replaced(user) {
            Some(old) if self.registry.hasher.verify(password.as_attempt(), Some(old)).await? => {
                Err(Error::invalid(field, "This is the password that must be changed: choose another."))
            }
            _ => Ok(()),
        }
    }
}
