//! Reading a secret from Secrets Manager.

use aws_config::SdkConfig;
use aws_lc_rs::hmac;
use aws_sdk_secretsmanager::error::ProvideErrorMetadata;

use crate::{Error, Result, aws};

const MIN_SECRET_BYTES: usize = 32;

/// One version of a secret, which gives a key for each label.
pub(super) struct Root(hmac::Key);

impl Root {
    /// The labels are part of the stored format.
    pub fn subkey(&self, label: &str) -> hmac::Tag {
        hmac::sign(&self.0, label.as_bytes())
    }

    pub fn id(&self) -> String {
        hex::encode(&self.subkey("anagrafe key id").as_ref()[..8])
    }
}

pub(super) struct Source {
    client: aws_sdk_secretsmanager::Client,
    secret_id: String,
    /// For messages.
    name: String,
}

impl Source {
    /// `setting` is where the id came from.
    pub fn new(sdk: &SdkConfig, secret_id: &str, setting: &str) -> Self {
        let (client, name) = (aws_sdk_secretsmanager::Client::new(sdk), format!("the secret {secret_id} ({setting})"));
        Self { client, secret_id: secret_id.to_owned(), name }
    }

    pub async fn version(&self, stage: &str) -> Result<Option<Root>> {
        let name = &self.name;
        match self.client.get_secret_value().secret_id(&self.secret_id).version_stage(stage).send().await {
            Ok(answer) => match answer.secret_string().map(str::trim) {
                Some(secret) if secret.len() >= MIN_SECRET_BYTES => {
                    Ok(Some(Root(hmac::Key::new(hmac::HMAC_SHA256, secret.as_bytes()))))
                }
                _ => Err(Error::Internal(format!("{name} must be text of {MIN_SECRET_BYTES} characters or more"))),
            },
            Err(error) if error.code() == Some("ResourceNotFoundException") => Ok(None),
            Err(error) => Err(Error::Unavailable(format!("{name} cannot be read: {}", aws::describe(&error)))),
        }
    }

    pub async fn current(&self) -> Result<Root> {
        self.version("AWSCURRENT").await?.ok_or_else(|| Error::Internal(format!("{} does not exist", self.name)))
    }
}
