//! Import and export, for whoever owns the deployment. `docs/import-export.md` describes both.
//!
//! An import reads its file twice, so that it holds a few hundred rows at a time:
//! [`Registry::check_import`] writes nothing and gives an [`Import`], and [`Import::write`] carries it out.
//! The file is either a list of users, or an export, here called an archive.

mod applications;
mod archive;
mod catalogue;
mod check;
mod connections;
mod draft;
mod export;
mod factors;
mod ids;
mod invitations;
mod joining;
mod matching;
mod names;
mod overwrite;
mod ownership;
mod premises;
mod provisioning;
mod records;
mod sealed;
mod secret;
mod strangers;
mod webhooks;
mod write;

use std::collections::{HashMap, HashSet};

use serde_json::Value;

pub use invitations::Uninvited;
pub use joining::Half;
pub use names::{join_names, role_reference};
pub use records::{FORMAT_NAME, user_fields};
pub use secret::{check_hash, possible_hash};

use self::archive::Archive;
use self::catalogue::Catalogues;
use self::ids::Ids;
use super::Registry;
pub use super::users::fit_as_attributes;
pub use crate::auth::may_be_a_hash;
use crate::model::{OrganizationCode, UserId};
use crate::{Error, Result};

/// How many rows are looked up and written together.
const ROWS_AT_ONCE: usize = 200;

/// A record of the file as a JSON object, or why it could not be read as one.
pub struct Line {
    pub number: u64,
    pub content: Result<Value>,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Where a list goes, or which organization of an export is taken.
    pub organization: Option<OrganizationCode>,
    pub skip_invalid: bool,
    pub overwrite: bool,
    pub invite: bool,
    pub create_groups: bool,
    /// Lets an export's records have other ids where their own were already given out.
    pub new_ids: bool,
}

/// What the reader of a list knows about it as a whole.
#[derive(Clone, Copy, Debug, Default)]
pub struct Provenance {
    /// Its records share lines, so a [`Line`]'s number is its place among them.
    pub counts_entries: bool,
    /// It names roles of the whole organization. One that is missing is created, at level 0 and with no permission.
    pub brings_roles: bool,
    /// Its users chose their own names and addresses, so one may have chosen those of a user here.
    pub has_chosen_names: bool,
    pub half: Option<Half>,
}

impl Provenance {
    /// What a [`Line`]'s number counts.
    pub fn unit(&self) -> &'static str {
        if self.counts_entries { "entry" } else { "line" }
    }
}

pub enum Event<'a> {
    /// Every line up to this one is done.
    Reached(u64),
    Refused(u64, &'a Error),
    /// The user of this line exists, and is left alone.
    Exists(u64, UserId),
}

/// What an import did, or would do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub created: usize,
    pub overwritten: usize,
    pub existing: usize,
    pub invited: usize,
    pub invalid: usize,
    pub of_other_organizations: usize,
    pub lapsed_sign_ups: usize,
    /// New or overwritten organizations, groups, roles, permissions, applications, SCIM tokens, connections and webhooks.
    pub definitions: usize,
    /// The webhooks among them, which are off.
    pub webhooks: usize,
    /// New organizations that get no active admin.
    pub without_admin: usize,
    /// New users who are not shut out, and have neither a password nor an identity.
    pub without_password: usize,
    /// New users whose `old_id` is another's external id, and who get none.
    pub without_old_id: usize,
    /// Existing users who are left active, although their row shuts them out.
    pub left_active: usize,
    /// Existing users whom their row of a [`Half`] would have completed, had it been sure to be theirs.
    pub not_joined: usize,
    /// Existing users who were shut out, and whom a list lets in again.
    pub let_in: usize,
    /// Existing users whose password of Anagrafe's own a list replaces.
    pub passwords_replaced: usize,
    /// Bad rows that shut somebody out, and have the name of an active user.
    pub blocks_skipped: usize,
    /// Existing users who keep their password, since whoever chose their row's may be a stranger.
    pub passwords_held_back: usize,
    /// The lines whose users keep their address and username for that reason.
    pub names_held_back: Vec<u64>,
    /// The kinds of record whose ids differ from the file's, and by how much they are raised.
    pub shifted_ids: Vec<(&'static str, u32)>,
}

/// A file that was checked.
pub struct Import {
    registry: Registry,
    options: Options,
    provenance: Provenance,
    /// `None` for a list of users.
    archive: Option<Archive>,
    catalogues: Catalogues,
    ids: Ids,
    /// The lines whose users are to be written.
    to_create: HashSet<u64>,
    to_overwrite: HashSet<u64>,
    /// The lines whose `old_id` is taken.
    taken_old_ids: HashSet<u64>,
    /// The line that is about each existing user.
    matched: HashMap<UserId, u64>,
    /// The line that changes each existing user's rights or status.
    reranked: HashMap<UserId, u64>,
    tally: Tally,
}

impl Import {
    /// What writing would do.
    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    pub fn may_be_written(&self) -> bool {
        self.tally.invalid == 0 || self.options.skip_invalid
    }
}

fn no_such_organization(code: &OrganizationCode) -> String {
    format!("There is no organization with the code {code}.")
}
