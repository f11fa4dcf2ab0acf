//! What anyone may ask without a token: a public profile, and whether a name is free.

use jiff::SignedDuration;

use crate::Result;
use crate::app::users::NO_SUCH_USER;
use crate::app::{App, Origin};
use crate::model::{Email, Kind, Link, LoginKey, Name, Phone, ServiceId, Status, User, Username};
use crate::store::Quota;

/// Enough for a form that checks a name as it is typed.
const NAME_CHECKS: Quota =
    Quota { key: "AVAILABILITY", what: "checks", allowed: 120, window: SignedDuration::from_mins(1) };

/// All that a stranger may learn of a user.
pub struct PublicProfile {
    pub username: Username,
    pub first_name: Option<Name>,
    pub last_name: Option<Name>,
    pub picture: Option<Link>,
    /// Operators alone have it.
    pub contact: Option<Contact>,
}

pub struct Contact {
    pub email: Option<Email>,
    pub phone: Option<Phone>,
    pub role: Option<Name>,
    pub service_ids: Vec<ServiceId>,
}

impl App {
    pub async fn is_name_available(&self, name: &LoginKey, origin: &Origin) -> Result<bool> {
        self.store().spend(&NAME_CHECKS, &origin.source(), self.now()).await?;
        Ok(self.registry.holder(name).await?.is_none())
    }

    pub async fn public_profile(&self, name: &Username) -> Result<PublicProfile> {
        // A sign-up's own page shows before it is activated. Whoever is shut out is shown to nobody.
        let is_public =
            |user: &User| user.kind != Kind::Member && matches!(user.status, Status::Active | Status::Pending);
        let user = self.registry.user_named(name).await?.filter(is_public).ok_or(NO_SUCH_USER)?;
        if !self.store().standing(user.organization_id).await?.is_open {
            return Err(NO_SUCH_USER);
        }
        let profile = user.profile;
        let contact = Contact {
            email: user.email,
            phone: profile.phone,
            role: profile.operator_role,
            service_ids: profile.service_ids,
        };
        Ok(PublicProfile {
            username: user.username.ok_or(NO_SUCH_USER)?,
            first_name: profile.first_name,
            last_name: profile.last_name,
            picture: profile.picture.filter(Link::is_harmless),
            contact: (user.kind == Kind::Operator).then_some(contact),
        })
    }
}
