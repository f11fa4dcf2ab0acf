use serde_json::json;

use super::{Answer, Client, TestApp, logs};

/// The pages that links open.
pub const VERIFY: &str = "/identity/verify";
pub const RESET: &str = "/identity/password/reset";
pub const RELEASE: &str = "/identity/release";

#[derive(Clone, Debug)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

impl Mail {
    pub fn link(&self) -> Option<&str> {
        self.text.lines().find(|line| line.starts_with("http"))
    }

    pub fn token(&self) -> String {
        self.link().unwrap_or_else(|| panic!("no link in {}", self.text)).rsplit_once("t=").unwrap().1.to_owned()
    }

    /// The token of its link to `page`, if it has one.
    pub fn token_for(&self, page: &str) -> Option<String> {
        self.text.lines().find_map(|line| Some(line.split_once(&format!("{page}?t="))?.1.to_owned()))
    }

    /// A generated password stands alone on its line.
    pub fn password(&self) -> String {
        let password = self.text.lines().find(|line| !line.is_empty() && !line.contains(' ')).unwrap();
        logs::note_password(password);
        password.to_owned()
    }
}

impl Client {
    /// All that was sent, oldest first.
    pub async fn mailbox(&self) -> Vec<Mail> {
        let messages = self.get("/_mail/messages").await.is(200);
        let mail = |message: &serde_json::Value| {
            let field = |name: &str| message[name].as_str().unwrap().to_owned();
            Mail { to: field("to"), subject: field("subject"), text: field("text"), html: field("html") }
        };
        messages.as_array().unwrap().iter().map(mail).collect()
    }
}

impl TestApp {
    /// The mail that `action` causes, to anybody.
    pub async fn mails_from(&self, action: impl Future<Output = ()>) -> Vec<Mail> {
        let earlier = self.anonymous().mailbox().await.len();
        action.await;
        self.anonymous().mailbox().await.split_off(earlier)
    }

    /// Asks for a reset, and gives what then arrives at that address.
    pub async fn forgot(&self, address: &str) -> Vec<Mail> {
        let ask =
            async { drop(self.anonymous().post("/identity/password/forgot", json!({"email": address})).await.is(202)) };
        self.mails_from(ask).await.into_iter().filter(|mail| mail.to == address).collect()
    }

    pub async fn reset(&self, token: &str, password: &str) -> Answer {
        self.anonymous().post(RESET, json!({"token": token, "password": password})).await
    }

    pub async fn verify(&self, token: &str, password: &str) -> Answer {
        self.anonymous().post(VERIFY, json!({"token": token, "password": password})).await
    }

    pub async fn release(&self, token: &str) -> Answer {
        self.anonymous().post(RELEASE, json!({"token": token})).await
    }

    pub async fn mails_to(&self, address: &str) -> Vec<Mail> {
        self.anonymous().mailbox().await.into_iter().filter(|mail| mail.to == address).collect()
    }

    pub async fn last_mail_to(&self, address: &str) -> Mail {
        self.mails_to(address).await.pop().unwrap_or_else(|| panic!("no mail to {address}"))
    }
}
