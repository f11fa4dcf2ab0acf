use anagrafe_core::model::OrganizationCode;
use anyhow::{Context, Result};
use clap::Args;

use super::parse;
use super::place::Place;
use crate::transfer::count;

/// Mail a link to choose a password to each user who has none, as after an import without --invite.
///
/// Users who are shut out, have a passkey or were invited before get nothing, so the command can
/// simply be run again. A link works for 24 hours.
#[derive(Args)]
pub struct Invite {
    #[command(flatten)]
    place: Place,
    /// Only this organization's users. By default, those of every one that is not suspended.
    #[arg(long, value_name = "CODE", value_parser = parse::<OrganizationCode>)]
    organization: Option<OrganizationCode>,
    /// Also those whose invitation has expired.
    #[arg(long)]
    again: bool,
    /// Invite no more than this many, to stay within a day's quota of mail.
    #[arg(long, value_name = "NUMBER")]
    limit: Option<usize>,
    /// Say what would happen, but write nothing.
    #[arg(long)]
    dry_run: bool,
}

impl Invite {
    pub async fn run(self) -> Result<()> {
        let registry = self.place.open().await?;
        let (mut due, mut waiting, mut expired, mut without_address, mut suspended) = (Vec::new(), 0, 0, 0, 0);
        for organization in registry.organizations(self.organization.as_ref()).await? {
            let found = registry.uninvited(&organization, self.again).await?;
            if organization.is_active() {
                due.extend(found.due);
            } else {
                suspended += found.due.len();
            }
            (waiting, expired) = (waiting + found.waiting, expired + found.expired);
            without_address += found.without_address;
        }
        let later = due.split_off(self.limit.unwrap_or(usize::MAX).min(due.len()));
        if self.dry_run {
            println!(
                "Dry run: nothing was written. {} would be queued for the mailer.",
                count(due.len(), "invitation")
            );
        } else {
            let invited =
                registry.invite_all(&due).await.context("it stopped part way, and the same command will finish")?;
            println!("{} queued for the mailer.", count(invited, "invitation"));
        }
        for (users, why) in [
            (later.len(), "over the limit, for the next run"),
            (waiting, "with an invitation that still works"),
            (expired, "with an expired invitation, whom --again invites"),
            (without_address, "with no address that may get one"),
            (suspended, "of a suspended organization"),
        ] {
            if users > 0 {
                println!("  left out: {} {why}", count(users, "user"));
            }
        }
        Ok(())
    }
}
