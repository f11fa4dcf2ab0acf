//! Writing a mail at the moment it is sent, so that the table never holds its secret.

use jiff::{SignedDuration, Timestamp};
use url::Url;

use crate::app::account::action_of;
use crate::app::{App, Resume};
use crate::auth::{Claims, Purpose};
use crate::mail::{Contents, Destination, Enclosure, Letter, WayOn, compose};
use crate::model::{
    AdminNotice, Email, EmailStatus, Mail, MailKind, Organization, SentInvitation, Status, Subject, User,
};
use crate::ownership::{passwords, release, ways_in};
use crate::{Error, Result};

const COMMIT_SETTLES_IN: SignedDuration = SignedDuration::from_mins(1);
const HOUR: SignedDuration = SignedDuration::from_hours(1);
const DAY: SignedDuration = SignedDuration::from_hours(24);
const WEEK: SignedDuration = SignedDuration::from_hours(7 * 24);

impl App {
    /// `None` if the mail has gone stale, or its address is marked. A link's life starts now, so an outage does not eat it.
    pub(super) async fn letter(&self, mail: &Mail, queued_at: Timestamp) -> Result<Option<Letter>> {
        let was_asked_for = matches!(mail.kind, MailKind::Reset | MailKind::AlreadyRegistered | MailKind::Release);
        let is_due = self.now() < queued_at + if was_asked_for { DAY } else { WEEK };
        let user = self.registry.user(mail.user_id).await?;
        if user.as_ref().is_none_or(|user| user.version < mail.user_version) {
            self.wait_for_commit(queued_at)?;
        }
        let user = user.filter(|user| is_due && user.status != Status::Deleted);
        let Some((user, to)) = user.as_ref().and_then(|user| Some((user, recipient(mail, user)?))) else {
            return Ok(None);
        };
        if !mail.kind.goes_to_a_marked_address() && user.problem_of(to).is_some() {
            return Ok(None);
        }
        let organization = self.store().organization(user.organization_id).await?;
        if organization.is_none() {
            self.wait_for_commit(queued_at)?;
        }
        let may_release = (mail.kind == MailKind::Release || mail.offers_release)
            && !self.registry.is_bound_by(&to.key(), user, organization.as_ref()).await?;
        if mail.kind == MailKind::Release && !may_release {
            return Ok(None);
        }
        let mail = &Mail { offers_release: mail.offers_release && may_release, ..mail.clone() };
        // A suspended organization gets no way in, but whoever reads a mailbox can still free its address.
        let is_suspended = organization.as_ref().is_some_and(|organization| !organization.is_active());
        let only_release = Mail { kind: MailKind::Release, offers_release: false, ..mail.clone() };
        let mail = if is_suspended && mail.offers_release { &only_release } else { mail };
        let use_the_provider = Mail { kind: MailKind::UseTheProvider, ..mail.clone() };
        let mail =
            if self.would_be_of_no_use(mail, user, organization.as_ref()).await? { &use_the_provider } else { mail };
        let is_harmless = |it: &Enclosure| matches!(it, Enclosure::Nothing) || mail.kind == MailKind::Release;
        let Some(enclosure) = self.enclosure(mail, user, to).await?.filter(|it| !is_suspended || is_harmless(it))
        else {
            return Ok(None);
        };
        let release_link = if mail.offers_release { self.release_link(mail, user, to)? } else { None };
        // A stranger whose address somebody typed learns nothing of the account.
        let organization = organization.filter(|_| mail.kind != MailKind::Release || self.was_assigned(mail, user, to));
        let (brand, own_name) = (&self.settings.brand, organization.clone().and_then(Organization::own_name));
        let best_name = |it: Organization| own_name.clone().or(brand.product_name.clone()).unwrap_or(it.name);
        let contents = Contents {
            brand,
            assigner: organization.filter(|_| self.was_assigned(mail, user, to)).map(best_name),
            organization: own_name,
            way_on: if matches!(enclosure, Enclosure::Link(_)) { None } else { Some(self.way_on(&mail.kind)?) },
            enclosure,
            release_link,
        };
        compose(&mail.kind, to, user, &contents).map(Some)
    }

