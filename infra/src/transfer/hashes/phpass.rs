//! phpass, of WordPress before 6.8 and phpBB: `$P$`, a digit for the cost, 8 characters of salt and 22 of output.

use super::{Rewritten, damaged, phc};

const DIGITS: &[u8] = b"./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

pub fn rewrite(hash: &str) -> Option<Rewritten> {
    let rest = hash.strip_prefix("$P$").or_else(|| hash.strip_prefix("$H$"))?;
    Some(read(rest.as_bytes()).ok_or_else(|| damaged("phpass")))
}

fn read(text: &[u8]) -> Option<String> {
    let value = |digit: &u8| DIGITS.iter().position(|it| it == digit).map(|value| value as u128);
    let (cost, rest) = text.split_first().filter(|_| text.len() == 31)?;
    let (salt, digits) = rest.split_at(8);
    // The digits are one number, the lowest first, and so are its bytes.
    let output = digits.iter().rev().try_fold(0_u128, |high, digit| Some(high.checked_mul(64)? + value(digit)?))?;
    Some(phc("phpass", &format!("ln={}", value(cost)?), salt, &output.to_le_bytes()))
}
