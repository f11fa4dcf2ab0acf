//! What a password must be, for a user to choose it.

use std::sync::Arc;

use crate::app::App;
use crate::auth::{Weakness, weakness};
use crate::model::{Password, User};
use crate::ownership::passwords;
use crate::settings::Settings;
use crate::{Error, Result};

impl App {
    /// The same, but with `ANAGRAFE_PASSWORD_CHECK` on. For the pages that Anagrafe itself shows.
    pub fn checking_passwords(&self) -> Self {
        Self {
            settings: Arc::new(Settings { checks_passwords: true, ..Settings::clone(&self.settings) }),
            ..self.clone()
        }
    }

    /// For any password that somebody types for `user`. `field` is blamed.
    pub(crate) fn require_strong_password(&self, user: &User, password: &Password, field: &str) -> Result<()> {
        match self.settings.checks_passwords.then(|| weakness(password, user)).flatten() {
            Some(reason) => Err(Error::invalid(field, reason.in_english())),
            None => Ok(()),
        }
    }

    /// For users who replace their own.
    pub(crate) async fn require_new_password(&self, user: &User, password: &Password, field: &str) -> Result<()> {
        self.require_strong_password(user, password, field)?;
        match passwords::to_be_replaced(user) {
            Some(old) if self.registry.hasher.verify(password.as_attempt(), Some(old)).await? => {
                Err(Error::invalid(field, Weakness::Unchanged.in_english()))
            }
            _ => Ok(()),
        }
    }
}
