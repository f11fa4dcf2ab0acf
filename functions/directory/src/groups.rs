use anagrafe_core::app::GroupPatch;
use anagrafe_core::http::own::List;
use anagrafe_core::http::{Admin, Body, PathParam, Query, created};
use anagrafe_core::input::{Filled, Patch, Sent};
use anagrafe_core::model::{self, Description, GroupId, Name, PageRequest};
use anagrafe_core::{App, Caller, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

request! {
    pub struct NewGroup {
        /// Unique in the organization.
        name: Filled<Name>,
        description: Option<Description>,
    }

    pub struct GroupUpdate {
        name: Sent<Filled<Name>>,
        description: Patch<Description>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct Group {
    id: GroupId,
    name: String,
    description: Option<String>,
}

impl From<model::Group> for Group {
    fn from(group: model::Group) -> Self {
        Self { id: group.id, name: group.name.to_string(), description: group.description.map(|text| text.to_string()) }
    }
}

/// List the groups in my scope.
#[utoipa::path(get, path = "/directory/groups", params(PageRequest), responses((status = 200, description = "In id order.", body = List<Group>)))]
pub async fn list_groups(
    State(app): State<App>,
    caller: Caller,
    Query(page): Query<PageRequest>,
) -> Result<Json<List<Group>>> {
    Ok(List::of(app.list_groups(&caller, &page).await?))
}

/// Create a group.
#[utoipa::path(post, path = "/directory/groups", request_body = NewGroup, responses(
    (status = 201, description = "The group.", body = Group),
    (status = 409, description = "The name is taken."),
))]
pub async fn create_group(State(app): State<App>, Admin(caller): Admin, body: Body<NewGroup>) -> Result<Response> {
    let NewGroup { name, description } = body.parsed()?;
    let group = app.create_group(&caller, name.0, description).await?;
    Ok(created(format!("/directory/groups/{}", group.id), Json(Group::from(group))))
}

/// Read a group.
#[utoipa::path(get, path = "/directory/groups/{id}", params(("id" = u32, Path)), responses((status = 200, description = "The group.", body = Group)))]
pub async fn read_group(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<GroupId>,
) -> Result<Json<Group>> {
    Ok(Json(app.read_group(&caller, id).await?.into()))
}

/// Change a group.
#[utoipa::path(patch, path = "/directory/groups/{id}", params(("id" = u32, Path)), request_body = GroupUpdate, responses(
    (status = 200, description = "The group.", body = Group),
    (status = 409, description = "The name is taken."),
))]
pub async fn update_group(
    State(app): State<App>,
    Admin(caller): Admin,
    PathParam(id): PathParam<GroupId>,
    body: Body<GroupUpdate>,
) -> Result<Json<Group>> {
    let GroupUpdate { name, description } = body.parsed()?;
    let patch = GroupPatch { name: name.0.map(|name| name.0), description };
    Ok(Json(app.update_group(&caller, id, &patch).await?.into()))
}

/// Delete a group and its roles.
#[utoipa::path(delete, path = "/directory/groups/{id}", params(("id" = u32, Path)), responses(
    (status = 204, description = "Its members have lost it, and its roles."),
))]
pub async fn delete_group(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<GroupId>,
) -> Result<StatusCode> {
    app.delete_group(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
