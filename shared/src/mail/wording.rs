//! The texts that each language supplies.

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
}
