use anagrafe_core::app::PermissionPatch;
use anagrafe_core::http::own::List;
use anagrafe_core::http::{Admin, Body, PathParam, Query, created};
use anagrafe_core::input::Patch;
use anagrafe_core::model::{self, Description, Link, PageRequest, PermissionId, PermissionName};
use anagrafe_core::{App, Caller, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

request! {
    pub struct NewPermission with details: PermissionUpdate {
        name: PermissionName,
    }

    pub struct PermissionUpdate {
        /// Where the team's application uses it.
        url: Patch<Link>,
        description: Patch<Description>,
    }
}

impl From<PermissionUpdate> for PermissionPatch {
    fn from(PermissionUpdate { url, description }: PermissionUpdate) -> Self {
        Self { url, description }
    }
}

#[derive(Serialize, ToSchema)]
pub struct Permission {
    id: PermissionId,
    name: String,
    url: Option<String>,
    description: Option<String>,
    built_in: bool,
}

impl From<model::Permission> for Permission {
    fn from(permission: model::Permission) -> Self {
        Self {
            id: permission.id,
            built_in: permission.is_built_in(),
            name: permission.name.to_string(),
            url: permission.url.map(|url| url.to_string()),
            description: permission.description.map(|text| text.to_string()),
        }
    }
}

/// List the organization's permissions.
#[utoipa::path(get, path = "/directory/permissions", params(PageRequest), responses(
    (status = 200, description = "In id order.", body = List<Permission>),
))]
pub async fn list_permissions(
    State(app): State<App>,
    caller: Caller,
    Query(page): Query<PageRequest>,
) -> Result<Json<List<Permission>>> {
    caller.rights().require_manager()?;
    Ok(List::of(app.list_permissions(&caller, &page).await?))
}

/// Add a permission for the team's own applications.
#[utoipa::path(post, path = "/directory/permissions", request_body = NewPermission, responses(
    (status = 201, description = "The permission.", body = Permission),
    (status = 409, description = "The name is taken."),
))]
pub async fn create_permission(
    State(app): State<App>,
    Admin(caller): Admin,
    body: Body<NewPermission>,
) -> Result<Response> {
    let NewPermission { name, details } = body.parsed()?;
    let permission = app.create_permission(&caller, &name, &details.into()).await?;
    Ok(created(format!("/directory/permissions/{name}"), Json(Permission::from(permission))))
}

/// Read a permission.
#[utoipa::path(get, path = "/directory/permissions/{name}", params(("name" = String, Path)), responses(
    (status = 200, description = "The permission.", body = Permission),
))]
pub async fn read_permission(
    State(app): State<App>,
    caller: Caller,
    PathParam(name): PathParam<PermissionName>,
) -> Result<Json<Permission>> {
    caller.rights().require_manager()?;
    Ok(Json(app.read_permission(&caller, &name).await?.into()))
}

/// Change a permission's URL or description.
#[utoipa::path(patch, path = "/directory/permissions/{name}", params(("name" = String, Path)), request_body = PermissionUpdate, responses(
    (status = 200, description = "The permission.", body = Permission),
))]
pub async fn update_permission(
    State(app): State<App>,
    Admin(caller): Admin,
    PathParam(name): PathParam<PermissionName>,
    body: Body<PermissionUpdate>,
) -> Result<Json<Permission>> {
    Ok(Json(app.update_permission(&caller, &name, &body.parsed()?.into()).await?.into()))
}

/// Delete a permission.
#[utoipa::path(delete, path = "/directory/permissions/{name}", params(("name" = String, Path)), responses(
    (status = 204, description = "Every user and role has lost it."),
    (status = 409, description = "It is built in."),
))]
pub async fn delete_permission(
    State(app): State<App>,
    caller: Caller,
    PathParam(name): PathParam<PermissionName>,
) -> Result<StatusCode> {
    app.delete_permission(&caller, &name).await?;
    Ok(StatusCode::NO_CONTENT)
}
