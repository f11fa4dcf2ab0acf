//! The use cases. Each loads what it needs, asks the policy, and commits one transaction.

mod accounts;
mod audit;
mod caller;
mod change;
mod delete;
mod edit;
mod groups;
mod guesses;
mod letters;
mod links;
mod lists;
mod organizations;
mod outbox;
mod own_account;
mod patch;
mod permissions;
mod recovery;
mod registry;
mod roles;
mod sessions;
mod sign_up;
mod take_back;
mod target;
pub mod transfer;

use std::sync::Arc;

use aws_config::SdkConfig;

pub use caller::{Caller, Origin};
pub use groups::GroupPatch;
pub use links::{LinkAction, OpenedLink};
pub use lists::UserQuery;
pub use organizations::FirstAdmin;
pub use outbox::{Courier, SendFailure, Sweep, Worker};
pub use patch::{GroupChange, NewPassword, UserPatch};
pub use permissions::PermissionPatch;
pub use recovery::{Invitation, Recovered, Recovery};
pub use registry::Registry;
pub use roles::{NewRole, RolePatch};
pub use sessions::{Credentials, Refresh, SessionTerms, SignedIn};
pub use sign_up::{Contact, PublicProfile, SignUp};
pub use target::Target;

use crate::auth::Keyring;
use crate::settings::Settings;
use crate::store::{Backoff, Store};
use crate::{Clock, Error, Result};

/// Everything that a function needs. Cheap to clone.
#[derive(Clone)]
pub struct App {
    registry: Registry,
    keys: Arc<Keyring>,
    settings: Arc<Settings>,
}

impl App {
    /// Reads the secret and checks the table's format, side by side.
    pub async fn open(settings: Settings, sdk: &SdkConfig, clock: Clock) -> Result<Self> {
        let keys = Keyring::open(sdk, &settings.secret_id, clock.clone());
        let (registry, keys) = tokio::try_join!(Registry::open(sdk, &settings.table, clock), keys)?;
        Ok(Self { registry, keys: Arc::new(keys), settings: Arc::new(settings) })
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The keys that check access tokens, as a JSON Web Key Set.
    pub async fn public_keys(&self) -> serde_json::Value {
        self.keys.public_keys().await
    }

    fn store(&self) -> &Store {
        &self.registry.store
    }

    fn now(&self) -> jiff::Timestamp {
        self.registry.clock.now()
    }
}

fn race_backoff() -> Backoff {
    Backoff::new(40)
}

/// Runs `attempt` again for as long as another writer gets in between its reads and its commit.
async fn until_settled<T, F: Future<Output = Result<T>>>(attempt: impl Fn() -> F) -> Result<T> {
    let mut backoff = race_backoff();
    loop {
        match Box::pin(attempt()).await {
            Err(Error::Raced) if backoff.pause().await => {}
            outcome => return outcome,
        }
    }
}
