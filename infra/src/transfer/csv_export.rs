//! The user list for a spreadsheet.

use std::io::Write;

use anagrafe_core::Registry;
use anagrafe_core::http::user_csv;
use anagrafe_core::model::{Organization, Person};
use anyhow::Result;

pub async fn write_csv(registry: &Registry, organizations: &[Organization], output: impl Write) -> Result<()> {
    // The list of one organization names none, so that it can be imported into any.
    let (names_organization, mut output) = (organizations.len() > 1, std::io::BufWriter::new(output));
    output.write_all(user_csv::header(names_organization)?.as_bytes())?;
    for organization in organizations {
        let code = names_organization.then_some(&organization.code);
        let write = |person: &Person| anyhow::Ok(output.write_all(user_csv::row(person, code, None)?.as_bytes())?);
        registry.each_user(organization.id, write).await?;
    }
    Ok(output.flush()?)
}