    /// A password does not sign in somebody whom a provider must. Only after a theft do they need the reset itself.
    async fn would_be_of_no_use(&self, mail: &Mail, user: &User, organization: Option<&Organization>) -> Result<bool> {
        use MailKind::{AlreadyRegistered, GeneratedPassword, Invitation, PasswordEnded, Reset};
        let brings_a_password =
            matches!(mail.kind, Reset | AlreadyRegistered | Invitation | PasswordEnded | GeneratedPassword { .. });
        let organization = organization.filter(|it| it.is_active() && user.is_active());
        Ok(brings_a_password
            && !passwords::is_contested(user, self.now())
            && self.registry.is_bound(user, organization).await?)
    }

    /// A reader can see one item of a transaction before another. So what a fresh entry refers to may be about to
    /// appear, and only later is it known to be gone.
    pub(in crate::app) fn wait_for_commit(&self, queued_at: Timestamp) -> Result<()> {
        match self.now() < queued_at + COMMIT_SETTLES_IN {
            true => Err(Error::Unavailable("a record that the entry refers to is not there yet".to_owned())),
            false => Ok(()),
        }
    }

    async fn enclosure(&self, mail: &Mail, user: &User, to: &Email) -> Result<Option<Enclosure>> {
        let (now, epoch) = (self.now(), mail.link_epoch);
        let reset = || Purpose::Reset { epoch, to: Some(to.key().fingerprint()) };
        let link = match &mail.kind {
            MailKind::Verification => self.link(mail, user, Purpose::Verify { epoch }, now + DAY)?,
            MailKind::Reset | MailKind::AlreadyRegistered => self.link(mail, user, reset(), now + HOUR)?,
            MailKind::Invitation | MailKind::PasswordEnded => {
                self.link(mail, user, reset(), now + SentInvitation::LIFETIME)?
            }
            MailKind::ConfirmEmail { nonce } => {
                self.link(mail, user, Purpose::ConfirmEmail { nonce: nonce.clone() }, now + DAY)?
            }
            MailKind::Release => self.release_link(mail, user, to)?,
            MailKind::EmailChanged { take_back_nonce, .. } => {
                let take_back = user.live_take_back(now).filter(|it| Some(&it.nonce) == take_back_nonce.as_ref());
                let link = take_back
                    .map(|it| self.link(mail, user, Purpose::TakeBack { nonce: it.nonce.clone() }, it.expires_at));
                return Ok(Some(link.transpose()?.flatten().map_or(Enclosure::Nothing, Enclosure::Link)));
            }
            MailKind::KeptForRecovery
            | MailKind::EmailRestored
            | MailKind::PasswordChanged
            | MailKind::AboutFactors { .. }
            | MailKind::UseTheProvider
            | MailKind::ToAdmin { .. } => {
                return Ok(Some(Enclosure::Nothing));
            }
            MailKind::GeneratedPassword { key_id, nonce, expires_at } => {
                let is_trusted = ways_in::trusted_addresses(user, now).any(|address| address.key() == to.key());
                let is_live = is_trusted && epoch == user.security.link_epoch && now < *expires_at;
                return if is_live { self.generated_password(key_id, nonce).await.map(Some) } else { Ok(None) };
            }
        };
        Ok(link.map(Enclosure::Link))
    }

    async fn generated_password(&self, key_id: &str, nonce: &str) -> Result<Enclosure> {
        let unknown = || Error::Unavailable("the secret's version for a generated password is unknown".to_owned());
        let keys = self.keys.find(key_id, || Some(self.now())).await?.ok_or_else(unknown)?;
        Ok(Enclosure::Password(keys.generated_password(nonce)?.as_attempt().as_typed().to_owned()))
    }

    /// Nobody should walk into an account without knowing whose admins can see it.
    fn was_assigned(&self, mail: &Mail, user: &User, to: &Email) -> bool {
        let offers_a_choice = mail.offers_release || matches!(mail.kind, MailKind::Release | MailKind::Invitation);
        offers_a_choice && release::was_assigned(user, &to.key(), self.now())
    }

