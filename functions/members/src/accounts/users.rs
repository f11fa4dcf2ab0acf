use anagrafe_core::app::{NewPassword, UserPatch, UserQuery};
use anagrafe_core::http::{Admin, Body, PathParam, Query, json_page};
use anagrafe_core::input::Patch;
use anagrafe_core::model::{PageRequest, Password, Person, ProfilePatch, Text, Username};
use anagrafe_core::{App, Origin, Result, Target, request};
use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::shapes::{Authority, User, has_username, with_authorities};

request! {
    pub struct NewUser {
        username: Username,
        password: Password,
        authorities: Option<Vec<Authority>>,
    }

    pub struct UserUpdate {
        /// Renames the user.
        username: Option<Username>,
        password: Option<Password>,
        /// Other permissions stay as they are.
        authorities: Option<Vec<Authority>>,
        first_name: Patch<Text<30>>,
        last_name: Patch<Text<30>>,
    }
}

impl From<NewUser> for UserPatch {
    fn from(new: NewUser) -> Self {
        Self {
            username: Patch::Set(new.username),
            password: Some(NewPassword::Chosen(new.password)),
            permissions: new.authorities.map(|authorities| with_authorities(Vec::new(), &authorities)),
            ..Self::default()
        }
    }
}

impl UserUpdate {
    fn into_patch(self, current: &Person) -> UserPatch {
        UserPatch {
            username: Patch::set_if(self.username),
            password: self.password.map(NewPassword::Chosen),
            permissions: self.authorities.map(|authorities| with_authorities(current.permission_names(), &authorities)),
            profile: ProfilePatch {
                first_name: self.first_name.map(Text::widen),
                last_name: self.last_name.map(Text::widen),
                ..ProfilePatch::default()
            },
            ..UserPatch::default()
        }
    }
}

/// The document has the users in `content`, and the web client reads them from `_embedded`.
#[derive(Serialize, ToSchema)]
struct Users {
    content: Vec<User>,
    #[serde(rename = "_embedded")]
    embedded: Embedded,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Embedded {
    user_list: Vec<User>,
}

/// List the users who have a username.
#[utoipa::path(get, path = "/api/users/", params(PageRequest), responses(
    (status = 200, description = "All of them, or with `limit` a page and a `Link` header.", body = Users),
))]
pub async fn list_users(
    State(app): State<App>,
    Admin(caller): Admin,
    origin: Origin,
    uri: Uri,
    Query(page): Query<PageRequest>,
) -> Result<Response> {
    let mut query = UserQuery { only: Some(has_username), ..UserQuery::default() };
    // Each user is in the answer twice.
    query.max_bytes /= 2;
    let page = app.list_all_users(&caller, &query, &page, |person: &Person| User::of(person, &caller, &origin)).await?;
    Ok(json_page(
        Users { content: page.items.clone(), embedded: Embedded { user_list: page.items } },
        page.next_cursor,
        &uri,
    ))
}

/// Create a user.
#[utoipa::path(post, path = "/api/users/", request_body = NewUser, responses(
    (status = 200, description = "The user.", body = User),
    (status = 409, description = "The username is taken."),
))]
pub async fn create_user(
    State(app): State<App>,
    Admin(caller): Admin,
    origin: Origin,
    body: Body<NewUser>,
) -> Result<Json<User>> {
    let person = app.create_user(&caller, body.parsed()?.into()).await?;
    Ok(Json(User::of(&person, &caller, &origin)))
}

/// Change or rename a user.
#[utoipa::path(put, path = "/api/users/{username}", params(("username" = String, Path)), request_body = UserUpdate, responses(
    (status = 200, description = "The user.", body = User),
    (status = 409, description = "The new username is taken, or this is the last admin."),
))]
pub async fn update_user(
    State(app): State<App>,
    Admin(caller): Admin,
    origin: Origin,
    PathParam(name): PathParam<Username>,
    body: Body<UserUpdate>,
) -> Result<Json<User>> {
    let person =
        app.update_user(&caller, &Target::named(name), |current| Ok(body.parsed()?.into_patch(current))).await?;
    Ok(Json(User::of(&person, &caller, &origin)))
}

/// Erase a user, and their account.
#[utoipa::path(delete, path = "/api/users/user/{username}", params(("username" = String, Path)), responses(
    (status = 200, description = "The user, as they were.", body = User),
    (status = 409, description = "This is the last admin."),
))]
pub async fn delete_user(
    State(app): State<App>,
    Admin(caller): Admin,
    origin: Origin,
    PathParam(name): PathParam<Username>,
) -> Result<Json<User>> {
    let person = app.erase_user(&caller, &Target::named(name)).await?;
    Ok(Json(User::of(&person, &caller, &origin)))
}
