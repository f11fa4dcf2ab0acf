use anagrafe_core::http::PathText;
use anagrafe_core::model::{self, built_in};
use anagrafe_core::{App, Caller, Error, Result};
use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

#[derive(Serialize, ToSchema)]
pub struct Permission {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<String>,
}

impl From<model::Permission> for Permission {
    fn from(permission: model::Permission) -> Self {
        Self { name: permission.name.to_string(), url: permission.url.map(|url| url.to_string()) }
    }
}

/// List the organization's permissions.
#[utoipa::path(get, path = "/users/permissions/", responses((status = 200, description = "All of them.", body = Vec<Permission>)))]
pub async fn list_permissions(State(app): State<App>, caller: Caller) -> Result<Json<Vec<Permission>>> {
    Ok(Json(app.permissions(&caller).await?.into_iter().map(Permission::from).collect()))
}

/// Read a permission.
#[utoipa::path(get, path = "/users/permissions/{permission_name}", params(("permission_name" = String, Path)), responses(
    (status = 200, description = "The permission.", body = Permission),
))]
pub async fn read_permission(State(app): State<App>, caller: Caller, name: PathText) -> Result<Json<Permission>> {
    if !caller.rights().is_admin() && !caller.person().holds(built_in::OPERATOR) {
        return Err(Error::forbidden("This needs the operator or the admin permission."));
    }
    Ok(Json(app.read_permission(&caller, &name.parse("permission_name")?).await?.into()))
}
