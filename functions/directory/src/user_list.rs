use anagrafe_core::app::UserQuery;
use anagrafe_core::http::own::{List, UserDocument};
use anagrafe_core::http::{Query, link_to_next, user_csv};
use anagrafe_core::input::Sent;
use anagrafe_core::model::{ExternalId, GroupId, Kind, Order, PageRequest, Person, RoleId, Search, Status};
use anagrafe_core::{App, Caller, Error, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_ENCODING, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

/// Lambda answers with 6 MB at most, and bytes go in Base64.
const MAX_CSV_BYTES: usize = 4_000_000;

request! {
    pub struct UserFilter with page: PageRequest {
        /// Each word must begin the username, the address or a part of a name. `@example.com` finds a domain.
        q: Option<Search>,
        /// Any of these. By default, all but `deleted`.
        status: Vec<Status>,
        /// Members of any of these.
        group_id: Vec<GroupId>,
        /// Holders of any of these.
        role_id: Vec<RoleId>,
        /// Any of these.
        kind: Vec<Kind>,
        /// `true` for only those who hold `admin`.
        admin: Option<bool>,
        /// To the letter. It finds no deleted user.
        external_id: Sent<ExternalId>,
        /// By when each was added. By default `oldest`, or for a search the order of the matching word.
        order: Option<Order>,
    }

    pub struct ListRequest with filter: UserFilter {
        /// Adds `total` to the answer. It costs more than a page, so ask once for each list.
        count: Option<bool>,
    }
}

impl UserFilter {
    fn query(&self) -> Result<UserQuery> {
        if self.admin == Some(false) {
            return Err(Error::invalid("admin", "Must be true, or left out."));
        }
        let all_but_deleted = [Status::Pending, Status::Active, Status::Disabled, Status::Locked];
        Ok(UserQuery {
            search: self.q.clone(),
            groups: self.group_id.iter().copied().collect(),
            roles: self.role_id.iter().copied().collect(),
            kinds: self.kind.clone(),
            statuses: if self.status.is_empty() { all_but_deleted.into() } else { self.status.clone() },
            admins_only: self.admin.is_some(),
            external_id: self.external_id.0.clone(),
            order: self.order,
            ..UserQuery::default()
        })
    }
}

#[derive(Serialize, ToSchema)]
pub struct UserList {
    #[serde(flatten)]
    page: List<UserDocument>,
    /// With `count`: how many match, up to 10,000.
    #[serde(skip_serializing_if = "Option::is_none")]
    total: Option<usize>,
    /// With `count`: false if there are more than `total`.
    #[serde(skip_serializing_if = "Option::is_none")]
    total_is_exact: Option<bool>,
}

/// List the users whom I may read.
#[utoipa::path(get, path = "/directory/users", params(ListRequest), responses(
    (status = 200, description = "One page.", body = UserList),
))]
pub async fn list_users(
    State(app): State<App>,
    caller: Caller,
    Query(ListRequest { filter, count }): Query<ListRequest>,
) -> Result<Json<UserList>> {
    let query = filter.query()?;
    let Json(page) = List::of(app.list_users(&caller, &query, &filter.page, UserDocument::of).await?);
    let count = if count == Some(true) { Some(app.count_users(&caller, &query).await?) } else { None };
    Ok(Json(UserList { page, total: count.map(|it| it.total), total_is_exact: count.map(|it| it.is_exact) }))
}

/// Download the users whom I may read.
///
/// It has the columns of `anagrafe export --format csv`. Only the first page has the header, so the pages join into one file.
#[utoipa::path(get, path = "/directory/users.csv", params(UserFilter), responses(
    (status = 200, description = "One page. A `Link` header leads to the next.", content_type = "text/csv", body = String),
))]
pub async fn download_users(
    State(app): State<App>,
    caller: Caller,
    uri: Uri,
    Query(filter): Query<UserFilter>,
) -> Result<Response> {
    let row = |person: &Person| user_csv::row(person, None, Some(caller.rights())).ok();
    let query = UserQuery { max_bytes: MAX_CSV_BYTES, ..filter.query()? };
    let page = app.list_users(&caller, &query, &filter.page, row).await?;
    let header = if filter.page.cursor.is_none() { user_csv::header(false)? } else { String::new() };
    let rows: String =
        page.items.into_iter().collect::<Option<_>>().ok_or_else(|| Error::internal("a row is no CSV"))?;
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8"),
        (CONTENT_DISPOSITION, "attachment; filename=\"users.csv\""),
        // With an encoding, lambda_http passes the body on as bytes. As text it would lose its byte-order mark.
        (CONTENT_ENCODING, "identity"),
    ];
    Ok((headers, link_to_next(page.next_cursor, &uri), header + &rows).into_response())
}
