use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::input::{Input, Reader};

/// Ids fit a signed 32-bit integer, which is what the contracts' clients keep them in.
const MAX_ID: u32 = i32::MAX.unsigned_abs();

macro_rules! ids {
    ($($name:ident),+) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema)]
        pub struct $name(pub(crate) u32);

        impl $name {
            pub fn new(id: u32) -> Option<Self> {
                (1..=MAX_ID).contains(&id).then_some(Self(id))
            }

            pub fn get(self) -> u32 {
                self.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(formatter)
            }
        }

        impl Input for $name {
            fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
                reader.integer(value, 1, MAX_ID).map(Self)
            }

            fn schema() -> Value {
                json!({"type": "integer", "minimum": 1, "maximum": MAX_ID})
            }
        }
    )+};
}

ids!(UserId, OrganizationId, GroupId, RoleId, PermissionId, AccountId, ApplicationId);

impl OrganizationId {
    /// Exists from the start, receives public sign-ups, and its admins create the others.
    pub const FIRST: Self = Self(1);
}

impl UserId {
    /// Stands in until a new user has passed every check, so that a refusal uses up no id.
    pub(crate) const UNASSIGNED: Self = Self(0);

    /// Where a service stands in for a user. It is past every user's id, so no request can name it.
    pub(crate) fn of_service(service: ApplicationId) -> Self {
        Self(MAX_ID + service.0)
    }

    pub(crate) fn service(self) -> Option<ApplicationId> {
        ApplicationId::new(self.0.checked_sub(MAX_ID)?)
    }
}
