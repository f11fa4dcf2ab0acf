//! A program that signs users in through Anagrafe, or that calls it as itself.

use std::collections::BTreeSet;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::redirect_uri::without_loopback_port;
use super::user::words;
use super::{
    ApplicationId, Audience, ClientId, ClientSecret, Grant, GroupId, Kind, Name, OrganizationId, PermissionName,
    Person, RedirectUri, RoleId, User, UserId,
};
use crate::input::{FromText, Refusal};
use crate::{Error, Result, random};

words!(
    /// `web` runs on a server and keeps a secret. `public` runs in a browser or on a device, and has none.
    /// `service` acts as itself, with no user.
    ApplicationType { Web = "web", Public = "public", Service = "service" }
);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Application {
    pub id: ApplicationId,
    pub organization_id: OrganizationId,
    pub client_id: ClientId,
    pub name: Name,
    #[serde(rename = "type")]
    pub kind: ApplicationType,
    pub redirect_uris: Vec<RedirectUri>,
    pub post_logout_redirect_uris: Vec<RedirectUri>,
    /// Where the application starts a sign-in of its own.
    pub initiate_login_uri: Option<RedirectUri>,
    pub token_permissions: Vec<PermissionName>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub token_attributes: Vec<Name>,
    /// `None` for the default.
    pub(crate) audience: Option<Audience>,
    pub all_organizations: bool,
    pub api_access: bool,
    /// A service's own.
    pub permissions: Vec<Grant>,
    pub role_ids: BTreeSet<RoleId>,
    /// Those of its roles.
    pub(crate) group_ids: BTreeSet<GroupId>,
    /// The current one, then any that it replaced.
    #[serde(rename = "client_secret")]
    pub(crate) secrets: Vec<ClientSecret>,
    pub created_at: Timestamp,
    pub(crate) version: u64,
}

impl Application {
    pub(crate) fn blank(
        organization_id: OrganizationId,
        client_id: ClientId,
        kind: ApplicationType,
        name: Name,
        now: Timestamp,
    ) -> Self {
        Self {
            id: ApplicationId(0),
            organization_id,
            client_id,
            name,
            kind,
            redirect_uris: Vec::new(),
            post_logout_redirect_uris: Vec::new(),
            initiate_login_uri: None,
            token_permissions: Vec::new(),
            token_attributes: Vec::new(),
            audience: None,
            all_organizations: false,
            api_access: false,
            permissions: Vec::new(),
            role_ids: BTreeSet::new(),
            group_ids: BTreeSet::new(),
            secrets: Vec::new(),
            created_at: now,
            version: 0,
        }
    }

    /// It is built in, and stored nowhere. Its address is a path, so it works under whichever name it is opened.
    pub(crate) fn console() -> Result<Self> {
        let (name, home) = (Name::parse("Console").map_err(Error::internal)?, RedirectUri("/console".to_owned()));
        Ok(Self {
            redirect_uris: vec![home.clone()],
            post_logout_redirect_uris: vec![home.clone()],
            initiate_login_uri: Some(home),
            all_organizations: true,
            api_access: true,
            ..Self::blank(
                OrganizationId::FIRST,
                ClientId::console(),
                ApplicationType::Public,
                name,
                Timestamp::UNIX_EPOCH,
            )
        })
    }

    /// Whether `uri` is one of `registered`, to the letter. Only a public application may vary a port on loopback.
    pub(crate) fn has_registered(&self, registered: &[RedirectUri], uri: &str) -> bool {
        let is_on_another_port = |known: &RedirectUri| {
            self.kind == ApplicationType::Public && without_loopback_port(known.as_str()) == without_loopback_port(uri)
        };
        registered.iter().any(|known| known.as_str() == uri || is_on_another_port(known))
    }

    pub(crate) fn live_secrets(&self, now: Timestamp) -> impl Iterator<Item = &ClientSecret> {
        self.secrets.iter().filter(move |secret| secret.expires_at.is_none_or(|end| now < end))
    }

    /// What a service's token ends with: this secret, of this very registration.
    pub(crate) fn grant_by(&self, secret: &ClientSecret) -> String {
        format!("{}-{}", self.id, secret.sha256.get(..16).unwrap_or_default())
    }

    pub fn audience(&self) -> Audience {
        self.audience.clone().unwrap_or_else(|| Audience::default_of(&self.client_id))
    }

    /// The default, sent back as it was read, stays the default.
    pub(crate) fn set_audience(&mut self, audience: Option<Audience>) {
        self.audience = audience.filter(|audience| *audience != Audience::default_of(&self.client_id));
    }

    /// The origins whose pages may call the token endpoints.
    pub(crate) fn web_origins(&self) -> BTreeSet<String> {
        let uris = self.redirect_uris.iter().filter(|_| self.kind == ApplicationType::Public);
        uris.filter_map(RedirectUri::origin).map(|origin| without_loopback_port(&origin)).collect()
    }

    /// Gives the new secret. The one before works for `overlap` more, and any older one no longer.
    pub(crate) fn replace_secret(&mut self, overlap: SignedDuration, now: Timestamp) -> Result<String> {
        let secret = random::secret_text()?;
        let kept = self.secrets.first().filter(|_| overlap.is_positive());
        let kept = kept.map(|old| ClientSecret { expires_at: Some(now + overlap), ..old.clone() });
        self.secrets = [ClientSecret::of(&secret)].into_iter().chain(kept).collect();
        Ok(secret)
    }

    /// When the secret that was last replaced stops, or stopped, working.
    pub fn previous_secret_expires_at(&self) -> Option<Timestamp> {
        self.secrets.get(1)?.expires_at
    }

    /// A service, as the policy sees it. It is never stored.
    pub(crate) fn account(&self) -> User {
        User {
            id: UserId::of_service(self.id),
            permissions: self.permissions.clone(),
            role_ids: self.role_ids.clone(),
            group_ids: self.group_ids.clone(),
            ..User::blank(self.organization_id, Kind::Member, self.created_at)
        }
    }

    /// Without the roles and permissions that were deleted since. `account` is its own, just read.
    pub(crate) fn holding(self, account: &Person) -> Self {
        let User { permissions, role_ids, group_ids, .. } = account.user().clone();
        Self { permissions, role_ids, group_ids, ..self }
    }
}
