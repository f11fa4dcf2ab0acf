//! For each line that it reads, hashes that line as Anagrafe does and prints the milliseconds.
//! The memory is reused, as in Anagrafe: this is the least that a sign-in could take.

use std::hint::black_box;
use std::time::Instant;

use argon2::{Algorithm, Argon2, Block, Params, Version};

// As in `anagrafe serve`: the allocator decides whether the memory is in huge pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), argon2::Error> {
    let params = Params::new(19 * 1024, 2, 1, None)?;
    let mut memory = vec![Block::default(); params.block_count()];
    let argon2 = Argon2::new(Algorithm::Argon2id, Version::V0x13, params);
    for password in std::io::stdin().lines().map_while(Result::ok) {
        let (started, mut output) = (Instant::now(), [0; 32]);
        argon2.hash_password_into_with_memory(password.as_bytes(), &[7; 16], &mut output, &mut memory)?;
        black_box(output);
        println!("{}", started.elapsed().as_secs_f64() * 1000.0);
    }
    Ok(())
}
