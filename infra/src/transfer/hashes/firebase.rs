//! Firebase's scrypt, whose parameters belong to the project and are in no export.

use anagrafe_core::app::transfer::check_hash;
use anagrafe_core::input::Refusal;
use anyhow::{Context, Result, ensure};

use super::{Rewritten, damaged, decode, encode, phc};
use crate::transfer::row::simplified;

pub struct HashConfig {
    parameters: String,
    signer_key_bytes: usize,
}

impl HashConfig {
    /// As the console shows it, or as JSON from the API.
    pub fn parse(text: &str) -> Result<Self> {
        let pairs: Vec<_> = text.split([',', '\n', '{', '}']).filter_map(|pair| pair.split_once(':')).collect();
        let value = |names: [&str; 2]| {
            let pair = pairs.iter().find(|(name, _)| names.map(simplified).contains(&simplified(name)));
            pair.map(|(_, value)| value.trim().trim_matches(['"', '\'']))
                .with_context(|| format!("it has no {}", names[0]))
        };
        let bytes = |names: [&str; 2]| decode(value(names)?).with_context(|| format!("{} is not base64", names[0]));
        let number =
            |names: [&str; 2]| value(names)?.parse::<u32>().ok().with_context(|| format!("{} is no number", names[0]));
        let algorithm = value(["algorithm"; 2]).unwrap_or("SCRYPT");
        ensure!(
            algorithm.eq_ignore_ascii_case("SCRYPT"),
            "its algorithm is not SCRYPT, the only one that Firebase exports"
        );
        let (key, separator) =
            (bytes(["base64_signer_key", "signerKey"])?, bytes(["base64_salt_separator", "saltSeparator"])?);
        let (cost, rounds) = (number(["mem_cost", "memoryCost"])?, number(["rounds"; 2])?);
        let parameters = format!("v=1,n={cost},r={rounds},p=1,ss={},sk={}", encode(&separator), encode(&key));
        check_hash(&phc("fbscrypt", &parameters, b"", &key))?;
        Ok(Self { parameters, signer_key_bytes: key.len() })
    }

    pub fn rewrite(&self, hash: &str, salt: Option<&str>) -> Rewritten {
        let (output, salt) = decode(hash).zip(salt.and_then(decode)).ok_or_else(|| damaged("Firebase"))?;
        if output.len() != self.signer_key_bytes {
            return Err(Refusal::invalid(
                "This hash is damaged, or was not made with the signer key of --firebase-hash-config.",
            ));
        }
        Ok(phc("fbscrypt", &self.parameters, &salt, &output))
    }
}