    fn way_on(&self, kind: &MailKind) -> Result<WayOn> {
        let base = self.public_url()?;
        let (destination, url) = match kind {
            MailKind::ToAdmin { notice: AdminNotice::ApplicationCreated(id) | AdminNotice::ApplicationChanged(id) } => {
                (Destination::Console, format!("{base}/console#/applications/{id}"))
            }
            MailKind::ToAdmin { notice: AdminNotice::ScimTokenCreated(_) } => {
                (Destination::Console, format!("{base}/console#/provisioning"))
            }
            MailKind::ToAdmin { notice: AdminNotice::ConnectionCreated(id) | AdminNotice::ConnectionChanged(id) } => {
                (Destination::Console, format!("{base}/console#/connections/{id}"))
            }
            MailKind::ToAdmin {
                notice:
                    AdminNotice::WebhookCreated(id) | AdminNotice::WebhookChanged(id) | AdminNotice::WebhookTurnedOff(id),
            } => (Destination::Console, format!("{base}/console#/webhooks/{id}")),
            MailKind::ToAdmin { notice: AdminNotice::WebhookDeleted } => {
                (Destination::Console, format!("{base}/console#/audit?event=webhook"))
            }
            MailKind::KeptForRecovery | MailKind::EmailRestored | MailKind::PasswordChanged => {
                (Destination::Reset, format!("{base}/oidc/forgot"))
            }
            MailKind::AboutFactors { .. } => (Destination::Factors, format!("{base}/oidc/factors")),
            _ => (Destination::Home, self.settings.brand.home(base)),
        };
        Ok(WayOn { destination, url })
    }

    fn public_url(&self) -> Result<&str> {
        let unset = || Error::internal("ANAGRAFE_PUBLIC_URL is not set, so no link can be built");
        self.settings.public_url.as_deref().ok_or_else(unset)
    }

    fn release_link(&self, mail: &Mail, user: &User, to: &Email) -> Result<Option<String>> {
        self.link(mail, user, Purpose::Release { to: to.key().fingerprint() }, self.now() + HOUR)
    }

    /// `None` if it would be dead on arrival.
    fn link(&self, mail: &Mail, user: &User, purpose: Purpose, expires_at: Timestamp) -> Result<Option<String>> {
        if action_of(&purpose, user, self.now()).is_none() {
            return Ok(None);
        }
        let was_typed_through_a_contract = user.is_active() && user.email_status() == Some(EmailStatus::Claimed);
        let (custom, path) = match purpose {
            Purpose::ConfirmEmail { .. } if !user.has_password() => (&None, "/oidc/confirm"),
            // That client's own page can only activate a sign-up.
            Purpose::ConfirmEmail { .. } if was_typed_through_a_contract => (&None, "/identity/verify"),
            Purpose::Verify { .. } | Purpose::ConfirmEmail { .. } => (&self.settings.verify_url, "/identity/verify"),
            Purpose::Release { .. } => (&None, "/identity/release"),
            _ => (&self.settings.reset_url, "/identity/password/reset"),
        };
        // A team's own page would not lead back to the application.
        let mut url = match custom.as_ref().filter(|_| mail.resume.is_none()) {
            Some(url) => url.clone(),
            None => Url::parse(&format!("{}{path}", self.public_url()?)).map_err(Error::internal)?,
        };
        let is_verification = matches!(purpose, Purpose::Verify { .. });
        let mut claims = Claims::new(Subject::of(user), purpose, self.now(), expires_at);
        if let Some(name) = user.username.as_ref().filter(|_| is_verification) {
            claims.extra.insert("username".to_owned(), name.as_str().into());
        }
        claims.extra.extend(mail.resume.clone().map(|query| (Resume::CLAIM.to_owned(), query.into())));
        let token = self.keys.sign(&claims)?;
        // A page that routes by fragment reads its query there.
        match url.fragment().map(str::to_owned) {
            Some(route) if route.starts_with(['/', '!']) => {
                url.set_fragment(Some(&format!("{route}{}t={token}", if route.contains('?') { '&' } else { '?' })));
            }
            _ => drop(url.query_pairs_mut().append_pair("t", &token)),
        }
        Ok(Some(url.into()))
    }
}

fn recipient<'a>(mail: &'a Mail, user: &'a User) -> Option<&'a Email> {
    mail.to.as_ref().or(match &mail.kind {
        MailKind::ConfirmEmail { .. } => user.pending_email(),
        MailKind::EmailChanged { old_email, .. } => Some(old_email),
        _ => user.email.as_ref(),
    })
}
