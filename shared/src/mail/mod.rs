//! Turns a mail that is owed into its subject, text and HTML.

mod wording;

use askama::Template;

use crate::model::{Email, Locale, MailKind};
use crate::{Error, Result};
use wording::Wording;

/// A mail that is ready to send. It holds a link or a password, so it has no `Debug`.
#[derive(Clone)]
pub struct Letter {
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

/// What a mail hands to its reader. No mail quotes a name or other text that a user typed:
/// anyone can cause one to be sent to a stranger.
pub(crate) enum Enclosure {
    Nothing,
    Link(String),
    Password(String),
}

#[derive(Template)]
#[template(path = "mail.txt")]
struct TextPart<'a> {
    wording: &'a Wording,
    enclosure: &'a Enclosure,
}

#[derive(Template)]
#[template(path = "mail.html")]
struct HtmlPart<'a> {
    language: &'a str,
    wording: &'a Wording,
    enclosure: &'a Enclosure,
}

pub(crate) fn compose(kind: &MailKind, to: &Email, locale: Option<&Locale>, enclosure: &Enclosure) -> Result<Letter> {
    let has_link = matches!(enclosure, Enclosure::Link(_));
    let (language, wording) = match locale {
        Some(locale) if locale.is_italian() => ("it", &wording::italian(kind, has_link)),
        _ => ("en", &wording::english(kind, has_link)),
    };
    Ok(Letter {
        to: to.deliverable(),
        subject: wording.subject.to_owned(),
        text: TextPart { wording, enclosure }.render().map_err(Error::internal)?,
        html: HtmlPart { language, wording, enclosure }.render().map_err(Error::internal)?,
    })
}
