//! What requests leave to be done later: mail, and upkeep.

mod admin_notices;
mod mail;
mod worker;

pub use worker::{Courier, SendFailure, Sweep, Worker};
