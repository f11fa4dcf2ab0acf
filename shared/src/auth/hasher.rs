//! Argon2id, off the async threads, in bounded memory.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use argon2::Block;
use secrecy::ExposeSecret;
use tokio::sync::Semaphore;

use super::argon::{MEMORY_KIB, argon2_matches, new_hash};
use super::imported::{self, WeakHash, sha256_hex};
use crate::model::{HashScheme, Password, PasswordAttempt, StoredPassword};
use crate::{Error, Result};

/// Hashes that may run or wait for each core: about two seconds of work.
const QUEUE_PER_CORE: usize = 64;
const MAX_WAIT: Duration = Duration::from_secs(10);

pub(crate) struct Hasher {
    queue: Semaphore,
    cores: Arc<Semaphore>,
    /// One working area for each running hash, kept because clearing 19 MiB takes 4 ms.
    memory: Arc<Mutex<Vec<Vec<Block>>>>,
}

impl Hasher {
    pub(crate) fn new() -> Self {
        let cores = Self::cores();
        Self {
            queue: Semaphore::new(cores * QUEUE_PER_CORE),
            cores: Arc::new(Semaphore::new(cores)),
            memory: Arc::default(),
        }
    }

    /// How many hashes run at once.
    pub(crate) fn cores() -> usize {
        std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
    }

    pub(crate) async fn hash(&self, password: &Password) -> Result<StoredPassword> {
        self.hash_attempt(password.as_attempt()).await
    }

    /// For a password that was just proven against an imported hash, and may be shorter than ours.
    pub(crate) async fn hash_attempt(&self, password: &PasswordAttempt) -> Result<StoredPassword> {
        let normalized = password.normalized();
        let hash = self.run(move |memory| new_hash(normalized.expose_secret(), memory)).await?;
        Ok(StoredPassword { hash, scheme: HashScheme::Native, expires_at: None })
    }

    pub(crate) async fn wrap(&self, weak: &WeakHash) -> Result<StoredPassword> {
        let weak = weak.clone();
        self.run(move |memory| weak.wrap(memory)).await
    }

    /// With nothing stored it still does the work, so that time does not tell who exists.
    pub(crate) async fn verify(&self, attempt: &PasswordAttempt, stored: Option<&StoredPassword>) -> Result<bool> {
        let (attempt, stored) = (attempt.clone(), stored.cloned());
        self.run(move |memory| {
            let (normalized, typed) = (attempt.normalized(), attempt.as_typed());
            let Some(StoredPassword { hash, scheme, .. }) = stored else {
                return new_hash(normalized.expose_secret(), memory).map(|_| false);
            };
            match scheme {
                HashScheme::Native => argon2_matches(&hash, normalized.expose_secret(), memory),
                HashScheme::Imported => imported::matches(&hash, typed, memory),
                HashScheme::WrappedSha256 => argon2_matches(&hash, &sha256_hex(typed), memory),
            }
        })
        .await
    }

    async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Vec<Block>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let overloaded = || Error::Unavailable("too many passwords are waiting to be hashed".to_owned());
        let _place = self.queue.try_acquire().map_err(|_| overloaded())?;
        let core = tokio::time::timeout(MAX_WAIT, self.cores.clone().acquire_owned());
        let core = core.await.map_err(|_| overloaded())?.map_err(Error::internal)?;
        let pool = self.memory.clone();
        // The permit moves into the task, which runs on even if the client hangs up.
        let task = tokio::task::spawn_blocking(move || {
            let areas = || pool.lock().unwrap_or_else(PoisonError::into_inner);
            let mut memory = areas().pop().unwrap_or_default();
            let result = work(&mut memory);
            if memory.len() <= MEMORY_KIB as usize {
                areas().push(memory);
            }
            drop(core);
            result
        });
        task.await.map_err(Error::internal)?
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::FromText;

    /// No answer shows the work, and a timed test could not be trusted.
    #[tokio::test]
    async fn a_guess_at_an_unknown_name_fills_a_whole_working_area() {
        let hasher = Hasher::new();
        assert!(!hasher.verify(&PasswordAttempt::parse("a guess").unwrap(), None).await.unwrap());
        let areas = hasher.memory.lock().unwrap();
        assert_eq!(areas[0].len(), 19 * 1024);
        assert!(areas[0].iter().all(|block| block.as_ref().iter().any(|word| *word != 0)));
    }
}
