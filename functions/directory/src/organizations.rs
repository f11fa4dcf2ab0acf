use anagrafe_core::app::{self, FirstAdmin};
use anagrafe_core::http::own::List;
use anagrafe_core::http::{Body, PathParam, Query, created};
use anagrafe_core::input::{Filled, Sent};
use anagrafe_core::model::{
    self, Domain, Email, FactorPolicy, Kind, Name, OrganizationCode, OrganizationId, OrganizationStatus, PageRequest,
    Password, UserId,
};
use anagrafe_core::{App, Caller, Error, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

request! {
    pub struct NewOrganization {
        /// Unique in the deployment.
        code: OrganizationCode,
        name: Filled<Name>,
        admin: NewAdmin,
    }

    pub struct InvitationRequest {
        /// The right address, if the first was mistyped.
        email: Option<Email>,
    }

    pub struct OrganizationPatch {
        /// For admins of organization 1.
        name: Sent<Filled<Name>>,
        /// `active` or `suspended`. For admins of organization 1.
        status: Sent<OrganizationStatus>,
        /// For the organization's own admins.
        second_factor: Sent<FactorPolicy>,
        /// The e-mail domains whose addresses its connections can prove. For admins of organization 1.
        domains: Sent<Vec<Domain>>,
    }

    pub struct NewAdmin {
        email: Email,
        /// Without one, the admin is invited by mail.
        password: Option<Password>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct Organization {
    id: OrganizationId,
    code: String,
    name: String,
    #[schema(format = DateTime)]
    created_at: String,
    second_factor: FactorPolicy,
    status: OrganizationStatus,
    domains: Vec<String>,
}

#[derive(Serialize, ToSchema)]
pub struct OrganizationDetails {
    #[serde(flatten)]
    organization: Organization,
    /// Whether I can correct and resend its first admin's invitation.
    awaits_first_admin: bool,
}

#[derive(Serialize, ToSchema)]
pub struct CreatedOrganization {
    #[serde(flatten)]
    organization: Organization,
    admin_id: UserId,
}

impl From<model::Organization> for Organization {
    fn from(
        model::Organization { id, code, name, created_at, second_factor, status, domains, .. }: model::Organization,
    ) -> Self {
        Self {
            id,
            code: code.to_string(),
            name: name.to_string(),
            created_at: created_at.to_string(),
            second_factor,
            status,
            domains: domains.iter().map(Domain::to_string).collect(),
        }
    }
}

/// List organizations.
///
/// An admin of organization 1 sees them all, and any other admin their own.
#[utoipa::path(get, path = "/directory/organizations", params(PageRequest), responses(
    (status = 200, description = "In id order.", body = List<Organization>),
))]
pub async fn list_organizations(
    State(app): State<App>,
    caller: Caller,
    Query(page): Query<PageRequest>,
) -> Result<Json<List<Organization>>> {
    Ok(List::of(app.list_organizations(&caller, &page).await?))
}

/// Create an organization with its first admin.
///
/// For admins of organization 1, who get no right in the new one.
#[utoipa::path(post, path = "/directory/organizations", request_body = NewOrganization, responses(
    (status = 201, description = "The organization.", body = CreatedOrganization),
    (status = 409, description = "The code or the admin's address is taken."),
))]
pub async fn create_organization(
    State(app): State<App>,
    caller: Caller,
    body: Body<NewOrganization>,
) -> Result<Response> {
    caller.rights().may_create_organizations()?;
    let NewOrganization { code, name, admin } = body.parsed()?;
    let admin = FirstAdmin { kind: Kind::Member, username: None, email: admin.email, password: admin.password };
    let nested = |error| if error == Error::Taken("email") { Error::Taken("admin.email") } else { error };
    let (organization, admin) = app.create_organization(&caller, &code, &name.0, &admin).await.map_err(nested)?;
    let location = format!("/directory/organizations/{}", organization.id);
    Ok(created(location, Json(CreatedOrganization { organization: organization.into(), admin_id: admin.id })))
}

/// Read an organization.
#[utoipa::path(get, path = "/directory/organizations/{id}", params(("id" = u32, Path)), responses(
    (status = 200, description = "The organization.", body = OrganizationDetails),
))]
pub async fn read_organization(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<OrganizationId>,
) -> Result<Json<OrganizationDetails>> {
    let organization = app.read_organization(&caller, id).await?;
    let awaits_first_admin = app.awaits_its_first_admin(&caller, &organization).await?;
    Ok(Json(OrganizationDetails { organization: organization.into(), awaits_first_admin }))
}

/// Rename or suspend an organization, give it domains, or say who in it must have a second factor.
///
/// A suspension shuts out its users, applications and tokens from the next request.
#[utoipa::path(patch, path = "/directory/organizations/{id}", params(("id" = u32, Path)), request_body = OrganizationPatch, responses(
    (status = 200, description = "The organization.", body = Organization),
    (status = 409, description = "It is being erased, another has one of the domains, or it is organization 1 and would be suspended."),
))]
pub async fn update_organization(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<OrganizationId>,
    body: Body<OrganizationPatch>,
) -> Result<Json<Organization>> {
    caller.rights().may_read_organization(id)?;
    let OrganizationPatch { name, status, second_factor, domains } = body.parsed()?;
    let patch = app::OrganizationPatch {
        name: name.0.map(|name| name.0),
        status: status.0,
        second_factor: second_factor.0,
        domains: domains.0,
    };
    Ok(Json(app.update_organization(&caller, id, &patch).await?.into()))
}

/// Erase a suspended organization, with its users and its audit log.
///
/// For admins of organization 1. It cannot be undone.
#[utoipa::path(delete, path = "/directory/organizations/{id}", params(("id" = u32, Path)), responses(
    (status = 202, description = "It is `erasing` until it is gone.", body = Organization),
    (status = 409, description = "It is not suspended."),
))]
pub async fn erase_organization(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<OrganizationId>,
) -> Result<(StatusCode, Json<Organization>)> {
    Ok((StatusCode::ACCEPTED, Json(app.erase_organization(&caller, id).await?.into())))
}

/// Invite an organization's first admin again, at the same address or another.
///
/// For admins of organization 1, while that admin is its only user and has never had a way in.
#[utoipa::path(post, path = "/directory/organizations/{id}/invitation", params(("id" = u32, Path)), request_body = Option<InvitationRequest>, responses(
    (status = 202, description = "A mail is on its way."),
    (status = 409, description = "The organization is in use or suspended, or the address is taken."),
))]
pub async fn invite_again(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<OrganizationId>,
    body: Body<InvitationRequest>,
) -> Result<StatusCode> {
    caller.rights().may_govern(id)?;
    app.invite_first_admin_again(&caller, id, body.parsed()?.email.as_ref()).await?;
    Ok(StatusCode::ACCEPTED)
}
