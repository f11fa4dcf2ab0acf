use anagrafe_core::app::connections::{self, ConnectionCheck, ConnectionPatch};
use anagrafe_core::http::own::List;
use anagrafe_core::http::{Admin, Body, PathParam, Query, created};
use anagrafe_core::input::{Filled, OrBlank, Sent};
use anagrafe_core::model::{self, ApplicationId, ConnectionType, Issuer, Name, PageRequest, ProviderCredential};
use anagrafe_core::{App, Origin, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

request! {
    pub struct NewConnection {
        /// What its button says, such as `Google`.
        name: Filled<Name>,
        kind as "type": ConnectionType,
        /// Needed for `oidc`. For `microsoft`, it can name one tenant.
        issuer: Option<OrBlank<Issuer>>,
        client_id: Filled<ProviderCredential>,
        /// No answer has it.
        client_secret: Filled<ProviderCredential>,
        /// Whether somebody who has no account gets one. By default they do.
        create_users: Option<bool>,
        /// Turns off the passwords and passkeys of the organization's users in its domains, admins aside.
        required: Option<bool>,
    }

    pub struct ConnectionUpdate {
        name: Sent<Filled<Name>>,
        /// It cannot change.
        kind as "type": Sent<ConnectionType>,
        /// It cannot change.
        issuer: Sent<Issuer>,
        client_id: Sent<Filled<ProviderCredential>>,
        client_secret: Sent<Filled<ProviderCredential>>,
        create_users: Sent<bool>,
        required: Sent<bool>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct Connection {
    id: ApplicationId,
    /// What a user's `identities` call it.
    handle: String,
    name: String,
    #[serde(rename = "type")]
    kind: ConnectionType,
    issuer: String,
    client_id: String,
    /// To be registered with the provider.
    redirect_uri: String,
    create_users: bool,
    required: bool,
    #[schema(format = DateTime)]
    created_at: String,
}

impl Connection {
    fn of(connection: model::Connection, origin: &Origin) -> Self {
        Self {
            id: connection.id,
            handle: connection.handle.to_string(),
            name: connection.name.to_string(),
            kind: connection.kind,
            issuer: connection.issuer.to_string(),
            client_id: connection.client_id.to_string(),
            redirect_uri: connection.redirect_uri(&origin.public_url),
            create_users: connection.create_users,
            required: connection.required,
            created_at: connection.created_at.to_string(),
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct ConnectionTest {
    /// Whether every check passed.
    ok: bool,
    checks: Vec<Check>,
}

#[derive(Serialize, ToSchema)]
pub struct Check {
    /// `discovery`, `keys`, `credentials` or `domains`.
    name: &'static str,
    ok: bool,
    message: String,
}

/// List the organization's connections to upstream providers.
#[utoipa::path(get, path = "/directory/connections", params(PageRequest), responses(
    (status = 200, description = "In id order.", body = List<Connection>),
))]
pub async fn list_connections(
    State(app): State<App>,
    Admin(caller): Admin,
    origin: Origin,
    Query(page): Query<PageRequest>,
) -> Result<Json<List<Connection>>> {
    let found = app.list_connections(&caller, &page).await?;
    Ok(List::showing(found, |connection| Connection::of(connection, &origin)))
}

/// Connect a provider that users can sign in through.
///
/// Every admin of the organization is told by mail.
#[utoipa::path(post, path = "/directory/connections", request_body = NewConnection, responses(
    (status = 201, description = "The connection, with its redirect URI.", body = Connection),
    (status = 409, description = "The organization has 10 already."),
))]
pub async fn create_connection(
    State(app): State<App>,
    Admin(caller): Admin,
    origin: Origin,
    body: Body<NewConnection>,
) -> Result<Response> {
    let NewConnection { name, kind, issuer, client_id, client_secret, create_users, required } = body.parsed()?;
    let new = connections::NewConnection {
        name: name.0,
        kind,
        issuer: issuer.and_then(|issuer| issuer.0),
        client_id: client_id.0,
        client_secret: client_secret.0,
        create_users: create_users.unwrap_or(true),
        required: required.unwrap_or(false),
    };
    let connection = app.create_connection(&caller, &new).await?;
    Ok(created(format!("/directory/connections/{}", connection.id), Json(Connection::of(connection, &origin))))
}

/// Read a connection.
#[utoipa::path(get, path = "/directory/connections/{id}", params(("id" = u32, Path)), responses(
    (status = 200, description = "The connection.", body = Connection),
))]
pub async fn read_connection(
    State(app): State<App>,
    Admin(caller): Admin,
    origin: Origin,
    PathParam(id): PathParam<ApplicationId>,
) -> Result<Json<Connection>> {
    Ok(Json(Connection::of(app.read_connection(&caller, id).await?, &origin)))
}

/// Change a connection.
#[utoipa::path(patch, path = "/directory/connections/{id}", params(("id" = u32, Path)), request_body = ConnectionUpdate, responses(
    (status = 200, description = "The connection.", body = Connection),
))]
pub async fn update_connection(
    State(app): State<App>,
    Admin(caller): Admin,
    origin: Origin,
    PathParam(id): PathParam<ApplicationId>,
    body: Body<ConnectionUpdate>,
) -> Result<Json<Connection>> {
    let patch = || {
        let ConnectionUpdate { name, kind, issuer, client_id, client_secret, create_users, required } =
            body.parsed()?;
        Ok(ConnectionPatch {
            name: name.0.map(|name| name.0),
            kind: kind.0,
            issuer: issuer.0,
            client_id: client_id.0.map(|id| id.0),
            client_secret: client_secret.0.map(|secret| secret.0),
            create_users: create_users.0,
            required: required.0,
        })
    };
    Ok(Json(Connection::of(app.update_connection(&caller, id, patch).await?, &origin)))
}

/// Delete a connection.
#[utoipa::path(delete, path = "/directory/connections/{id}", params(("id" = u32, Path)), responses(
    (status = 204, description = "Nobody signs in through it any more. Its users stay, and are soon signed out."),
))]
pub async fn delete_connection(
    State(app): State<App>,
    Admin(caller): Admin,
    PathParam(id): PathParam<ApplicationId>,
) -> Result<StatusCode> {
    app.delete_connection(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Find out what is wrong with a connection.
///
/// It calls the provider, and changes nothing.
#[utoipa::path(post, path = "/directory/connections/{id}/test", params(("id" = u32, Path)), responses(
    (status = 200, description = "What was checked, and how each check went.", body = ConnectionTest),
))]
pub async fn test_connection(
    State(app): State<App>,
    Admin(caller): Admin,
    origin: Origin,
    PathParam(id): PathParam<ApplicationId>,
) -> Result<Json<ConnectionTest>> {
    let show = |ConnectionCheck { name, has_passed, message }| Check { name, ok: has_passed, message };
    let checks: Vec<_> = app.test_connection(&caller, id, &origin).await?.into_iter().map(show).collect();
    Ok(Json(ConnectionTest { ok: checks.iter().all(|check| check.ok), checks }))
}
