//! One module for each subcommand.

mod backend;
mod check;
mod export;
mod import;
mod init;
mod invite;
pub mod place;
mod recover;
mod serve;

use anagrafe_core::input::FromText;
use clap::Parser;

/// A user directory and sign-in service.
#[derive(Parser)]
#[command(name = "anagrafe", version)]
pub enum Command {
    Serve(serve::Serve),
    Check(check::Check),
    Import(import::Import),
    Export(export::Export),
    Backend(backend::Backend),
    Init(init::Init),
    Recover(recover::Recover),
    Invite(invite::Invite),
}

impl Command {
    pub async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Serve(serve) => serve.run().await,
            Self::Check(check) => check.run().await,
            Self::Import(import) => import.run().await,
            Self::Export(export) => export.run().await,
            Self::Backend(backend) => backend.run().await,
            Self::Invite(invite) => invite.run().await,
            Self::Init(init) => init.run().await,
            Self::Recover(recover) => recover.run().await,
        }
    }
}

/// Parses an argument by the rules that the API has for it.
fn parse<T: FromText>(text: &str) -> Result<T, String> {
    T::parse(text).map_err(|refusal| refusal.to_string())
}

/// The error and its causes in one line, with what the common error hides from HTTP clients.
pub fn explain(error: &anyhow::Error) -> String {
    let part = |cause: &(dyn std::error::Error + 'static)| {
        cause.downcast_ref::<anagrafe_core::Error>().map_or_else(|| cause.to_string(), anagrafe_core::Error::cause)
    };
    error.chain().map(part).collect::<Vec<_>>().join(": ")
}
