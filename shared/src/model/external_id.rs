use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Text, string_newtype};
use crate::input::{FromText, Refusal};

type Plain = Text<255>;

/// What another system calls a user. Compared to the letter, since some tell `a` from `A`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExternalId(String);

string_newtype!(ExternalId);

impl FromText for ExternalId {
    const TAKES_NUMBERS: bool = true;

    fn parse(text: &str) -> Result<Self, Refusal> {
        Some(Plain::parse(text)?.to_string()).filter(|id| !id.is_empty()).map(Self).ok_or(Refusal::BLANK)
    }

    fn text_schema() -> Value {
        json!({"type": ["string", "number", "null"], "minLength": 1, "maxLength": 255})
    }
}
