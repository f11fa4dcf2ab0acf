use serde_json::{Value, json};

use crate::input::{Dialect, Input, OrBlank, Reader};
use crate::{Error, Result};

/// An id that a contract's request may repeat, though its path or its token decides. To ignore one that differs would
/// act on somebody whom the client did not mean. Absent, `null`, `""` and 0 state nothing.
#[derive(Clone, Copy, Debug)]
pub struct StatedId(Option<u32>);

impl StatedId {
    pub fn differs_from(self, id: u32) -> bool {
        self.0.is_some_and(|stated| stated != id)
    }

    pub fn require_user(self, id: super::UserId, field: &str) -> Result<()> {
        match self.differs_from(id.get()) {
            true => Err(Error::invalid(field, format!("This request is about user {id}. Give that id, or none."))),
            false => Ok(()),
        }
    }
}

impl Input for StatedId {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let id = Option::<OrBlank<u32>>::read(value, reader)?;
        Some(Self(id.and_then(|id| id.0).filter(|id| *id != 0)))
    }

    fn when_absent(_: Dialect) -> Option<Self> {
        Some(Self(None))
    }

    fn schema() -> Value {
        json!({"type": ["integer", "null"], "minimum": 0})
    }
}
