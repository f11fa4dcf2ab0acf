use std::process::ExitCode;

use anagrafe::commands::Command;
use clap::Parser;

// The system's allocator takes a sixth of the time of a read.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[tokio::main]
async fn main() -> ExitCode {
    let command = Command::parse();
    // Standard output is for what a command was asked for.
    anagrafe_core::logging::init_to(std::io::stderr);
    match command.run().await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("anagrafe: {}", anagrafe::commands::explain(&error));
            ExitCode::FAILURE
        }
    }
}
