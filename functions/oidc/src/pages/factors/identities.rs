//! The part of the page that links and unlinks providers.

use anagrafe_core::app::oidc::BrowserSignIn;
use anagrafe_core::http::page::{Form, Section, Sentence};
use anagrafe_core::model::Connection;

use super::action;
use super::overview::form;
use crate::flow::Flow;

/// One for each that is linked, or could be.
pub fn sections(flow: &Flow, signed_in: &BrowserSignIn, connections: &[Connection], may_add: bool) -> Vec<Section> {
    let language = flow.visit.language;
    let section = |connection: &Connection| {
        let identity = signed_in.user().identity_at(&connection.handle);
        let mut form = form(flow, action::LINK, "");
        form.hidden.push(("id", connection.handle.to_string()));
        form.hidden.extend(identity.map(|_| ("remove", "on".to_owned())));
        let (words, text) = match identity {
            None if may_add => (language.pick("Link {}", "Collega {}"), None),
            None => return None,
            Some(identity) => {
                let whose = identity.email.iter().map(|address| format!(", {address}")).collect::<String>();
                let text = Sentence::naming(
                    language.pick("Linked: {}", "Collegato: {}"),
                    format!("{}{whose}", connection.name),
                );
                (language.pick("Unlink {}", "Scollega {}"), Some(text))
            }
        };
        let forms = vec![Form { named_button: Some(Sentence::naming(words, &connection.name)), ..form }];
        Some(Section { text: Vec::from_iter(text), forms, ..Section::default() })
    };
    let mut sections: Vec<_> = connections.iter().filter_map(section).collect();
    if let Some(first) = sections.first_mut() {
        first.title = language.pick("Linked providers", "Provider collegati");
    }
    sections
}
