//! Argon2id, off the async threads, in bounded memory.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use argon2::password_hash::phc::PasswordHash;
use argon2::{Algorithm, Argon2, Block, Params, Version};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use secrecy::ExposeSecret;
use tokio::sync::Semaphore;

use super::imported::{self, Sha256Hex};
use crate::model::{HashScheme, Password, PasswordAttempt, StoredPassword};
use crate::{Error, Result, random};

const MEMORY_KIB: u32 = 19 * 1024;
const PASSES: u32 = 2;
const LANES: u32 = 1;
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

    /// An unsalted SHA-256 is as good as the password to whoever reads it, so it is never stored bare.
    pub(crate) async fn wrap(&self, digest: &Sha256Hex) -> Result<StoredPassword> {
        let digest = digest.clone();
        let hash = self.run(move |memory| new_hash(digest.as_str(), memory)).await?;
        Ok(StoredPassword { hash, scheme: HashScheme::WrappedSha256, expires_at: None })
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
                HashScheme::WrappedSha256 => argon2_matches(&hash, Sha256Hex::of(typed).as_str(), memory),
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

fn derive(argon2: &Argon2, password: &str, salt: &[u8], output: &mut [u8], memory: &mut Vec<Block>) -> Result<()> {
    let blocks = argon2.params().block_count();
    if memory.len() < blocks {
        *memory = vec![Block::default(); blocks];
    }
    argon2
        .hash_password_into_with_memory(password.as_bytes(), salt, output, &mut memory[..blocks])
        .map_err(Error::internal)
}

fn new_hash(password: &str, memory: &mut Vec<Block>) -> Result<String> {
    let params = Params::new(MEMORY_KIB, PASSES, LANES, None).map_err(Error::internal)?;
    let (salt, mut output) = (random::bytes::<16>()?, [0; 32]);
    derive(&Argon2::new(Algorithm::Argon2id, Version::V0x13, params), password, &salt, &mut output, memory)?;
    let (salt, output) = (STANDARD_NO_PAD.encode(salt), STANDARD_NO_PAD.encode(output));
    Ok(format!("$argon2id$v=19$m={MEMORY_KIB},t={PASSES},p={LANES}${salt}${output}"))
}

/// The function that a PHC string names, its salt and its output.
pub(super) fn parse_argon2(hash: &str) -> Option<(Argon2<'static>, Vec<u8>, Vec<u8>)> {
    let hash = PasswordHash::new(hash).ok()?;
    let algorithm = Algorithm::try_from(hash.algorithm.as_str()).ok()?;
    // Strings from before Argon2 1.3 name no version.
    let version = hash.version.map_or(Ok(Version::V0x10), Version::try_from).ok()?;
    let params = Params::try_from(&hash).ok()?;
    Some((Argon2::new(algorithm, version, params), hash.salt?.as_ref().to_vec(), hash.hash?.as_bytes().to_vec()))
}

pub(super) fn argon2_matches(hash: &str, password: &str, memory: &mut Vec<Block>) -> Result<bool> {
    let (argon2, salt, expected) =
        parse_argon2(hash).ok_or_else(|| Error::internal("a stored Argon2 hash is damaged"))?;
    let mut output = vec![0; expected.len()];
    derive(&argon2, password, &salt, &mut output, memory)?;
    Ok(verify_slices_are_equal(&output, &expected).is_ok())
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
