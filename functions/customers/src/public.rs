//! What needs no token: public profiles, and whether a name is free.

use anagrafe_core::app::PublicProfile;
use anagrafe_core::http::PathText;
use anagrafe_core::model::{Email, ServiceId, Username, shown};
use anagrafe_core::{App, Origin, Result};
use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

/// Real clients read the fields at the top level, and the document has them under `ifCustomer` or
/// `ifOperator`, so they are given twice.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ProfileAnswer {
    #[serde(flatten)]
    profile: Profile,
    #[serde(skip_serializing_if = "Option::is_none")]
    if_customer: Option<Profile>,
    #[serde(skip_serializing_if = "Option::is_none")]
    if_operator: Option<Profile>,
}

/// A customer's has no `email`, `phone`, `role` or `services_id`.
#[derive(Clone, Default, Serialize, ToSchema)]
struct Profile {
    username: String,
    name: String,
    surname: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    picture: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    phone: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    role: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<String>>)]
    services_id: Option<Vec<ServiceId>>,
}

impl From<PublicProfile> for ProfileAnswer {
    fn from(public: PublicProfile) -> Self {
        let (username, name, surname) =
            (public.username.to_string(), shown(&public.first_name), shown(&public.last_name));
        let names = Profile { username, name, surname, ..Profile::default() };
        let Some(contact) = public.contact else {
            let profile = Profile { picture: Some(shown(&public.picture)), ..names };
            return Self { if_customer: Some(profile.clone()), if_operator: None, profile };
        };
        let profile = Profile {
            picture: public.picture.map(|picture| picture.to_string()),
            email: Some(shown(&contact.email)),
            phone: Some(shown(&contact.phone)),
            role: Some(shown(&contact.role)),
            services_id: Some(contact.service_ids),
            ..names
        };
        Self { if_customer: None, if_operator: Some(profile.clone()), profile }
    }
}

#[derive(Serialize, ToSchema)]
pub struct Availability {
    available: bool,
}

/// Read a customer's or an operator's public profile.
#[utoipa::path(get, path = "/users/profiles/{username}", params(("username" = String, Path)), security(()), responses(
    (status = 200, description = "The profile.", body = ProfileAnswer),
))]
pub async fn read_profile(State(app): State<App>, name: PathText) -> Result<Json<ProfileAnswer>> {
    Ok(Json(app.public_profile(&name.parse("username")?).await?.into()))
}

/// Whether a username is free.
#[utoipa::path(get, path = "/users/usernames/available/{username}", params(("username" = String, Path)), security(()), responses(
    (status = 200, description = "Whether it is.", body = Availability),
    (status = 429, description = "Too many checks from this address."),
))]
pub async fn is_username_available(
    State(app): State<App>,
    origin: Origin,
    name: PathText,
) -> Result<Json<Availability>> {
    Ok(Json(Availability {
        available: app.is_name_available(&name.parse::<Username>("username")?.key(), &origin).await?,
    }))
}

/// Whether an e-mail address is free.
#[utoipa::path(get, path = "/users/emails/available/{email}", params(("email" = String, Path)), security(()), responses(
    (status = 200, description = "Whether it is.", body = Availability),
    (status = 429, description = "Too many checks from this address."),
))]
pub async fn is_email_available(State(app): State<App>, origin: Origin, email: PathText) -> Result<Json<Availability>> {
    Ok(Json(Availability { available: app.is_name_available(&email.parse::<Email>("email")?.key(), &origin).await? }))
}
