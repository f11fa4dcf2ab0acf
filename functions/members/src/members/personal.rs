//! What the caller holds, and the health check.

use anagrafe_core::model::{self, GroupId, OrganizationId, PermissionId, UserId, shown};
use anagrafe_core::policy::Power;
use anagrafe_core::{App, Caller, Result};
use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use super::shapes::{Success, success};

#[derive(Serialize, ToSchema)]
pub struct MyPermissions {
    user_info: UserInfo,
    permissions: Vec<Permission>,
    total_permissions: usize,
}

#[derive(Serialize, ToSchema)]
struct UserInfo {
    user_id: UserId,
    email: String,
    name: String,
    surname: String,
    org_id: OrganizationId,
}

#[derive(Serialize, ToSchema)]
struct Permission {
    id: PermissionId,
    name: String,
    description: String,
}

impl From<model::Permission> for Permission {
    fn from(permission: model::Permission) -> Self {
        Self { id: permission.id, name: permission.name.to_string(), description: shown(&permission.description) }
    }
}

#[derive(Serialize, ToSchema)]
pub struct AllowedLists {
    allowed_lists_ids: Vec<GroupId>,
}

#[derive(Serialize, ToSchema)]
pub struct Health {
    status: &'static str,
    message: &'static str,
    version: &'static str,
}

/// List my permissions, direct and by role.
#[utoipa::path(get, path = "/api/my-permissions/", responses((status = 200, description = "Each one once.", body = Success<MyPermissions>)))]
pub async fn my_permissions(State(app): State<App>, caller: Caller) -> Result<Json<Success<MyPermissions>>> {
    let (me, held) = (caller.person(), app.own_permissions(&caller).await?);
    let (name, surname) = (shown(&me.profile.first_name), shown(&me.profile.last_name));
    let user_info = UserInfo { user_id: me.id, email: shown(&me.email), name, surname, org_id: me.organization_id };
    let data = MyPermissions {
        user_info,
        total_permissions: held.len(),
        permissions: held.into_iter().map(Permission::from).collect(),
    };
    Ok(success("Permissions found.", data))
}

/// List the lists on which I hold `view_all_user_list`.
#[utoipa::path(get, path = "/test/", responses((status = 200, description = "For an admin, every list.", body = Success<AllowedLists>)))]
pub async fn allowed_lists(State(app): State<App>, caller: Caller) -> Result<Json<Success<AllowedLists>>> {
    Ok(success("Lists found.", AllowedLists { allowed_lists_ids: app.groups_under(&caller, Power::View).await? }))
}

/// Whether the function runs.
///
/// It does not call the table.
#[utoipa::path(get, path = "/api/health/", security(()), responses((status = 200, description = "It does.", body = Health)))]
pub async fn health() -> Json<Health> {
    Json(Health { status: "ok", message: "Anagrafe is running.", version: env!("CARGO_PKG_VERSION") })
}
