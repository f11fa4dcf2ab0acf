//! Firebase's scrypt, in Supabase's notation: `$fbscrypt$v=1,n=MEM_COST,r=ROUNDS,p=1,ss=SEPARATOR,sk=SIGNER_KEY$...`.

use aws_lc_rs::cipher::{AES_256, EncryptingKey, EncryptionContext, UnboundCipherKey};

use super::phc::{Derivation, MIN_OUTPUT_BYTES, Setting};
use super::scrypt::Scrypt;
use crate::input::Refusal;
use crate::{Error, Result};

pub(super) struct Firebase {
    scrypt: Scrypt,
    signer_key: Vec<u8>,
}

impl Firebase {
    pub fn of(setting: &Setting) -> Result<Self, Refusal> {
        let salt = [setting.salt()?, setting.bytes("ss")?].concat();
        let scrypt = Scrypt::new(setting.number("n")?, setting.number("r")?, setting.number("p")?, salt)?;
        Ok(Self { scrypt, signer_key: setting.bytes("sk")? })
    }
}

impl Derivation for Firebase {
    /// The signer key, encrypted under what scrypt gives.
    fn outputs(&self, typed: &str) -> Result<Vec<Vec<u8>>> {
        let key = UnboundCipherKey::new(&AES_256, &self.scrypt.key(typed)?).and_then(EncryptingKey::ctr);
        let mut output = self.signer_key.clone();
        key.and_then(|key| key.less_safe_encrypt(&mut output, EncryptionContext::Iv128([0; 16].into())))
            .map_err(Error::internal)?;
        Ok(vec![output])
    }

    fn can_give(&self, bytes: usize) -> bool {
        bytes == self.signer_key.len() && bytes >= MIN_OUTPUT_BYTES
    }
}
