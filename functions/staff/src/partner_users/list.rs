use anagrafe_core::app::UserQuery;
use anagrafe_core::http::{Admin, Query, json_page};
use anagrafe_core::input::{FromText, Refusal};
use anagrafe_core::model::{GroupId, Limit, PageRequest, Search, StatedId, shown, sort_key};
use anagrafe_core::{App, Caller, Error, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::shapes::User;

type SortKey = fn(&User) -> String;

const SORT_KEYS: [(&str, SortKey); 9] = [
    ("userId", |_| String::new()),
    ("username", |user| sort_key(&user.username)),
    ("firstName", |user| sort_key(&user.first_name)),
    ("lastName", |user| sort_key(&user.last_name)),
    ("email", |user| sort_key(&user.email)),
    ("title", |user| sort_key(&shown(&user.title))),
    ("phoneNumber", |user| shown(&user.phone_number)),
    ("status", |user| (user.status as u8).to_string()),
    ("isAdmin", |user| user.is_admin.to_string()),
];

/// Ties are in id order.
#[derive(Clone)]
pub struct SortBy(SortKey);

impl FromText for SortBy {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let known = SORT_KEYS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
        known
            .map(|(_, key)| Self(*key))
            .ok_or_else(|| Refusal::invalid(format!("Must be one of {}.", SORT_KEYS.map(|(name, _)| name).join(", "))))
    }

    fn text_schema() -> Value {
        json!({"type": "string", "enum": SORT_KEYS.map(|(name, _)| name)})
    }
}

request! {
    pub struct Filter with cursor_page: PageRequest {
        /// Members of any of these.
        group_id as "groupId": Vec<GroupId>,
        /// The same, as the contract's own example spells it.
        misspelled_group_id as "groupdId": Vec<GroupId>,
        /// Each word must begin the username, the address, or a word of the name.
        search: Option<Search>,
        /// From 0.
        page: Option<u32>,
        /// 10 by default, 1,000 at most.
        page_size as "pageSize": Option<Limit>,
        sort_by as "sortBy": Option<SortBy>,
        descending: Option<bool>,
        /// Refused unless it is the caller's organization.
        pid: StatedId,
    }
}

impl Filter {
    fn query(&self) -> UserQuery {
        let groups = self.group_id.iter().chain(&self.misspelled_group_id).copied().collect();
        UserQuery { search: self.search.clone(), groups, ..UserQuery::default() }
    }

    fn is_sorted(&self) -> bool {
        self.sort_by.is_some() || self.descending == Some(true)
    }

    fn is_numbered(&self) -> bool {
        self.page.is_some() || self.page_size.is_some()
    }

    async fn all_in_order(&self, app: &App, caller: &Caller) -> Result<Vec<User>> {
        let mut users = app.list_all_users(caller, &self.query(), &PageRequest::default(), User::of).await?.items;
        users.sort_by_cached_key(|user| (self.sort_by.as_ref().map(|key| key.0(user)), user.user_id));
        if self.descending == Some(true) {
            users.reverse();
        }
        Ok(users)
    }

    async fn numbered_page(&self, app: &App, caller: &Caller) -> Result<Listed> {
        let (page, page_size) = (self.page.unwrap_or(0) as usize, self.page_size.map_or(10, Limit::get));
        let (total, list) = if self.is_sorted() {
            let all = self.all_in_order(app, caller).await?;
            (all.len(), all.into_iter().skip(page * page_size).take(page_size).collect())
        } else {
            app.list_numbered_users(caller, &self.query(), (page * page_size, page_size), User::of).await?
        };
        Ok(Listed::Page { total, page, page_size, list })
    }
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Listed {
    All(Vec<User>),
    #[serde(rename_all = "camelCase")]
    Page {
        total: usize,
        page: usize,
        page_size: usize,
        list: Vec<User>,
    },
}

/// List users.
#[utoipa::path(get, path = "/v1/users/", params(Filter), responses(
    (status = 200, description = "An array, or with `page` or `pageSize` one page and the total.", body = Listed),
))]
pub async fn list_users(
    State(app): State<App>,
    Admin(caller): Admin,
    uri: Uri,
    Query(filter): Query<Filter>,
) -> Result<Response> {
    caller.require_organization(filter.pid, "pid")?;
    if filter.cursor_page.is_unpaged() {
        let listed = match filter.is_numbered() {
            true => filter.numbered_page(&app, &caller).await?,
            false => Listed::All(filter.all_in_order(&app, &caller).await?),
        };
        return Ok(Json(listed).into_response());
    }
    if filter.is_numbered() || filter.is_sorted() {
        return Err(Error::invalid("limit", "limit and cursor do not go with page, pageSize, sortBy or descending."));
    }
    let page = app.list_users(&caller, &filter.query(), &filter.cursor_page, User::of).await?;
    Ok(json_page(Listed::All(page.items), page.next_cursor, &uri))
}
