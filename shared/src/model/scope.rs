//! What an application asks for.

pub const OPENID: &str = "openid";
pub const PROFILE: &str = "profile";
pub const EMAIL: &str = "email";
pub const PHONE: &str = "phone";
pub const ADDRESS: &str = "address";
pub const GROUPS: &str = "groups";
pub const OFFLINE_ACCESS: &str = "offline_access";

/// Any user's sign-in grants these. Every other scope is the name of a permission.
pub const STANDARD: [&str; 7] = [OPENID, PROFILE, EMAIL, PHONE, ADDRESS, GROUPS, OFFLINE_ACCESS];
