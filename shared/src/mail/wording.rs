//! The texts that each language supplies.

use super::{Destination, WayOn};

pub(super) struct Wording {
    pub subject: &'static str,
    pub opening: &'static str,
    /// Empty for a mail with no link.
    pub button: &'static str,
    pub closing: &'static str,
}

/// What any mail may have beside its own wording.
pub(super) struct Asides {
    /// Before and after the organization's name.
    pub organization: [&'static str; 2],
    pub release: &'static str,
    pub release_button: &'static str,
    /// Before the product's name.
    pub about: &'static str,
    /// After it, around the organization's.
    pub about_organization: [&'static str; 2],
    pub destination: fn(&Destination) -> &'static str,
}

impl Asides {
    pub fn name_of(&self, way: &WayOn) -> &'static str {
        (self.destination)(&way.destination)
    }
}
