use anyhow::{Result, ensure};
use clap::Args;

use super::place::Place;

/// Verify names, listings, search terms and admin counts against the users' records.
///
/// It scans the whole table, and is safe beside live traffic. It fails if anything is left wrong.
#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    place: Place,
    /// Mend what the records settle. No user's record is ever changed.
    #[arg(long)]
    repair: bool,
}

impl Check {
    pub async fn run(self) -> Result<()> {
        let report = self.place.open().await?.check(self.repair).await?;
        for finding in &report.findings {
            println!("{}{}", if finding.is_repaired { "repaired: " } else { "" }, finding.description);
        }
        let left = report.findings.iter().filter(|finding| !finding.is_repaired).count();
        let advice =
            if self.repair { "need a decision, or changed meanwhile" } else { "found: --repair mends what it can" };
        ensure!(left == 0, "{left} problem(s) {advice}");
        match report.findings.len() {
            0 => println!("Checked {} user(s): clean.", report.users),
            repaired => println!("Checked {} user(s): {repaired} problem(s) repaired.", report.users),
        }
        Ok(())
    }
}
