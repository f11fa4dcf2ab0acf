//! A connection to a stand-in, and a browser's way through it.

use serde_json::{Value, json};

use super::{
    Application, Browser, CLIENT_ID, CLIENT_SECRET, Client, FACTORS, Member, Page, StandIn, TestApp, logs, merged,
};

pub const CONNECTIONS: &str = "/directory/connections";

#[derive(Clone)]
pub struct Connection {
    /// In the directory API.
    pub path: String,
    pub handle: String,
    pub provider: StandIn,
}

/// Somebody whose address every kind of provider says it has checked.
pub fn person(number: u32, email: &str) -> Value {
    let workspace = email.rsplit('@').next().filter(|domain| *domain != "gmail.com");
    json!({
        "sub": format!("subject-{number}"), "id": number, "email": email, "email_verified": true, "xms_edov": true,
        "hd": workspace, "given_name": "Ada", "family_name": "Conti", "name": "Ada Conti",
    })
}

fn console(server: &Client) -> Application {
    Application::of(&json!({"id": 0, "client_id": "console"}), server)
}

impl StandIn {
    pub fn form(&self) -> Value {
        logs::note_password(CLIENT_SECRET);
        json!({"name": "Provider", "type": self.kind, "issuer": self.issuer(), "client_id": CLIENT_ID, "client_secret": CLIENT_SECRET})
    }
}

impl Client {
    pub async fn connect(&self, kind: &'static str, fields: Value) -> Connection {
        self.connect_to(&StandIn::start(kind).await, fields).await
    }

    pub async fn connect_to(&self, provider: &StandIn, fields: Value) -> Connection {
        Connection::of(&self.post(CONNECTIONS, merged(provider.form(), fields)).await.is(201), provider)
    }
}

impl Connection {
    /// From an answer of the directory API.
    pub fn of(answer: &Value, provider: &StandIn) -> Self {
        let handle = answer["handle"].as_str().unwrap().to_owned();
        Self { path: format!("{CONNECTIONS}/{}", answer["id"]), handle, provider: provider.clone() }
    }

    /// As its button does, for a request of the console, which admits everybody.
    pub async fn leave(&self, browser: &Browser) -> Page {
        let request = console(&browser.client()).request(json!({"redirect_uri": "/console"}));
        let page = browser.open(&request.replace("/authorize", "/sign-in")).await;
        let fields = [("connection", &*self.handle), ("form_token", &page.hidden_fields()["form_token"])];
        browser.post(&page.action().as_str().replace("/sign-in", "/connect"), &fields).await
    }

    /// `left` is the redirect to the provider.
    pub async fn come_back(&self, browser: &Browser, left: &Page, person: Value) -> Page {
        browser.open(&self.provider.sign_in(&left.location(), person).replacen("localhost", "127.0.0.1", 1)).await
    }

    pub async fn visit(&self, browser: &Browser, person: Value) -> Page {
        self.come_back(browser, &self.leave(browser).await, person).await
    }

    /// For a browser whose sign-in is fresh.
    pub async fn link(&self, browser: &Browser, person: Value) -> Page {
        let left = browser.submit_form(&browser.open(FACTORS).await, &self.handle, &[]).await;
        self.come_back(browser, &left, person).await
    }

    pub async fn unlink(&self, browser: &Browser) -> Page {
        browser.submit_and_confirm(&browser.open(FACTORS).await, &self.handle, &[]).await
    }
}

impl TestApp {
    /// Whom a browser is signed in as, with the console's token.
    pub async fn user_of(&self, browser: &Browser) -> Member {
        let console = console(&self.anonymous());
        let code = browser.open(&console.request(json!({"redirect_uri": "/console"}))).await.code();
        let fields = [
            ("grant_type", "authorization_code"),
            ("code", &code),
            ("redirect_uri", "/console"),
            ("code_verifier", super::VERIFIER),
        ];
        console.holding(&console.call("token", &fields).await.is(200)).into()
    }

    /// In a new browser.
    pub async fn through(&self, connection: &Connection, person: Value) -> Member {
        let browser = self.browser();
        connection.visit(&browser, person).await.code();
        self.user_of(&browser).await
    }

    pub async fn give_domains(&self, organization: u64, domains: &[&str]) {
        self.admin()
            .await
            .patch(&format!("/directory/organizations/{organization}"), json!({"domains": domains}))
            .await
            .is(200);
    }
}
