use anagrafe_core::app::{SignUp, UserPatch};
use anagrafe_core::http::{Bearer, Body, PathParam, PathText, created, path_segment};
use anagrafe_core::input::Patch;
use anagrafe_core::model::{Address, AddressPatch, Person, Phone, ProfilePatch, User, Username};
use anagrafe_core::{App, Caller, Origin, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use crate::access;
use crate::person::{NewPerson, PersonFields, PersonUpdate};

request! {
    pub struct NewCustomer with person: NewPerson {
        address: Patch<AddressPatch>,
    }

    pub struct CustomerUpdate with person: PersonUpdate {
        /// Only the fields that it holds change.
        address: Patch<AddressPatch>,
    }
}

impl CustomerUpdate {
    fn into_patch(self, caller: &Caller, current: &User) -> Result<UserPatch> {
        let mut patch = self.person.into_patch(current)?;
        // The policy lets people disable themselves. This contract lets no customer.
        if patch.status.is_some_and(|status| status != current.status) {
            caller.rights().require_admin()?;
        }
        patch.profile.address = self.address;
        Ok(patch)
    }
}

#[derive(Serialize, ToSchema)]
pub struct Customer {
    #[serde(flatten)]
    person: PersonFields,
    #[serde(skip_serializing_if = "Option::is_none")]
    phone: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    address: Option<Address>,
}

fn show(user: &User) -> Json<Customer> {
    let phone = user.profile.phone.as_ref().map(Phone::to_string);
    Json(Customer { person: PersonFields::of(user), phone, address: user.profile.address.clone() })
}

/// Sign up as a customer.
#[utoipa::path(post, path = "/users/customers/", request_body = NewCustomer, security(()), responses(
    (status = 201, description = "The customer, not enabled yet. A mail is on its way.", body = Customer),
    (status = 403, description = "Public sign-up is closed."),
    (status = 409, description = "The username or the address is taken."),
    (status = 429, description = "Too many sign-ups from this address."),
))]
pub async fn sign_up(State(app): State<App>, origin: Origin, body: Body<NewCustomer>) -> Result<Response> {
    let NewCustomer { person, address } = body.parsed()?;
    let location = format!("/users/customers/{}", path_segment(person.username.as_str()));
    let profile = ProfilePatch { address, ..person.profile() };
    let form = SignUp { username: Some(person.username), email: person.email, password: person.password, profile };
    Ok(created(location, show(&app.sign_up(form, &origin).await?)))
}

/// Activate a customer.
///
/// The bearer token is the `t` of the mailed link.
#[utoipa::path(put, path = "/users/customers/enable-me", responses(
    (status = 200, description = "The customer, enabled.", body = Customer),
    (status = 403, description = "The account is not waiting for activation."),
    (status = 404, description = "The account is gone."),
))]
pub async fn activate(State(app): State<App>, Bearer(token): Bearer) -> Result<Json<Customer>> {
    Ok(show(&app.activate_by_link(&token).await?))
}

/// Send the verification mail again.
#[utoipa::path(get, path = "/users/customers/{username}/verification-mail", params(("username" = String, Path)), security(()), responses(
    (status = 204, description = "A mail is on its way."),
    (status = 403, description = "The account is not waiting for activation."),
    (status = 429, description = "Too many mails to this account."),
))]
pub async fn resend_verification(State(app): State<App>, PathParam(name): PathParam<Username>) -> Result<StatusCode> {
    app.resend_verification(&name).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Read a customer.
#[utoipa::path(get, path = "/users/customers/{username}", params(("username" = String, Path)), responses(
    (status = 200, description = "The customer.", body = Customer),
))]
pub async fn read_customer(State(app): State<App>, caller: Caller, name: PathText) -> Result<Json<Customer>> {
    Ok(show(app.read_user(&caller, &access::customer(&caller, &name)?).await?.user()))
}

/// Change a customer.
#[utoipa::path(put, path = "/users/customers/{username}", params(("username" = String, Path)), request_body = CustomerUpdate, responses(
    (status = 200, description = "The customer.", body = Customer),
    (status = 409, description = "The address is taken, or this is the last admin."),
    (status = 429, description = "Too many changes of address."),
))]
pub async fn update_customer(
    State(app): State<App>,
    caller: Caller,
    name: PathText,
    body: Body<CustomerUpdate>,
) -> Result<Json<Customer>> {
    let edit = |current: &Person| body.parsed()?.into_patch(&caller, current);
    Ok(show(app.update_user(&caller, &access::customer(&caller, &name)?, edit).await?.user()))
}

/// Erase a customer.
#[utoipa::path(delete, path = "/users/customers/{username}", params(("username" = String, Path)), responses(
    (status = 204, description = "The customer is gone."),
    (status = 409, description = "This is the last admin."),
))]
pub async fn delete_customer(State(app): State<App>, caller: Caller, name: PathText) -> Result<StatusCode> {
    app.erase_user(&caller, &access::customer(&caller, &name)?).await?;
    Ok(StatusCode::NO_CONTENT)
}
