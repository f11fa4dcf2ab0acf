//! The data folder, which one process holds at a time.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

pub struct Folder {
    path: PathBuf,
    /// The system lets go of it when the process ends, however that happens.
    _lock: File,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        let unusable = || format!("cannot use {} as the data folder", path.display());
        fs::create_dir_all(path).with_context(unusable)?;
        let lock = private_file(&path.join("lock")).with_context(unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), _lock: lock }),
            Err(TryLockError::WouldBlock) => {
                bail!(
                    "the data folder {} is in use by another anagrafe: stop it, or choose another with --data",
                    path.display()
                )
            }
            Err(TryLockError::Error(error)) => Err(error).with_context(unusable),
        }
    }

    /// The path of a file that only its owner can read, created empty if it is missing.
    pub fn private(&self, name: &str) -> Result<PathBuf> {
        let path = self.path.join(name);
        private_file(&path).with_context(|| format!("cannot open {}", path.display()))?;
        Ok(path)
    }

    pub fn read(&self, name: &str) -> Result<Option<String>> {
        match fs::read_to_string(self.path.join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            outcome => outcome.map(Some).with_context(|| format!("cannot read {}", self.path.join(name).display())),
        }
    }

    /// Whole or not at all, whenever the process is killed.
    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        let draft = self.path.join(format!("{name}.new"));
        let mut file = private_file(&draft)?;
        file.set_len(0)?;
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        Ok(fs::rename(draft, self.path.join(name))?)
    }
}

pub fn private_file(path: &Path) -> std::io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).read(true).append(true).open(path)
}
