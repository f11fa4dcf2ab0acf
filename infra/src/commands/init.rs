use anagrafe_core::Error;
use anagrafe_core::app::Invitation;
use anagrafe_core::model::{Email, Username};
use anyhow::{Result, bail};
use clap::Args;

use super::parse;
use super::place::Place;

/// Create the first admin, and invite them by mail to choose a password.
///
/// It is safe to repeat: until the invitation is accepted it is sent again, and afterwards nothing changes.
#[derive(Args)]
pub struct Init {
    #[command(flatten)]
    place: Place,
    /// Where the invitation goes.
    #[arg(long, value_name = "ADDRESS", value_parser = parse::<Email>)]
    admin_email: Email,
    /// The admin signs in with this name or with the address.
    #[arg(long, value_name = "NAME", default_value = "admin", value_parser = parse::<Username>)]
    admin_username: Username,
}

impl Init {
    pub async fn run(self) -> Result<()> {
        let Self { place, admin_email: email, admin_username: username } = self;
        match place.open_or_create().await?.invite_first_admin(username.clone(), email.clone()).await {
            Ok(Invitation::Sent) => {
                println!("Created the admin {username}. An invitation is on its way to {email}, and lasts 24 hours.");
            }
            Ok(Invitation::SentAgain) => println!("{email} has not accepted yet. A new invitation is on its way."),
            Ok(Invitation::NotNeeded) => {
                println!("Organization 1 has an admin, so nothing changed. If you cannot sign in: anagrafe recover");
            }
            Err(Error::Taken("username")) => {
                bail!("a user already has the name {username}: choose another with --admin-username")
            }
            Err(Error::Taken(_)) => bail!(
                "a user already has the address {email}: choose another, or take that account over with \
                 `anagrafe recover --make-admin`"
            ),
            Err(error) => return Err(error.into()),
        }
        if place.is_local() {
            println!("That was the local data, whose mail shows under `anagrafe serve`. A deployment needs --table.");
        }
        Ok(())
    }
}
