use anagrafe_core::http::Query;
use anagrafe_core::http::own::List;
use anagrafe_core::model::{self, ApplicationId, PageRequest, UserId};
use anagrafe_core::{App, Caller, Result, request};
use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

request! {
    pub struct AuditFilter with page: PageRequest {
        /// Only changes to this user.
        user_id: Option<UserId>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct AuditEntry {
    id: String,
    #[schema(format = DateTime)]
    at: String,
    /// `null` for a service, an anonymous request, the mailer or the command line.
    actor_id: Option<UserId>,
    /// The service that made the change.
    actor_application_id: Option<ApplicationId>,
    /// Such as `user.updated` or `role.deleted`.
    action: String,
    /// The id of the user, group, role, permission, application or organization that `action` names.
    subject_id: u32,
    /// The same, if it is a user.
    user_id: Option<UserId>,
    /// The names of the fields that changed. Never their values.
    fields: Vec<String>,
}

impl From<model::AuditEntry> for AuditEntry {
    fn from(entry: model::AuditEntry) -> Self {
        let user_id = entry.user_id();
        let model::AuditEntry { id, at, actor_id, actor_application_id, action, subject_id, fields, .. } = entry;
        Self { id, at: at.to_string(), actor_id, actor_application_id, action, subject_id, user_id, fields }
    }
}

/// Read the audit log.
#[utoipa::path(get, path = "/directory/audit", params(AuditFilter), responses((status = 200, description = "Newest first.", body = List<AuditEntry>)))]
pub async fn read_audit_log(
    State(app): State<App>,
    caller: Caller,
    Query(filter): Query<AuditFilter>,
) -> Result<Json<List<AuditEntry>>> {
    Ok(List::of(app.audit_log(&caller, filter.user_id, &filter.page).await?))
}
