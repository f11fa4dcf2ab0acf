use anagrafe_core::app::BulkAction;
use anagrafe_core::http::Body;
use anagrafe_core::input::{FromText, Refusal, Value};
use anagrafe_core::model::{GroupId, RoleId, UserId};
use anagrafe_core::{App, Caller, Error, Result, request};
use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

const ACTIONS: [&str; 8] =
    ["add_to_group", "remove_from_group", "give_role", "take_role", "invite", "disable", "enable", "sign_out"];

#[derive(Clone)]
pub struct Action(&'static str);

impl FromText for Action {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let known = ACTIONS.into_iter().find(|action| action.eq_ignore_ascii_case(text.trim()));
        known.map(Self).ok_or_else(|| Refusal::invalid(format!("Must be one of {}.", ACTIONS.join(", "))))
    }

    fn text_schema() -> Value {
        Value::from_iter([("type", Value::from("string")), ("enum", ACTIONS.into())])
    }
}

request! {
    pub struct BulkRequest {
        user_ids: Vec<UserId>,
        action: Action,
        /// For `add_to_group` and `remove_from_group`.
        group_id: Option<GroupId>,
        /// With `add_to_group`, a group to leave in the same change.
        from_group_id: Option<GroupId>,
        /// For `give_role` and `take_role`.
        role_id: Option<RoleId>,
    }
}

impl BulkRequest {
    fn action(mut self) -> Result<BulkAction> {
        let mut group = || self.group_id.take().ok_or_else(|| Error::missing(&["group_id"]));
        let mut role = || self.role_id.take().ok_or_else(|| Error::missing(&["role_id"]));
        let action = match self.action.0 {
            "add_to_group" => BulkAction::Regroup { add: Some(group()?), remove: self.from_group_id.take() },
            "remove_from_group" => BulkAction::Regroup { add: None, remove: Some(group()?) },
            "give_role" => BulkAction::GiveRole(role()?),
            "take_role" => BulkAction::TakeRole(role()?),
            "invite" => BulkAction::Invite,
            "disable" => BulkAction::Disable,
            "enable" => BulkAction::Enable,
            _ => BulkAction::SignOut,
        };
        let left = [
            ("group_id", self.group_id.is_some()),
            ("from_group_id", self.from_group_id.is_some()),
            ("role_id", self.role_id.is_some()),
        ];
        match left.into_iter().find(|(_, is_left)| *is_left) {
            Some((field, _)) => Err(Error::invalid(field, format!("The action {} takes none.", self.action.0))),
            None => Ok(action),
        }
    }
}

#[derive(Default, Serialize, ToSchema)]
pub struct BulkReport {
    /// Also those who already were as asked.
    done: Vec<UserId>,
    refused: Vec<RefusedUser>,
}

/// What a request for this user alone would have been answered with. After a 503, send them again.
#[derive(Serialize, ToSchema)]
struct RefusedUser {
    user_id: UserId,
    status: u16,
    code: &'static str,
    detail: String,
}

/// Do one thing to up to 100 users.
///
/// Each is a change of its own, so one who is refused stops no other.
#[utoipa::path(post, path = "/directory/users/bulk", request_body = BulkRequest, responses(
    (status = 200, description = "What became of each.", body = BulkReport),
))]
pub async fn act_on_users(State(app): State<App>, caller: Caller, body: Body<BulkRequest>) -> Result<Json<BulkReport>> {
    caller.rights().require_manager()?;
    let (request, mut report) = (body.parsed()?, BulkReport::default());
    for (user_id, outcome) in app.act_on_users(&caller, &request.user_ids, request.clone().action()?).await? {
        match outcome {
            Ok(()) => report.done.push(user_id),
            Err(error) => {
                let (status, code, detail) = (error.status().as_u16(), error.code(), error.to_string());
                report.refused.push(RefusedUser { user_id, status, code, detail });
            }
        }
    }
    Ok(Json(report))
}
