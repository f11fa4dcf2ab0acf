//! Deciding whether a row has a password or a hash, and which. In doubt it is never a password.

use anagrafe_core::Error;
use anagrafe_core::app::transfer::{check_hash, may_be_a_hash, possible_hash};
use anagrafe_core::input::Refusal;

use super::hashes;
use super::newcomer::{Newcomer, Remark};

const UNLESS_CLEAR: &str = "If you are sure that the column holds no hash, pass --column password=clear_password.";
/// Spring's mark for a password in the clear.
const NOOP: &str = "{noop}";
const REMEDY: &str = "--skip-unknown-hashes imports the user without a password.";

#[derive(Clone, Copy, Default)]
pub struct Passwords {
    pub skips_unknown_hashes: bool,
    /// Some row has what may be a hash in the column `password`.
    pub are_hashes: bool,
    /// And some row leaves no doubt of it.
    pub has_sure_hashes: bool,
}

impl Passwords {
    pub fn settle(self, user: &mut Newcomer) -> Result<(), Error> {
        let text = |user: &Newcomer, field| {
            user.record.get(field)?.as_str().filter(|it| !it.trim().is_empty()).map(str::to_owned)
        };
        for field in ["password", "clear_password", "password_hash"] {
            if text(user, field).is_some_and(|text| is_masked(&text)) {
                user.record.shift_remove(field);
                user.warn("The file has a mask such as **** in place of the password, which is lost: {users}.");
            }
        }
        if text(user, "clear_password").is_some_and(|text| is_surely_a_hash(&text) || text.starts_with(NOOP)) {
            return Err(Error::invalid("clear_password", "This is a hash, not a password."));
        }
        if let Some(refusal) = user.refused_hash.take() {
            self.set_hash(user, "password_hash", Err(refusal))?;
        }
        if let Some(hash) = text(user, "password_hash") {
            user.record.shift_remove("password_hash");
            self.set_hash(user, "password_hash", checked(&hash, user.is_salted))?;
        }
        match text(user, "password") {
            Some(password) if !user.has("password_hash") => self.settle_password(user, &password),
            _ => Ok(()),
        }
    }

    fn settle_password(self, user: &mut Newcomer, text: &str) -> Result<(), Error> {
        if let Some(clear) = text.strip_prefix(NOOP) {
            user.record.shift_remove("password");
            return user.fill("clear_password", clear.into());
        }
        let is_a_hash = may_be_a_hash(text) || user.is_salted;
        user.remark(if is_a_hash {
            Remark::PasswordIsHash { is_sure: is_surely_a_hash(text) }
        } else {
            Remark::PasswordIsLikeDes(is_like_des(text))
        });
        if !is_a_hash && !self.are_hashes {
            return Ok(());
        }
        user.record.shift_remove("password");
        let hash = match checked(text, user.is_salted) {
            // Digits alone do not say that they are an unsalted SHA-256.
            Ok(hash) if hash.bytes().all(|byte| byte.is_ascii_hexdigit()) => return Err(possible_hash()),
            Err(_) if !is_a_hash => {
                Err(Refusal::invalid("Other rows have what may be a hash here, so this may be one too."))
            }
            hash => hash,
        };
        let hash = hash.map_err(|refusal| match user.is_salted || self.has_sure_hashes {
            true => refusal,
            false => Refusal::invalid(format!("{refusal} {UNLESS_CLEAR}")),
        });
        self.set_hash(user, "password", hash)
    }

    /// `hash` came from the column `field`.
    fn set_hash(self, user: &mut Newcomer, field: &str, hash: Result<String, Refusal>) -> Result<(), Error> {
        match hash {
            Ok(hash) => drop(user.record.insert("password_hash".to_owned(), hash.into())),
            Err(refusal) if self.skips_unknown_hashes => {
                let cause = refusal.message.replace(UNLESS_CLEAR, "");
                user.warn(format!("Passwords are lost for {{users}}. {}", cause.trim_end()));
            }
            Err(refusal) => return Err(Error::invalid(field, format!("{refusal} {REMEDY}"))),
        }
        Ok(())
    }
}

fn checked(hash: &str, is_salted: bool) -> Result<String, Refusal> {
    let rewritten = hashes::rewrite(hash.trim());
    if is_salted && !rewritten.as_ref().is_ok_and(|hash| hash.contains('$')) {
        return Err(Refusal::invalid(
            "Unknown hash format. Its salt is in a column of its own, as with Symfony and passport-local, and the file \
             does not say how the two were combined.",
        ));
    }
    rewritten.and_then(|hash| check_hash(&hash).map(|()| hash))
}

pub fn is_a_known_hash(text: &str) -> bool {
    hashes::rewrite(text.trim()).is_ok_and(|hash| hash.contains('$') && check_hash(&hash).is_ok())
}

/// A known one, or one whose label names its function. Digits alone may be a random password.
fn is_surely_a_hash(text: &str) -> bool {
    let is_labelled = text.trim().starts_with('{') || text.contains('$');
    let is_a_damaged_one =
        |hash: String| hash.starts_with("$2") || hash.contains("$argon2") || hash.starts_with("pbkdf2_");
    is_a_known_hash(text)
        || is_labelled && may_be_a_hash(text) && hashes::rewrite(text.trim()).map_or(true, is_a_damaged_one)
}

fn is_masked(text: &str) -> bool {
    let word = text.trim().trim_matches(['[', ']', '<', '>', '(', ')', '*']).to_lowercase();
    word.chars().all(|character| "*•●·xX#".contains(character))
        || ["redacted", "filtered", "hidden"].contains(&word.as_str())
}

/// The oldest crypt has 13 characters, and its last holds only four bits.
fn is_like_des(text: &str) -> bool {
    text.len() == 13
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"./".contains(&byte))
        && text.ends_with(|last| ".26AEIMQUYcgkosw".contains(last))
}
