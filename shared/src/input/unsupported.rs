use serde_json::{Value, json};

use super::{Dialect, Input, Reader};
use crate::{Error, Result};

/// A field that a contract's request cannot act on, and must not seem to have acted on. Absent, `null`, `""` and `[]`
/// ask for nothing.
#[derive(Clone, Copy, Debug)]
pub struct Unsupported {
    is_asked_for: bool,
}

impl Unsupported {
    /// For a request that also has the contract's own field for the same thing.
    pub fn unless(self, is_overruled: bool) -> Self {
        Self { is_asked_for: self.is_asked_for && !is_overruled }
    }

    pub fn refuse(self, field: &str, advice: &str) -> Result<()> {
        if self.is_asked_for { Err(Error::invalid(field, advice)) } else { Ok(()) }
    }
}

impl Input for Unsupported {
    fn read(value: &Value, _: &mut Reader) -> Option<Self> {
        Some(Self { is_asked_for: !value.is_null() && value != "" && *value != json!([]) })
    }

    fn when_absent(_: Dialect) -> Option<Self> {
        Some(Self { is_asked_for: false })
    }

    fn schema() -> Value {
        json!({})
    }
}
