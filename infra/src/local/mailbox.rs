//! The mail that the local SES has accepted, one JSON object a line.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::folder::private_file;

#[derive(Serialize, Deserialize)]
pub struct Message {
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

impl Message {
    /// From the body of SES's `SendEmail`.
    pub fn from_request(request: &Value) -> Option<Self> {
        let text = |pointer: &str| Some(request.pointer(pointer)?.as_str()?.to_owned());
        Some(Self {
            to: text("/Destination/ToAddresses/0")?,
            subject: text("/Content/Simple/Subject/Data")?,
            text: text("/Content/Simple/Body/Text/Data")?,
            html: text("/Content/Simple/Body/Html/Data")?,
        })
    }
}

pub struct Mailbox {
    path: PathBuf,
    file: Mutex<File>,
}

impl Mailbox {
    pub fn open(path: PathBuf) -> Result<Self> {
        Ok(Self { file: Mutex::new(private_file(&path)?), path })
    }

    pub fn deliver(&self, message: &Message) -> Result<()> {
        // The line break comes first, so that a line cut by a crash spoils no other.
        let line = format!("\n{}", serde_json::to_string(message)?);
        Ok(self.file.lock().unwrap_or_else(PoisonError::into_inner).write_all(line.as_bytes())?)
    }

    /// Oldest first.
    pub fn messages(&self) -> Result<Vec<Message>> {
        Ok(std::fs::read(&self.path)?
            .split(|byte| *byte == b'\n')
            .filter_map(|line| serde_json::from_slice(line).ok())
            .collect())
    }
}
