//! Most products let several accounts share an address. Here one has it, and it must not be a stranger's sign-up.

use std::collections::HashMap;

use anagrafe_core::Error;
use anagrafe_core::model::LoginKey;
use serde_json::Value;

/// In the order of their weight: not deleted, let in, verified, and with a password.
type Claim = [bool; 4];

/// While the rows are read: the best claim to each address, and those with a lesser one.
#[derive(Default)]
pub struct Contest {
    best: HashMap<Box<str>, (Claim, u64)>,
    beaten: Vec<(u64, Box<str>)>,
}

impl Contest {
    pub fn enter(&mut self, number: u64, record: &Value) {
        let mut names = ["email", "username"].iter().filter_map(|field| record[field].as_str()).map(LoginKey::of);
        let Some(address) = names.find(|name| name.as_str().contains('@')) else {
            return;
        };
        let address: Box<str> = address.as_str().into();
        let has_password = ["password_hash", "clear_password"].iter().any(|field| record[field].is_string());
        let is_verified = record["email_verified"] == true && record["email"].is_string();
        let status = &record["status"];
        let claim = [status != "deleted", status != "pending", is_verified, has_password];
        let best = self.best.entry(address.clone()).or_insert((claim, number));
        let loser = if claim > best.0 { std::mem::replace(best, (claim, number)).1 } else { number };
        if loser != best.1 {
            self.beaten.push((loser, address));
        }
    }

    pub fn finish(self) -> Rivals {
        Rivals(self.beaten.iter().filter_map(|(loser, address)| Some((*loser, self.best.get(address)?.1))).collect())
    }
}

/// By the number of a row, that of the row which gets its address.
#[derive(Default)]
pub struct Rivals(HashMap<u64, u64>);

impl Rivals {
    pub fn require_best(&self, number: u64, unit: &str) -> Result<(), Error> {
        match self.0.get(&number) {
            Some(best) => {
                Err(Error::invalid("email", format!("Duplicate of {unit} {best}, which --skip-invalid keeps.")))
            }
            None => Ok(()),
        }
    }
}
