//! The way back from a stolen token.
//!
//! The contracts let a user change their own address and password without the current password. So
//! the old address gets a link that takes the account back.

use jiff::SignedDuration;

use super::save::Change;
use crate::app::App;
use crate::model::{Email, MailKind, Status, TakeBack, User, Username};
use crate::{Result, random};

const LIFETIME: SignedDuration = SignedDuration::from_hours(7 * 24);
const MAX_TAKE_BACKS: usize = 5;

/// A thief who set the password could use it to move the address through the own API too.
pub(crate) fn distrust_password(change: &mut Change) {
    change.user.security.password_in_doubt_until = Some(change.now + LIFETIME);
}

/// Does nothing unless the address changes. The notice has a link if the change `may_be_theft`.
pub(crate) fn tell_old_address(change: &mut Change, may_be_theft: bool) -> Result<()> {
    let new_key = change.user.email_key();
    let Some(before) = change.before.as_ref().filter(|before| before.email_key() != new_key) else {
        return Ok(());
    };
    let take_backs = &mut change.user.security.take_backs;
    take_backs.retain(|take_back| change.now < take_back.expires_at);
    // Whoever puts the owner's address back undoes as much as its link would.
    if let Some(place) = take_backs.iter().position(|take_back| !may_be_theft && Some(take_back.email.key()) == new_key)
    {
        take_backs.truncate(place);
    }
    let Some(old_email) = before.email.clone() else {
        return Ok(());
    };
    // When there is no room the oldest stay, since the thief holds the later ones.
    let has_link = may_be_theft && before.email_verified && take_backs.len() < MAX_TAKE_BACKS;
    let take_back_nonce = has_link.then(random::nonce).transpose()?;
    if let Some(nonce) = take_back_nonce.clone() {
        take_backs.push(TakeBack { email: old_email.clone(), nonce, expires_at: change.now + LIFETIME });
    }
    change.mail(MailKind::EmailChanged { old_email, take_back_nonce })
}

impl App {
    pub(crate) async fn take_back(&self, change: &mut Change, email: Email, place: usize) -> Result<()> {
        self.evict_squatter(&email, &change.user).await?;
        // Later links went to addresses that the thief chose.
        change.user.security.take_backs.truncate(place);
        change.user.set_email(Some(email));
        self.registry.require_free_names(change.before.as_ref(), &change.user).await
    }

    /// A thief could block the way back by putting the old address on another account. A claim that
    /// was never proven gives way to the link, unless it is an admin's or another organization's.
    async fn evict_squatter(&self, email: &Email, owner: &User) -> Result<()> {
        let holder = self.registry.holder(&email.key()).await?;
        let is_unproven =
            |user: &User| user.id != owner.id && !user.email_verified && user.email_key() == Some(email.key());
        match holder.filter(is_unproven) {
            Some(squatter) if squatter.status == Status::Pending => self.registry.erase(&squatter, None).await,
            Some(squatter) if squatter.organization_id == owner.organization_id && !squatter.is_admin() => {
                let mut change = Change::to(&squatter, self.now()).called("user.email_reclaimed");
                change.user.set_email(None);
                if squatter.username.as_ref().is_none_or(|name| name.key() == email.key()) {
                    change.user.username = Some(Username::placeholder()?);
                }
                self.registry.save(change).await.map(drop)
            }
            _ => Ok(()),
        }
    }
}
