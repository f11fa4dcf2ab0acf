//! Packs the list of common passwords: see `data/README.md`.

#[path = "src/auth/short_hash.rs"]
mod short_hash;

use std::collections::BTreeSet;
use std::error::Error;
use std::path::Path;

const LIST: &str = "data/common-passwords.txt";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={LIST}");
    let sorted: BTreeSet<_> = std::fs::read_to_string(LIST)?.lines().map(short_hash::of).collect();
    let packed: Vec<u8> = sorted.into_iter().flatten().collect();
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("common-passwords"), packed)?)
}
