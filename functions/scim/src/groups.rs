use anagrafe_core::app::{GroupProvision, Lookup};
use anagrafe_core::http::{LargeJson, PathParam, created};
use anagrafe_core::model::{self, GroupId};
use anagrafe_core::{App, Caller, Origin, Result};
use axum::extract::State;
use axum::http::{StatusCode, Uri};
use axum::response::Response;
use serde_json::Value;

use crate::answers::{Fault, answer, location};
use crate::filter::Filter;
use crate::group_shape::{changed, document, whole};
use crate::schema::{GROUP, Group, GroupList, PatchOp, SearchRequest};
use crate::search::{Found, Search, SearchParameters};
use crate::selection::Selection;
use crate::users::user_id;
use crate::{patch, values};

/// In one answer, which Lambda holds to 6 MB.
const MAX_MEMBERS: usize = 30_000;

/// Fewer than `groups` where their members do not fit.
async fn documents(
    app: &App,
    caller: &Caller,
    origin: &Origin,
    groups: &[model::Group],
    selection: &Selection,
) -> Result<Vec<Value>> {
    let ids: Vec<GroupId> = groups.iter().map(|group| group.id).collect();
    let members = match selection.includes(&GROUP, "members") && !ids.is_empty() {
        true => app.member_ids(caller, &ids).await?,
        false => vec![Vec::new(); ids.len()],
    };
    let mut total = 0;
    let fitting = groups.iter().zip(&members).take_while(|(_, members)| {
        total += members.len();
        total <= MAX_MEMBERS
    });
    let shown: Vec<_> =
        fitting.map(|(group, members)| selection.show(&GROUP, document(group, members, origin))).collect();
    match shown.is_empty() && !groups.is_empty() {
        true => Err(Fault::TooMany.because("The group has over 30,000 members: pass excludedAttributes=members.")),
        false => Ok(shown),
    }
}

async fn shown(app: &App, caller: &Caller, origin: &Origin, group: model::Group, uri: &Uri) -> Result<Response> {
    Ok(answer(documents(app, caller, origin, &[group], &Selection::of_query(uri)).await?.pop().unwrap_or_default()))
}

/// A filter on members is answered from that one user's record.
async fn keep_matching(
    app: &App,
    caller: &Caller,
    origin: &Origin,
    groups: &mut Vec<model::Group>,
    filter: &Filter,
) -> Result<()> {
    let about_members = filter.0.iter().filter(|comparison| comparison.path.names()[0] == "members").count();
    let member = match (about_members, filter.text_of(&["members", "value"]).map(user_id)) {
        (0, _) | (1, Some(None)) => None,
        (1, Some(Some(id))) => app.find_provisioned(caller, &Lookup::Id(id)).await?,
        _ => return Err(Fault::Filter.because("A filter can name one member, by its value.")),
    };
    groups.retain(|group| {
        let ids = Vec::from_iter(member.as_ref().filter(|it| it.group_ids.contains(&group.id)).map(|it| it.id));
        filter.matches(&document(group, &ids, origin))
    });
    Ok(())
}

pub async fn find(app: &App, caller: &Caller, origin: &Origin, search: &Search) -> Result<Found> {
    let (filter, mut groups) = (search.filter(&GROUP)?, app.provisioned_groups(caller).await?);
    if let Some(filter) = filter {
        keep_matching(app, caller, origin, &mut groups, &filter).await?;
    }
    let (total, page) = search.page_of(groups);
    Ok((total, documents(app, caller, origin, &page, &search.selection).await?))
}

/// List or find groups.
#[utoipa::path(get, path = "/scim/v2/Groups", params(SearchParameters), responses(
    (status = 200, description = "Oldest first.", body = GroupList, content_type = "application/scim+json"),
))]
pub async fn list_groups(State(app): State<App>, caller: Caller, origin: Origin, uri: Uri) -> Result<Response> {
    let search = Search::of_query(&uri)?;
    Ok(search.answer(find(&app, &caller, &origin, &search).await?))
}

/// The same, with the query in the body.
#[utoipa::path(post, path = "/scim/v2/Groups/.search", request_body(content = SearchRequest, content_type = "application/scim+json"), responses(
    (status = 200, description = "Oldest first.", body = GroupList, content_type = "application/scim+json"),
    (status = 413, description = "The body is larger than 2 MiB."),
))]
pub async fn search_groups(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    body: LargeJson,
) -> Result<Response> {
    let search = Search::of_body(body)?;
    Ok(search.answer(find(&app, &caller, &origin, &search).await?))
}

/// Create a group.
#[utoipa::path(post, path = "/scim/v2/Groups", request_body(content = Group, content_type = "application/scim+json"), responses(
    (status = 201, description = "The group.", body = Group, content_type = "application/scim+json"),
    (status = 409, description = "The name is taken, or a user cannot join."),
    (status = 413, description = "The body is larger than 2 MiB."),
))]
pub async fn create_group(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    uri: Uri,
    LargeJson(body): LargeJson,
) -> Result<Response> {
    let group = app.provision_group(&caller, &whole(&values::whole(&GROUP, &body?)?)?).await?;
    Ok(created(location(&origin, "Groups", group.id), shown(&app, &caller, &origin, group, &uri).await?))
}

/// Read a group.
#[utoipa::path(get, path = "/scim/v2/Groups/{id}", params(("id" = u32, Path), ("excludedAttributes" = Option<String>, Query)), responses(
    (status = 200, description = "The group.", body = Group, content_type = "application/scim+json"),
))]
pub async fn read_group(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    uri: Uri,
    PathParam(id): PathParam<GroupId>,
) -> Result<Response> {
    shown(&app, &caller, &origin, app.read_group(&caller, id).await?, &uri).await
}

/// Replace a group's name and members.
#[utoipa::path(put, path = "/scim/v2/Groups/{id}", params(("id" = u32, Path)), request_body(content = Group, content_type = "application/scim+json"), responses(
    (status = 200, description = "The group.", body = Group, content_type = "application/scim+json"),
    (status = 409, description = "The name is taken, or a user cannot join."),
    (status = 413, description = "The body is larger than 2 MiB."),
))]
pub async fn replace_group(
    State(app): State<App>,
    caller: Caller,
    origin: Origin,
    uri: Uri,
    PathParam(id): PathParam<GroupId>,
    LargeJson(body): LargeJson,
) -> Result<Response> {
    app.read_group(&caller, id).await?;
    let group = app.update_provisioned_group(&caller, id, &whole(&values::whole(&GROUP, &body?)?)?).await?;
    shown(&app, &caller, &origin, group, &uri).await
}

/// Rename a group, or change its members.
///
/// If it stops half way, send it again.
#[utoipa::path(patch, path = "/scim/v2/Groups/{id}", params(("id" = u32, Path)), request_body(content = PatchOp, content_type = "application/scim+json"), responses(
    (status = 204, description = "It is done."),
    (status = 409, description = "The name is taken, or a user cannot join."),
    (status = 413, description = "The body is larger than 2 MiB."),
))]
pub async fn patch_group(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<GroupId>,
    LargeJson(body): LargeJson,
) -> Result<StatusCode> {
    app.read_group(&caller, id).await?;
    let wanted = changed(GroupProvision::default(), &patch::operations(&GROUP, id.get(), &body?)?)?;
    app.update_provisioned_group(&caller, id, &wanted).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Delete a group and its roles.
#[utoipa::path(delete, path = "/scim/v2/Groups/{id}", params(("id" = u32, Path)), responses(
    (status = 204, description = "Its members have lost it."),
))]
pub async fn delete_group(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<GroupId>,
) -> Result<StatusCode> {
    app.delete_group(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
