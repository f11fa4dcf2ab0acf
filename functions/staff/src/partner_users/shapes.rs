use anagrafe_core::app::UserPatch;
use anagrafe_core::input::{FromText, OrBlank, Patch, Refusal, Sent, Unsupported};
use anagrafe_core::model::{
    self, Email, GroupId, Name, OrganizationId, Person, Phone, ProfilePatch, StatedId, UserId, Username, shown,
};
use anagrafe_core::{Caller, Result, request};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum Status {
    Active,
    /// Disabled, or a pending sign-up.
    Inactive,
    Locked,
}

impl Status {
    fn of(status: model::Status) -> Self {
        match status {
            model::Status::Active => Self::Active,
            model::Status::Locked => Self::Locked,
            _ => Self::Inactive,
        }
    }

    /// Sent back as it was read, it changes nothing.
    fn applied_to(self, current: model::Status) -> model::Status {
        match self {
            _ if self == Self::of(current) => current,
            Self::Active => model::Status::Active,
            Self::Inactive => model::Status::Disabled,
            Self::Locked => model::Status::Locked,
        }
    }
}

impl FromText for Status {
    fn parse(text: &str) -> Result<Self, Refusal> {
        match text.trim().to_ascii_uppercase().as_str() {
            "ACTIVE" => Ok(Self::Active),
            "INACTIVE" => Ok(Self::Inactive),
            "LOCKED" => Ok(Self::Locked),
            _ => Err(Refusal::invalid("Must be ACTIVE, INACTIVE or LOCKED.")),
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "enum": ["ACTIVE", "INACTIVE", "LOCKED"]})
    }
}

request! {
    /// What people may change about themselves. A field that is left out stays.
    pub struct PersonalFields {
        username: Sent<OrBlank<Username>>,
        status: Sent<Status>,
        first_name as "firstName": Sent<Name>,
        last_name as "lastName": Sent<Name>,
        email: Sent<OrBlank<Email>>,
        title: Patch<Name>,
        phone as "phoneNumber": Patch<Phone>,
        /// Refused unless it is the caller's organization.
        pid: StatedId,
        /// Of admin-users. Refused unless a new user's `password` is sent too.
        plain_password as "plainPassword": Unsupported,
        /// Of admin-users. Refused unless `status` is sent too.
        enabled: Unsupported,
    }
}

pub fn refuse_password(password: Unsupported) -> Result<()> {
    password.refuse("password", "An update sets no password. Users change theirs at /users/self/update-password.")
}

impl PersonalFields {
    pub fn into_patch(self, caller: &Caller, current: &model::User) -> Result<UserPatch> {
        caller.require_organization(self.pid, "pid")?;
        let advice = "This is a field of admin-users, which takes a token from POST /api/oauth/v2/token.";
        self.plain_password.refuse("plainPassword", advice)?;
        self.enabled.unless(self.status.0.is_some()).refuse("enabled", advice)?;
        Ok(UserPatch {
            username: OrBlank::unless_emptied(self.username.0, &current.username, "username")?,
            email: OrBlank::unless_emptied(self.email.0, &current.email, "email")?,
            status: self.status.0.map(|status| status.applied_to(current.status)),
            profile: ProfilePatch {
                first_name: Patch::set_if(self.first_name.0).unless_echo_of(&current.profile.first_name),
                last_name: Patch::set_if(self.last_name.0).unless_echo_of(&current.profile.last_name),
                title: self.title,
                phone: self.phone,
                ..ProfilePatch::default()
            },
            ..UserPatch::default()
        })
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct User {
    /// The organization.
    pid: OrganizationId,
    pub user_id: UserId,
    pub username: String,
    pub status: Status,
    pub first_name: String,
    pub last_name: String,
    pub email: String,
    pub title: Option<String>,
    pub phone_number: Option<String>,
    groups: Vec<GroupId>,
    pub is_admin: bool,
}

impl User {
    pub fn of(person: &Person) -> Self {
        let profile = &person.profile;
        Self {
            pid: person.organization_id,
            user_id: person.id,
            username: shown(&person.username),
            status: Status::of(person.status),
            first_name: shown(&profile.first_name),
            last_name: shown(&profile.last_name),
            email: shown(&person.email),
            title: profile.title.as_ref().map(Name::to_string),
            phone_number: profile.phone.as_ref().map(Phone::to_string),
            groups: person.group_ids.iter().copied().collect(),
            is_admin: person.is_admin(),
        }
    }
}
