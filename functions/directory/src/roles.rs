use anagrafe_core::app::{self, RolePatch};
use anagrafe_core::http::own::List;
use anagrafe_core::http::{Admin, Body, PathParam, Query, created};
use anagrafe_core::input::{Filled, Patch, Sent};
use anagrafe_core::model::{self, GroupId, Level, Name, PageRequest, PermissionName, RoleId};
use anagrafe_core::{App, Caller, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

request! {
    pub struct NewRole {
        /// Unique among the roles of its group, or among those of the whole organization.
        name: Filled<Name>,
        /// Level alone decides who can assign the role, whatever permissions it carries.
        level: Level,
        /// Never `admin`, and for a group's role no `*_organization` permission.
        permissions: Option<Vec<PermissionName>>,
        /// Leave it out for a role of the whole organization.
        group_id: Option<GroupId>,
    }

    pub struct RoleUpdate {
        name: Sent<Filled<Name>>,
        /// Level alone decides who can assign the role, whatever permissions it carries.
        level: Sent<Level>,
        permissions: Patch<Vec<PermissionName>>,
        /// May be sent back, but not changed.
        group_id: Patch<GroupId>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct Role {
    id: RoleId,
    name: String,
    level: u32,
    permissions: Vec<String>,
    group_id: Option<GroupId>,
}

impl From<model::Role> for Role {
    fn from(role: model::Role) -> Self {
        let permissions = role.permissions.iter().map(|grant| grant.name.to_string()).collect();
        Self { id: role.id, name: role.name.to_string(), level: role.level.get(), permissions, group_id: role.group_id }
    }
}

/// List the roles in my scope.
#[utoipa::path(get, path = "/directory/roles", params(PageRequest), responses((status = 200, description = "In id order.", body = List<Role>)))]
pub async fn list_roles(
    State(app): State<App>,
    caller: Caller,
    Query(page): Query<PageRequest>,
) -> Result<Json<List<Role>>> {
    Ok(List::of(app.list_roles(&caller, &page).await?))
}

/// Create a role.
#[utoipa::path(post, path = "/directory/roles", request_body = NewRole, responses(
    (status = 201, description = "The role.", body = Role),
    (status = 409, description = "The name is taken."),
))]
pub async fn create_role(State(app): State<App>, Admin(caller): Admin, body: Body<NewRole>) -> Result<Response> {
    let NewRole { name, level, permissions, group_id } = body.parsed()?;
    let role = app
        .create_role(
            &caller,
            &app::NewRole { name: name.0, level, permissions: permissions.unwrap_or_default(), group_id },
        )
        .await?;
    Ok(created(format!("/directory/roles/{}", role.id), Json(Role::from(role))))
}

/// Read a role.
#[utoipa::path(get, path = "/directory/roles/{id}", params(("id" = u32, Path)), responses((status = 200, description = "The role.", body = Role)))]
pub async fn read_role(State(app): State<App>, caller: Caller, PathParam(id): PathParam<RoleId>) -> Result<Json<Role>> {
    Ok(Json(app.read_role(&caller, id).await?.into()))
}

/// Change a role, for all its holders at once.
#[utoipa::path(patch, path = "/directory/roles/{id}", params(("id" = u32, Path)), request_body = RoleUpdate, responses(
    (status = 200, description = "The role.", body = Role),
    (status = 409, description = "The name is taken."),
))]
pub async fn update_role(
    State(app): State<App>,
    Admin(caller): Admin,
    PathParam(id): PathParam<RoleId>,
    body: Body<RoleUpdate>,
) -> Result<Json<Role>> {
    let RoleUpdate { name, level, permissions, group_id } = body.parsed()?;
    let patch =
        RolePatch { name: name.0.map(|name| name.0), level: level.0, permissions: permissions.into_list(), group_id };
    Ok(Json(app.update_role(&caller, id, &patch).await?.into()))
}

/// Delete a role.
#[utoipa::path(delete, path = "/directory/roles/{id}", params(("id" = u32, Path)), responses((status = 204, description = "Its holders have lost it.")))]
pub async fn delete_role(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<RoleId>,
) -> Result<StatusCode> {
    app.delete_role(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
