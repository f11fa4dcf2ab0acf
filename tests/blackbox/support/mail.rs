use super::{Client, TestApp, logs};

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
    pub async fn mails_to(&self, address: &str) -> Vec<Mail> {
        self.anonymous().mailbox().await.into_iter().filter(|mail| mail.to == address).collect()
    }

    pub async fn last_mail_to(&self, address: &str) -> Mail {
        self.mails_to(address).await.pop().unwrap_or_else(|| panic!("no mail to {address}"))
    }
}
