//! The bodies of POST, PUT and PATCH.

use anagrafe_core::app::{NewPassword, UserPatch};
use anagrafe_core::input::{FromText, OrBlank, Patch, Refusal, Sent, Unsupported};
use anagrafe_core::model::{
    Email, Locale, Name, Password, PermissionName, ProfilePatch, StatedId, Status, User, Username, built_in,
};
use anagrafe_core::{Caller, Error, Result, request};

/// What a user with no locale shows, since this contract requires one.
pub const DEFAULT_LOCALE: &str = "en_US";

request! {
    /// The partner-users contract shares these paths. With the wrong token, its client would make admins unawares.
    pub struct PartnerFields {
        /// Refused unless it is the caller's organization.
        pid: StatedId,
        /// Of partner-users. Refused if it is false.
        is_admin as "isAdmin": Option<OrBlank<bool>>,
        /// Of partner-users. Refused if it is false.
        admin: Option<OrBlank<bool>>,
        /// Of partner-users. Refused unless `enabled` is sent too.
        status: Unsupported,
        /// Of partner-users. Refused unless it is empty.
        groups: Unsupported,
        /// Of partner-users. Refused unless `plainPassword` is sent too.
        password: Unsupported,
    }

    pub struct NewAdmin with partners: PartnerFields {
        username: Username,
        email: Email,
        password as "plainPassword": Password,
        /// False by default.
        enabled: Option<bool>,
        first_name as "firstName": Patch<Name>,
        last_name as "lastName": Patch<Name>,
        locale as "localeCode": Locale,
    }

    pub struct Replacement with partners: PartnerFields {
        /// Refused unless it is the id in the path.
        id: StatedId,
        username: OrBlank<Username>,
        email: OrBlank<Email>,
        /// Stays if it is left out.
        password as "plainPassword": Option<KeptIfEmpty>,
        /// False if it is left out.
        enabled: Option<bool>,
        first_name as "firstName": Option<Name>,
        last_name as "lastName": Option<Name>,
        locale as "localeCode": OrBlank<Locale>,
    }

    pub struct Merge with partners: PartnerFields {
        /// Refused unless it is the id in the path.
        id: StatedId,
        username: Sent<OrBlank<Username>>,
        email: Sent<OrBlank<Email>>,
        password as "plainPassword": Option<KeptIfEmpty>,
        enabled: Option<bool>,
        first_name as "firstName": Patch<Name>,
        last_name as "lastName": Patch<Name>,
        locale as "localeCode": Sent<OrBlank<Locale>>,
    }
}

/// An edit form sends its password box also when nothing was typed in it.
#[derive(Clone)]
pub struct KeptIfEmpty(Option<Password>);

impl FromText for KeptIfEmpty {
    fn parse(text: &str) -> Result<Self, Refusal> {
        (!text.is_empty()).then(|| Password::parse(text)).transpose().map(Self)
    }
}

impl PartnerFields {
    /// Only what would be lost: a body that serves both contracts works.
    fn refuse(&self, caller: &Caller, sets_password: bool, enabled: Option<bool>) -> Result<()> {
        caller.require_organization(self.pid, "pid")?;
        let advice = |name| format!("{name} is a field of partner-users, which takes a token from POST /oauth/token.");
        for (name, wish) in [("isAdmin", &self.is_admin), ("admin", &self.admin)] {
            if matches!(wish, Some(OrBlank(Some(false)))) {
                return Err(Error::invalid(name, advice(name)));
            }
        }
        self.status.unless(enabled.is_some()).refuse("status", &advice("status"))?;
        self.groups.refuse("groups", &advice("groups"))?;
        self.password.unless(sets_password).refuse("password", &advice("password"))
    }
}

impl NewAdmin {
    pub fn into_patch(self, caller: &Caller) -> Result<UserPatch> {
        self.partners.refuse(caller, true, self.enabled)?;
        Ok(UserPatch {
            username: Patch::Set(self.username),
            email: Patch::Set(self.email),
            password: Some(NewPassword::Chosen(self.password)),
            status: Some(Status::Active.when_enabled(self.enabled == Some(true))),
            permissions: Some(vec![PermissionName::known(built_in::ADMIN)]),
            profile: ProfilePatch {
                first_name: self.first_name,
                last_name: self.last_name,
                locale: Patch::Set(self.locale),
                ..ProfilePatch::default()
            },
            ..UserPatch::default()
        })
    }
}

impl From<Replacement> for Merge {
    fn from(whole: Replacement) -> Self {
        Self {
            partners: whole.partners,
            id: whole.id,
            username: Sent(Some(whole.username)),
            email: Sent(Some(whole.email)),
            password: whole.password,
            enabled: whole.enabled.or(Some(false)),
            first_name: Patch::replace_with(whole.first_name),
            last_name: Patch::replace_with(whole.last_name),
            locale: Sent(Some(whole.locale)),
        }
    }
}

impl Merge {
    pub fn into_patch(self, caller: &Caller, current: &User) -> Result<UserPatch> {
        let password = self.password.and_then(|password| password.0);
        self.partners.refuse(caller, password.is_some(), self.enabled)?;
        self.id.require_user(current.id, "id")?;
        let shown_locale = current.profile.locale.clone().or_else(|| Locale::parse(DEFAULT_LOCALE).ok());
        let username = OrBlank::unless_emptied(self.username.0, &current.username, "username");
        let email = OrBlank::unless_emptied(self.email.0, &current.email, "email");
        let locale = OrBlank::unless_emptied(self.locale.0, &shown_locale, "localeCode");
        let blanks = [username.as_ref().err(), email.as_ref().err(), locale.as_ref().err()];
        if blanks.iter().any(Option::is_some) {
            return Err(Error::Invalid(blanks.into_iter().flatten().flat_map(Error::fields).collect()));
        }
        Ok(UserPatch {
            username: username?,
            email: email?,
            password: password.map(NewPassword::Chosen),
            status: self.enabled.map(|enabled| current.status.when_enabled(enabled)),
            profile: ProfilePatch {
                first_name: self.first_name,
                last_name: self.last_name,
                locale: Some(locale?).filter(|sent| *sent != Patch::set_if(shown_locale)).unwrap_or_default(),
                ..ProfilePatch::default()
            },
            ..UserPatch::default()
        })
    }
}
