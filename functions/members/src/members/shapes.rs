use anagrafe_core::model::{OrganizationId, Person, UserId, shown};
use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;

#[derive(Serialize, ToSchema)]
pub struct Success<T> {
    status: &'static str,
    message: &'static str,
    data: T,
}

pub fn success<T>(message: &'static str, data: T) -> Json<Success<T>> {
    Json(Success { status: "success", message, data })
}

#[derive(Serialize, ToSchema)]
pub struct User {
    id: UserId,
    name: String,
    surname: String,
    email: String,
    org_id: OrganizationId,
    lists: Vec<Named>,
    roles: Vec<Named>,
    must_change_password: bool,
}

#[derive(Serialize, ToSchema)]
struct Named {
    id: u32,
    name: String,
}

impl User {
    pub fn of(person: &Person) -> Self {
        Self {
            id: person.id,
            name: shown(&person.profile.first_name),
            surname: shown(&person.profile.last_name),
            email: shown(&person.email),
            org_id: person.organization_id,
            lists: person
                .groups
                .iter()
                .map(|group| Named { id: group.id.get(), name: group.name.to_string() })
                .collect(),
            roles: person.roles.iter().map(|role| Named { id: role.id.get(), name: role.name.to_string() }).collect(),
            must_change_password: person.must_change_password,
        }
    }
}
