//! Writing a mail at the moment it is sent, so that the table never holds its secret.

use jiff::{SignedDuration, Timestamp};
use url::Url;

use crate::app::App;
use crate::app::account::action_of;
use crate::auth::{Claims, Purpose};
use crate::mail::{Enclosure, Letter, compose};
use crate::model::{Email, Mail, MailKind, Status, User};
use crate::{Error, Result};

const HOUR: SignedDuration = SignedDuration::from_hours(1);
const DAY: SignedDuration = SignedDuration::from_hours(24);
const WEEK: SignedDuration = SignedDuration::from_hours(7 * 24);

impl App {
    /// `None` if the mail has gone stale. A link's life starts now, so an outage does not eat it.
    pub(crate) async fn letter(&self, mail: &Mail, queued_at: Timestamp) -> Result<Option<Letter>> {
        let patience = if matches!(mail.kind, MailKind::Reset | MailKind::AlreadyRegistered) { DAY } else { WEEK };
        let user = self.registry.user(mail.user_id).await?.filter(|user| user.status != Status::Deleted);
        let Some(user) = user.filter(|_| self.now() < queued_at + patience) else {
            return Ok(None);
        };
        let (to, enclosure) = self.contents(mail, &user).await?;
        to.zip(enclosure)
            .map(|(to, enclosure)| compose(&mail.kind, to, user.profile.locale.as_ref(), &enclosure))
            .transpose()
    }

    async fn contents<'a>(&self, mail: &'a Mail, user: &'a User) -> Result<(Option<&'a Email>, Option<Enclosure>)> {
        let (now, epoch, own) = (self.now(), mail.link_epoch, user.email.as_ref());
        Ok(match &mail.kind {
            MailKind::Verification => (own, self.link(user, Purpose::Verify { epoch }, now + DAY)?),
            MailKind::Reset | MailKind::AlreadyRegistered => {
                (own, self.link(user, Purpose::Reset { epoch }, now + HOUR)?)
            }
            MailKind::Invitation => (own, self.link(user, Purpose::Reset { epoch }, now + DAY)?),
            MailKind::ConfirmEmail { nonce } => {
                (user.pending_email(), self.link(user, Purpose::ConfirmEmail { nonce: nonce.clone() }, now + DAY)?)
            }
            MailKind::EmailChanged { old_email, take_back_nonce } => {
                let take_back = user
                    .security
                    .take_backs
                    .iter()
                    .find(|take_back| Some(&take_back.nonce) == take_back_nonce.as_ref());
                let link =
                    take_back.map(|it| self.link(user, Purpose::TakeBack { nonce: it.nonce.clone() }, it.expires_at));
                (Some(old_email), link.transpose()?.flatten().or(Some(Enclosure::Nothing)))
            }
            MailKind::GeneratedPassword { key_id, nonce, expires_at }
                if epoch == user.security.link_epoch && now < *expires_at =>
            {
                let keys = self.keys.find(key_id, || Some(now)).await?;
                let keys = keys.ok_or_else(|| {
                    Error::Unavailable("the secret's version for a generated password is unknown".to_owned())
                })?;
                (own, Some(Enclosure::Password(keys.generated_password(nonce)?.as_attempt().as_typed().to_owned())))
            }
            MailKind::GeneratedPassword { .. } => (None, None),
        })
    }

    /// `None` if it would be dead on arrival.
    fn link(&self, user: &User, purpose: Purpose, expires_at: Timestamp) -> Result<Option<Enclosure>> {
        if action_of(&purpose, user).is_none() {
            return Ok(None);
        }
        let (custom, path) = match purpose {
            Purpose::Verify { .. } | Purpose::ConfirmEmail { .. } => (&self.settings.verify_url, "/identity/verify"),
            _ => (&self.settings.reset_url, "/identity/password/reset"),
        };
        let mut url = match (custom, &self.settings.public_url) {
            (Some(url), _) => url.clone(),
            (None, Some(base)) => Url::parse(&format!("{base}{path}")).map_err(Error::internal)?,
            (None, None) => return Err(Error::internal("ANAGRAFE_PUBLIC_URL is not set, so no link can be built")),
        };
        let is_verification = matches!(purpose, Purpose::Verify { .. });
        let mut claims = Claims::new(user.id, purpose, self.now(), expires_at);
        if let Some(name) = user.username.as_ref().filter(|_| is_verification) {
            claims.extra.insert("username".to_owned(), name.as_str().into());
        }
        let token = self.keys.sign(&claims)?;
        // A page that routes by fragment reads its query there.
        match url.fragment().map(str::to_owned) {
            Some(route) if route.starts_with(['/', '!']) => {
                url.set_fragment(Some(&format!("{route}{}t={token}", if route.contains('?') { '&' } else { '?' })));
            }
            _ => drop(url.query_pairs_mut().append_pair("t", &token)),
        }
        Ok(Some(Enclosure::Link(url.into())))
    }
}
