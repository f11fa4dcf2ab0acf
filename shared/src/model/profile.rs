//! The fields that describe a person and carry no right.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::{JsonObject, Link, Name, Phone, Text, WorkingTime, string_newtype};
use crate::input::{FromText, Patch, Refusal};
use crate::request;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Profile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_name: Option<Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_name: Option<Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display_name: Option<DisplayName>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub locale: Option<Locale>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picture: Option<Link>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gender: Option<Gender>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phone: Option<Phone>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<Address>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operator_role: Option<Name>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub service_ids: Vec<ServiceId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub working_time: Option<WorkingTime>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preferences: Option<JsonObject>,
}

/// As long as a first and a last name together.
pub type DisplayName = Text<200>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Address {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub city: Option<Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub street: Option<Text<200>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub number: Option<Numeral>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub postal_code: Option<Numeral>,
}

request! {
    #[derive(Debug, Default)]
    pub struct ProfilePatch {
        first_name: Patch<Name>,
        last_name: Patch<Name>,
        /// What to call the user, where the first and last name will not do.
        display_name: Patch<DisplayName>,
        /// Such as `en` or `it_IT`. Mail is in Italian for `it`, otherwise in English.
        locale: Patch<Locale>,
        picture: Patch<Link>,
        gender: Patch<Gender>,
        phone: Patch<Phone>,
        title: Patch<Name>,
        /// Merged with the stored address, field by field.
        address: Patch<AddressPatch>,
        /// What an operator does. It is a description, and grants nothing.
        operator_role: Patch<Name>,
        service_ids: Patch<Vec<ServiceId>>,
        working_time: Patch<WorkingTime>,
        /// Any JSON object, which the user can write. Merged as in RFC 7396.
        preferences: Patch<JsonObject>,
    }

    #[derive(Debug, Default)]
    pub struct AddressPatch {
        city: Patch<Name>,
        street: Patch<Text<200>>,
        number: Patch<Numeral>,
        postal_code: Patch<Numeral>,
    }
}

impl Profile {
    pub fn apply(&mut self, patch: ProfilePatch) {
        patch.first_name.apply_to(&mut self.first_name);
        patch.last_name.apply_to(&mut self.last_name);
        patch.display_name.apply_to(&mut self.display_name);
        patch.preferences.merge_into(&mut self.preferences);
        patch.locale.apply_to(&mut self.locale);
        patch.picture.apply_to(&mut self.picture);
        patch.gender.apply_to(&mut self.gender);
        patch.phone.apply_to(&mut self.phone);
        patch.title.apply_to(&mut self.title);
        patch.operator_role.apply_to(&mut self.operator_role);
        patch.working_time.apply_to(&mut self.working_time);
        // A week with no slot is what a contract shows for none.
        self.working_time.take_if(|week| week.is_empty());
        if let Some(ids) = patch.service_ids.into_list() {
            self.service_ids = ids;
        }
        match patch.address {
            Patch::Keep => {}
            Patch::Clear => self.address = None,
            Patch::Set(patch) => {
                let address = self.address.get_or_insert_default();
                patch.city.apply_to(&mut address.city);
                patch.street.apply_to(&mut address.street);
                patch.number.apply_to(&mut address.number);
                patch.postal_code.apply_to(&mut address.postal_code);
                self.address.take_if(|address| *address == Address::default());
            }
        }
    }

    pub(super) fn changed_fields(&self, other: &Self) -> [(&'static str, bool); 13] {
        [
            ("first_name", self.first_name != other.first_name),
            ("last_name", self.last_name != other.last_name),
            ("display_name", self.display_name != other.display_name),
            ("preferences", self.preferences != other.preferences),
            ("locale", self.locale != other.locale),
            ("picture", self.picture != other.picture),
            ("gender", self.gender != other.gender),
            ("phone", self.phone != other.phone),
            ("title", self.title != other.title),
            ("address", self.address != other.address),
            ("operator_role", self.operator_role != other.operator_role),
            ("service_ids", self.service_ids != other.service_ids),
            ("working_time", self.working_time != other.working_time),
        ]
    }
}

/// Short text that people also send as a JSON number: a house number or a postal code.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Numeral(Text<20>);

impl AsRef<str> for Numeral {
    fn as_ref(&self) -> &str {
        self.0.as_str()
    }
}

impl FromText for Numeral {
    const TAKES_NUMBERS: bool = true;

    fn parse(text: &str) -> Result<Self, Refusal> {
        Text::parse(text).map(Self)
    }

    fn parse_stored(text: &str) -> Result<Self, Refusal> {
        Text::parse_stored(text).map(Self)
    }

    fn text_schema() -> Value {
        json!({"type": ["string", "number", "null"], "maxLength": 20})
    }
}

/// One of four words, in the letter case in which it was sent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gender(String);

/// A language tag, with `-` or `_` between its parts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Locale(String);

/// The 24 hex digits of an id in the team's own service catalogue.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ServiceId(String);

string_newtype!(Gender, Locale, ServiceId);

impl FromText for Gender {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if ["m", "f", "altro", "non-binary"].iter().any(|known| known.eq_ignore_ascii_case(text)) {
            Ok(Self(text.to_owned()))
        } else {
            Err(Refusal::invalid("Must be m, f, altro or non-binary."))
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "description": "m, f, altro or non-binary, in any letter case", "examples": ["f"]})
    }
}

impl Locale {
    pub fn is_italian(&self) -> bool {
        self.is_in("it")
    }

    pub(crate) fn is_in(&self, language: &str) -> bool {
        self.0.split(['-', '_']).next().is_some_and(|own| own.eq_ignore_ascii_case(language))
    }
}

impl FromText for Locale {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        let mut parts = text.split(['-', '_']);
        let language =
            |part: &str| (2..=3).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphabetic());
        let subtag =
            |part: &str| (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
        if text.is_empty() {
            Err(Refusal::BLANK)
        } else if text.len() <= 35 && parts.next().is_some_and(language) && parts.all(subtag) {
            Ok(Self(text.to_owned()))
        } else {
            Err(Refusal::invalid("Must be a locale, such as en or it_IT."))
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "pattern": "^[A-Za-z]{2,3}([_-][A-Za-z0-9]{1,8})*$", "maxLength": 35})
    }
}

impl FromText for ServiceId {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if text.len() == 24 && text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            Ok(Self(text.to_owned()))
        } else {
            Err(Refusal::invalid("Each id must be 24 hexadecimal digits."))
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "pattern": "^[0-9a-fA-F]{24}$"})
    }
}
