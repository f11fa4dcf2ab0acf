//! The `anagrafe` command, and the local stack that it and the tests run.

pub mod commands;
pub mod local;
pub mod template;
pub mod transfer;
