//! This contract's clients upload a picture elsewhere and store its file name, but read back a path.

use anagrafe_core::App;
use anagrafe_core::input::Patch;
use anagrafe_core::model::Link;

#[derive(Clone, Copy)]
pub struct Pictures<'a> {
    base: Option<&'a str>,
}

impl<'a> Pictures<'a> {
    pub fn of(app: &'a App) -> Self {
        Self { base: app.settings().picture_base.as_deref() }
    }

    pub fn shown(self, stored: &Option<Link>) -> Option<String> {
        let stored = stored.as_ref().map(Link::as_str);
        match (self.base, stored.unwrap_or_default()) {
            (Some(base), "") => Some(format!("{base}default.png")),
            (Some(base), name) if !name.starts_with('/') && !name.contains(':') => Some(format!("{base}{name}")),
            _ => stored.map(str::to_owned),
        }
    }

    /// Sent back as it was read, a picture changes nothing.
    pub fn unless_echo(self, sent: Patch<Link>, stored: &Option<Link>) -> Patch<Link> {
        match &sent {
            Patch::Set(link) if self.shown(stored).as_deref() == Some(link.as_str()) => Patch::Keep,
            _ => sent,
        }
    }
}
