//! The bodies of POST, PUT and PATCH.

use anagrafe_core::app::{NewPassword, UserPatch};
use anagrafe_core::input::{FromText, OrBlank, Patch, Refusal, Sent};
use anagrafe_core::model::{
    Email, Locale, Name, Password, PermissionName, ProfilePatch, Status, User, Username, built_in,
};
use anagrafe_core::{Error, Result, request};

/// What a user with no locale shows, since this contract requires one.
pub const DEFAULT_LOCALE: &str = "en_US";

request! {
    pub struct NewAdmin {
        username: Username,
        email: Email,
        password as "plainPassword": Password,
        /// False by default.
        enabled: Option<bool>,
        first_name as "firstName": Patch<Name>,
        last_name as "lastName": Patch<Name>,
        locale as "localeCode": Locale,
    }

    pub struct Replacement {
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

    pub struct Merge {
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

impl From<NewAdmin> for UserPatch {
    fn from(new: NewAdmin) -> Self {
        Self {
            username: Patch::Set(new.username),
            email: Patch::Set(new.email),
            password: Some(NewPassword::Chosen(new.password)),
            status: Some(Status::Active.when_enabled(new.enabled == Some(true))),
            permissions: Some(vec![PermissionName::known(built_in::ADMIN)]),
            profile: ProfilePatch {
                first_name: new.first_name,
                last_name: new.last_name,
                locale: Patch::Set(new.locale),
                ..ProfilePatch::default()
            },
            ..Self::default()
        }
    }
}

impl From<Replacement> for Merge {
    fn from(whole: Replacement) -> Self {
        Self {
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
    pub fn into_patch(self, current: &User) -> Result<UserPatch> {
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
            password: self.password.and_then(|password| password.0).map(NewPassword::Chosen),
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
