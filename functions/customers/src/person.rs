//! The fields that customers and operators share.

use anagrafe_core::app::{NewPassword, UserPatch};
use anagrafe_core::input::{Filled, OrBlank, Patch, Sent};
use anagrafe_core::model::{
    Email, Gender, Kind, Link, Name, Password, PermissionName, Phone, ProfilePatch, User, Username, shown,
};
use anagrafe_core::{Result, request};
use serde::Serialize;
use utoipa::ToSchema;

use crate::pictures::Pictures;

request! {
    pub struct NewPerson {
        username: Username,
        password: Password,
        email: Email,
        name: Filled<Name>,
        surname: Filled<Name>,
        picture: Patch<Link>,
        gender: Patch<Gender>,
        phone: Patch<Phone>,
    }

    pub struct PersonUpdate {
        password: Sent<Password>,
        email: Sent<OrBlank<Email>>,
        name: Sent<OrBlank<Name>>,
        surname: Sent<OrBlank<Name>>,
        picture: Patch<Link>,
        gender: Patch<Gender>,
        phone: Patch<Phone>,
        enabled: Sent<bool>,
        /// Only an admin can change them.
        permissions: Patch<Vec<PermissionName>>,
    }
}

impl NewPerson {
    pub fn profile(&self) -> ProfilePatch {
        ProfilePatch {
            first_name: Patch::Set(self.name.0.clone()),
            last_name: Patch::Set(self.surname.0.clone()),
            picture: self.picture.clone(),
            gender: self.gender.clone(),
            phone: self.phone.clone(),
            ..ProfilePatch::default()
        }
    }

    /// For an admin to create, with these fields of the profile.
    pub fn into_patch(self, kind: Kind, profile: ProfilePatch) -> UserPatch {
        UserPatch {
            kind: Some(kind),
            profile,
            username: Patch::Set(self.username),
            email: Patch::Set(self.email),
            password: Some(NewPassword::Chosen(self.password)),
            ..UserPatch::default()
        }
    }
}

impl PersonUpdate {
    pub fn into_patch(self, current: &User, pictures: Pictures) -> Result<UserPatch> {
        Ok(UserPatch {
            password: self.password.0.map(NewPassword::Chosen),
            email: OrBlank::unless_emptied(self.email.0, &current.email, "email")?,
            status: self.enabled.0.map(|enabled| current.status.when_enabled(enabled)),
            permissions: self.permissions.into_list(),
            profile: ProfilePatch {
                first_name: OrBlank::unless_emptied(self.name.0, &current.profile.first_name, "name")?,
                last_name: OrBlank::unless_emptied(self.surname.0, &current.profile.last_name, "surname")?,
                picture: pictures.unless_echo(self.picture, &current.profile.picture),
                gender: self.gender,
                phone: self.phone,
                ..ProfilePatch::default()
            },
            ..UserPatch::default()
        })
    }
}

#[derive(Serialize, ToSchema)]
pub struct PersonFields {
    username: String,
    email: String,
    name: String,
    surname: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    picture: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gender: Option<String>,
    #[schema(value_type = Vec<String>)]
    permissions: Vec<PermissionName>,
    enabled: bool,
}

impl PersonFields {
    pub fn of(user: &User, pictures: Pictures) -> Self {
        Self {
            username: shown(&user.username),
            email: shown(&user.email),
            name: shown(&user.profile.first_name),
            surname: shown(&user.profile.last_name),
            picture: pictures.shown(&user.profile.picture),
            gender: user.profile.gender.as_ref().map(Gender::to_string),
            permissions: user.permission_names(),
            enabled: user.is_active(),
        }
    }
}
