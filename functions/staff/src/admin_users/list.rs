use anagrafe_core::app::UserQuery;
use anagrafe_core::http::{Admin, Query, query_with};
use anagrafe_core::model::{Limit, Person, UserId, shown};
use anagrafe_core::{App, Error, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use serde::Serialize;
use utoipa::ToSchema;

request! {
    pub struct Paging {
        /// From 1.
        page: Option<u32>,
        /// 10 by default, 1,000 at most.
        limit: Option<Limit>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct AdminPage {
    page: usize,
    limit: usize,
    pages: usize,
    total: usize,
    #[serde(rename = "_links")]
    links: Links,
    #[serde(rename = "_embedded")]
    embedded: Embedded,
}

#[derive(Serialize, ToSchema)]
struct Links {
    #[serde(rename = "self")]
    this: Link,
    first: Link,
    last: Link,
    #[serde(skip_serializing_if = "Option::is_none")]
    next: Option<Link>,
    #[serde(skip_serializing_if = "Option::is_none")]
    previous: Option<Link>,
}

#[derive(Serialize, ToSchema)]
struct Link {
    href: String,
}

#[derive(Serialize, ToSchema)]
struct Embedded {
    items: Vec<Summary>,
}

#[derive(Serialize, ToSchema)]
struct Summary {
    id: UserId,
    username: String,
    email: String,
    enabled: bool,
}

impl Summary {
    fn of(person: &Person) -> Self {
        Self {
            id: person.id,
            username: shown(&person.username),
            email: shown(&person.email),
            enabled: person.is_active(),
        }
    }
}

impl AdminPage {
    fn new(uri: &Uri, page: usize, limit: usize, total: usize, items: Vec<Summary>) -> Self {
        let pages = total.div_ceil(limit).max(1);
        let link = |page: usize| {
            let query = query_with(uri, &[("page", &page.to_string()), ("limit", &limit.to_string())]);
            Link { href: format!("/api/v1/users/?{query}") }
        };
        let (next, previous) = ((page < pages).then(|| link(page + 1)), (page > 1).then(|| link(page - 1)));
        let links = Links { this: link(page), first: link(1), last: link(pages), next, previous };
        Self { page, limit, pages, total, links, embedded: Embedded { items } }
    }
}

/// List the admins.
#[utoipa::path(get, path = "/api/v1/users/", params(Paging), responses((status = 200, description = "One page, in id order.", body = AdminPage)))]
pub async fn list_admins(
    State(app): State<App>,
    Admin(caller): Admin,
    uri: Uri,
    Query(paging): Query<Paging>,
) -> Result<Json<AdminPage>> {
    let (page, limit) = (paging.page.unwrap_or(1) as usize, paging.limit.map_or(10, Limit::get));
    let earlier_pages = page.checked_sub(1).ok_or_else(|| Error::invalid("page", "Pages count from 1."))?;
    let query = UserQuery { admins_only: true, ..UserQuery::default() };
    let (total, items) = app.list_numbered_users(&caller, &query, (earlier_pages * limit, limit), Summary::of).await?;
    Ok(Json(AdminPage::new(&uri, page, limit, total, items)))
}
