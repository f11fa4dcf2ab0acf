//! What an application may be.

use super::allow_if;
use crate::model::{Application, ApplicationType, OrganizationId, scope};
use crate::{Error, FieldError, Flaw, Result};

/// Each can cost two actions of the transaction, for its origin.
const MAX_URIS: usize = 20;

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
    refuse_if(!is_service && !application.permissions.is_empty(), "permissions", FOR_SERVICES);
    refuse_if(!is_service && !application.role_ids.is_empty(), "role_ids", FOR_SERVICES);
    refuse_if(
        application.token_permissions.iter().any(|name| scope::STANDARD.contains(&name.as_str())),
        "token_permissions",
        "Must not name a standard scope such as email or groups, which every user is granted.",
    );
    found
}
