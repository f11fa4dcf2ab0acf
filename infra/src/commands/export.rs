use std::io::{BufWriter, ErrorKind};

use anagrafe_core::input::FromText;
use anagrafe_core::model::OrganizationCode;
use anyhow::Result;
use clap::{Args, ValueEnum};

use super::place::Place;
use crate::transfer::{write_csv, write_json_lines};

/// Write all data to standard output.
#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    place: Place,
    /// Export only this organization.
    #[arg(long, value_name = "CODE", value_parser = OrganizationCode::parse)]
    organization: Option<OrganizationCode>,
    #[arg(long, value_enum, ignore_case = true, default_value_t = Format::Jsonl)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Everything, with ids and password hashes, for `anagrafe import`.
    Jsonl,
    /// A list of users without hashes, for a spreadsheet.
    Csv,
}

impl Export {
    pub async fn run(self) -> Result<()> {
        let registry = self.place.open().await?;
        let organizations = registry.organizations(self.organization.as_ref()).await?;
        let output = BufWriter::new(std::io::stdout());
        let outcome = match self.format {
            Format::Jsonl => write_json_lines(&registry, &organizations, output).await,
            Format::Csv => write_csv(&registry, &organizations, output).await,
        };
        outcome.or_else(
            |error| if is_closed_pipe(&error) { Ok(()) } else { Err(error.context("the export is incomplete")) },
        )
    }
}

/// A reader such as `head` has all that it wants.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = error.downcast_ref::<std::io::Error>();
    cause.is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
}
