use anagrafe_core::app::FirstAdmin;
use anagrafe_core::http::own::List;
use anagrafe_core::http::{Body, PathParam, Query, created};
use anagrafe_core::input::{Filled, Sent};
use anagrafe_core::model::{
    self, Email, FactorPolicy, Kind, Name, OrganizationCode, OrganizationId, PageRequest, Password, UserId,
};
use anagrafe_core::{App, Caller, Error, Result, request};
use axum::Json;
use axum::extract::State;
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

    pub struct OrganizationPatch {
        second_factor: Sent<FactorPolicy>,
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
}

#[derive(Serialize, ToSchema)]
pub struct CreatedOrganization {
    #[serde(flatten)]
    organization: Organization,
    admin_id: UserId,
}

impl From<model::Organization> for Organization {
    fn from(model::Organization { id, code, name, created_at, second_factor }: model::Organization) -> Self {
        Self { id, code: code.to_string(), name: name.to_string(), created_at: created_at.to_string(), second_factor }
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
    (status = 200, description = "The organization.", body = Organization),
))]
pub async fn read_organization(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<OrganizationId>,
) -> Result<Json<Organization>> {
    Ok(Json(app.read_organization(&caller, id).await?.into()))
}

/// Say who in my organization must have a second factor.
///
/// Those who have none can then refresh no token, and can sign in only on the hosted pages, to add one.
#[utoipa::path(patch, path = "/directory/organizations/{id}", params(("id" = u32, Path)), request_body = OrganizationPatch, responses(
    (status = 200, description = "The organization.", body = Organization),
))]
pub async fn update_organization(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<OrganizationId>,
    body: Body<OrganizationPatch>,
) -> Result<Json<Organization>> {
    caller.rights().may_change_organization(id)?;
    Ok(Json(app.set_factor_policy(&caller, id, body.parsed()?.second_factor.0).await?.into()))
}
