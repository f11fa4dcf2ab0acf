//! What an application may be, whom it admits, and what its tokens are good for.

use serde_json::{Map, Value};

use super::allow_if;
use crate::model::{Application, ApplicationType, Audience, JsonObject, OrganizationId, Person, scope};
use crate::{Error, FieldError, Flaw, Result};

/// Each can cost two actions of the transaction, for its origin.
const MAX_URIS: usize = 20;

impl Application {
    pub fn admits(&self, organization: OrganizationId) -> bool {
        self.kind != ApplicationType::Service && (self.all_organizations || self.organization_id == organization)
    }

    /// Another organization's admins never agreed that it may act for their users. A service with an audience hands
    /// its tokens to that API, which must not gain the directory by them.
    pub(crate) fn opens_the_api_to(&self, organization: OrganizationId) -> bool {
        let is_for_anagrafe = self.api_access || self.kind == ApplicationType::Service && self.audience.is_none();
        self.client_id.is_console() || is_for_anagrafe && self.organization_id == organization
    }

    /// Names of groups and roles mean nothing outside their organization, and anybody's admins can make them up.
    pub(crate) fn may_see_groups_of(&self, person: &Person) -> bool {
        self.organization_id == person.organization_id
    }

    /// For introspection. Its own tokens have its own audience.
    pub(crate) fn may_ask_about(&self, audience: &Audience, organization: OrganizationId) -> bool {
        self.audience() == *audience || self.organization_id == organization
    }

    /// What a token may name of all that `holder` has over their whole organization. A service that lists none
    /// gets all of its own.
    pub(crate) fn permissions_of(&self, holder: &Person) -> Vec<String> {
        let lists_none = self.kind == ApplicationType::Service && self.token_permissions.is_empty();
        let is_listed = |name: &&str| lists_none || self.token_permissions.iter().any(|it| it.as_str() == *name);
        holder.permissions_in(None).into_iter().filter(is_listed).map(str::to_owned).collect()
    }

    pub(crate) fn attributes_of(&self, holder: &Person) -> Map<String, Value> {
        if self.token_attributes.is_empty() {
            return Map::new();
        }
        let mut attributes = JsonObject::members(&holder.attributes);
        attributes.retain(|name, _| self.token_attributes.iter().any(|listed| listed.as_str() == name));
        attributes
    }
}

/// For the API and for an import alike.
pub(crate) fn may_register(application: &Application) -> Result<()> {
    let reaches_out = application.all_organizations || application.audience.is_some();
    allow_if(application.organization_id == OrganizationId::FIRST || !reaches_out, || {
        "Only organization 1 can set all_organizations or audience.".to_owned()
    })?;
    let fault = |(field, message): (&str, &str)| FieldError {
        field: field.to_owned(),
        flaw: Flaw::Invalid,
        message: message.to_owned(),
    };
    let faults: Vec<_> = misfits(application).into_iter().map(fault).collect();
    if faults.is_empty() { Ok(()) } else { Err(Error::Invalid(faults)) }
}

/// The fields that do not fit the application's type, each with why.
fn misfits(application: &Application) -> Vec<(&'static str, &'static str)> {
    const FOR_USERS: &str = "A service signs no user in, so it cannot have this.";
    const FOR_SERVICES: &str = "Only a service holds rights of its own. For a user's token, see token_permissions.";
    let (is_service, mut found) = (application.kind == ApplicationType::Service, Vec::new());
    let mut refuse_if = |is_wrong: bool, field, message| found.extend(is_wrong.then_some((field, message)));
    for (field, uris) in [
        ("redirect_uris", application.redirect_uris.as_slice()),
        ("post_logout_redirect_uris", &application.post_logout_redirect_uris),
        ("initiate_login_uri", application.initiate_login_uri.as_slice()),
    ] {
        let has_private_scheme = uris.iter().any(|uri| uri.origin().is_none());
        refuse_if(is_service && !uris.is_empty(), field, FOR_USERS);
        refuse_if(uris.len() > MAX_URIS, field, "Must have at most 20 items.");
        refuse_if(
            application.kind == ApplicationType::Web && has_private_scheme,
            field,
            "Must use https. Only a public application can have a scheme of its own.",
        );
    }
    refuse_if(!is_service && application.redirect_uris.is_empty(), "redirect_uris", "Must have at least one.");
    refuse_if(is_service && application.all_organizations, "all_organizations", FOR_USERS);
    refuse_if(is_service && !application.token_attributes.is_empty(), "token_attributes", FOR_USERS);
    refuse_if(!is_service && !application.permissions.is_empty(), "permissions", FOR_SERVICES);
    refuse_if(!is_service && !application.role_ids.is_empty(), "role_ids", FOR_SERVICES);
    refuse_if(
        application.token_permissions.iter().any(|name| scope::STANDARD.contains(&name.as_str())),
        "token_permissions",
        "Must not name a standard scope such as email or groups, which every user is granted.",
    );
    found
}
