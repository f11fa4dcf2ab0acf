//! scrypt, as `$scrypt$ln=LOG2_N,r=R,p=P$...`. `$scrypt-nfkc$` normalizes the password first.

use super::phc::{Derivation, Setting};
use super::{damaged, too_costly};
use crate::input::Refusal;
use crate::model::normalize;
use crate::{Error, Result};

const MAX_MIB: u64 = 256;
const MAX_MIB_LANES: u64 = 1024;
const MAX_R_TIMES_P: u64 = 1024;

pub(super) struct Scrypt {
    costs: scrypt::Params,
    salt: Vec<u8>,
    normalizes: bool,
}

impl Scrypt {
    pub fn of(setting: &Setting, normalizes: bool) -> Result<Self, Refusal> {
        let plain = Self::new(setting.number("ln")?, setting.number("r")?, setting.number("p")?, setting.salt()?)?;
        Ok(Self { normalizes, ..plain })
    }

    pub fn new(log_n: u64, r: u64, p: u64, salt: Vec<u8>) -> Result<Self, Refusal> {
        let bytes = (128_u64 << log_n.min(32)).saturating_mul(r);
        if bytes > MAX_MIB << 20 || bytes.saturating_mul(p) > MAX_MIB_LANES << 20 || r.saturating_mul(p) > MAX_R_TIMES_P
        {
            return Err(too_costly(format!(
                "{MAX_MIB} MiB for scrypt, {MAX_MIB_LANES} for MiB times p, and {MAX_R_TIMES_P} for r times p"
            )));
        }
        let costs = scrypt::Params::new(log_n as u8, r as u32, p as u32).ok().filter(|_| log_n > 0);
        Ok(Self { costs: costs.ok_or_else(|| damaged("scrypt"))?, salt, normalizes: false })
    }

    pub fn key(&self, password: &str) -> Result<[u8; 32]> {
        let mut key = [0; 32];
        scrypt::scrypt(password.as_bytes(), &self.salt, &self.costs, &mut key).map_err(Error::internal)?;
        Ok(key)
    }
}

impl Derivation for Scrypt {
    fn outputs(&self, typed: &str) -> Result<Vec<Vec<u8>>> {
        let password = if self.normalizes { normalize(typed) } else { typed.into() };
        Ok(vec![self.key(&password)?.into()])
    }
}
