//! What needs no token: public profiles, and whether a name is free.

use anagrafe_core::app::PublicProfile;
use anagrafe_core::http::PathText;
use anagrafe_core::model::{LoginKey, ServiceId, shown};
use anagrafe_core::{App, Origin, Result};
use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use crate::pictures::Pictures;

/// Anagrafe has no VIPs, and the back office takes a customer without a date for one.
const VIP_UNTIL: &str = "2023-01-01T00:00:00Z";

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
    /// A customer's alone, and always in the past.
    #[serde(skip_serializing_if = "Option::is_none")]
    vip_until: Option<&'static str>,
}

impl ProfileAnswer {
    fn of(public: PublicProfile, pictures: Pictures) -> Self {
        let picture = pictures.shown(&public.picture);
        let (username, name, surname) =
            (public.username.to_string(), shown(&public.first_name), shown(&public.last_name));
        let names = Profile { username, name, surname, ..Profile::default() };
        let Some(contact) = public.contact else {
            let profile = Profile { picture: Some(shown(&picture)), vip_until: Some(VIP_UNTIL), ..names };
            return Self { if_customer: Some(profile.clone()), if_operator: None, profile };
        };
        let profile = Profile {
            picture,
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

impl Availability {
    /// A form asks as its user types, and dies of an error. So any text gets an answer, and the sign-up names its fault.
    async fn of(app: &App, name: &PathText, origin: &Origin) -> Result<Json<Self>> {
        Ok(Json(Self { available: app.is_name_available(&LoginKey::of(&name.0), origin).await? }))
    }
}

/// Read a customer's or an operator's public profile.
#[utoipa::path(get, path = "/users/profiles/{username}", params(("username" = String, Path)), security(()), responses(
    (status = 200, description = "The profile.", body = ProfileAnswer),
))]
pub async fn read_profile(State(app): State<App>, name: PathText) -> Result<Json<ProfileAnswer>> {
    Ok(Json(ProfileAnswer::of(app.public_profile(&name.parse("username")?).await?, Pictures::of(&app))))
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
    Availability::of(&app, &name, &origin).await
}

/// Whether an e-mail address is free.
#[utoipa::path(get, path = "/users/emails/available/{email}", params(("email" = String, Path)), security(()), responses(
    (status = 200, description = "Whether it is.", body = Availability),
    (status = 429, description = "Too many checks from this address."),
))]
pub async fn is_email_available(State(app): State<App>, origin: Origin, email: PathText) -> Result<Json<Availability>> {
    Availability::of(&app, &email, &origin).await
}
