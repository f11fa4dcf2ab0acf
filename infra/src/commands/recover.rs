use anagrafe_core::app::{Recovered, Recovery};
use anagrafe_core::model::{Email, EmailStatus, User};
use anyhow::{Result, bail};
use clap::Args;

use super::parse;
use super::place::Place;

/// Let a locked-out admin back in, with a new password that is printed here.
///
/// The account becomes active, even if it was disabled, locked or deleted. Its sessions end, its
/// mailed links die, and its second factors are removed. No mail is needed.
#[derive(Args)]
pub struct Recover {
    #[command(flatten)]
    place: Place,
    /// The admin's username or address.
    login: String,
    /// Also if the user is no admin. An address that nobody has becomes a new admin of organization 1.
    #[arg(long)]
    make_admin: bool,
    /// Replace the account's address, if somebody else can read the one it has.
    #[arg(long, value_name = "ADDRESS", value_parser = parse::<Email>)]
    new_email: Option<Email>,
    /// Also stop their organization from requiring a second factor, if they cannot add one.
    #[arg(long)]
    optional_second_factor: bool,
}

impl Recover {
    pub async fn run(self) -> Result<()> {
        let recovery = Recovery { login: self.login, makes_admin: self.make_admin, new_email: self.new_email };
        let registry = self.place.open().await?;
        match registry.recover_admin(&recovery).await? {
            Recovered::Done { user, password } => {
                println!("Recovered {}.", describe(&user));
                println!("It has no second factor now.");
                if user.email_status() == Some(EmailStatus::Claimed) {
                    println!("That address is not confirmed, and gets no reset. To replace it, pass --new-email.");
                }
                if self.optional_second_factor {
                    registry.make_factors_optional(user.organization_id).await?;
                    println!("A second factor is now optional in organization {}.", user.organization_id);
                }
                println!("Sign in within 24 hours, and change this password. It is shown only once:");
                println!("  password: {password}");
                Ok(())
            }
            Recovered::NotAnAdmin(user) => {
                bail!("{} is no admin: if that is the right person, add --make-admin", describe(&user))
            }
            Recovered::Nobody => bail!(
                "no user has the name {:?}, and no deleted admin had it: for a new admin, give an address and \
                 --make-admin",
                recovery.login
            ),
        }
    }
}

fn describe(user: &User) -> String {
    format!(
        "user {} of organization {} ({}, {})",
        user.id,
        user.organization_id,
        user.username.as_ref().map_or("no username", |name| name.as_str()),
        user.email.as_ref().map_or("no address", |address| address.as_str()),
    )
}
