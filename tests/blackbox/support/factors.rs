//! An authenticator app, written apart from the server's, and users who have set one up.

use aws_lc_rs::hmac;
use serde_json::{Value, json};

use super::{Answer, Browser, Client, Member, PASSWORD, Page, TestApp, VERIFY, logs};

pub const TOTP: &str = "/identity/me/totp";
pub const FACTORS: &str = "/oidc/factors";

#[derive(Clone)]
pub struct Authenticator(Vec<u8>);

impl Authenticator {
    pub fn from_base32(secret: &str) -> Self {
        let secret = secret.replace(' ', "");
        logs::note_password(&secret);
        let value = |letter| "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".find(letter).unwrap();
        let bits: String = secret.chars().map(|letter| format!("{:05b}", value(letter))).collect();
        Self((0..bits.len() / 8).map(|at| u8::from_str_radix(&bits[at * 8..][..8], 2).unwrap()).collect())
    }

    pub fn code_at(&self, second: i64) -> String {
        let mac =
            hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, &self.0), &(second / 30).to_be_bytes());
        let number = u32::from_be_bytes(*mac.as_ref()[usize::from(mac.as_ref()[19] & 15)..].first_chunk().unwrap());
        format!("{:06}", (number & 0x7fff_ffff) % 1_000_000)
    }

    /// Lets a minute pass, so that it is unspent.
    pub fn next_code(&self, app: &TestApp) -> String {
        app.advance(60);
        self.code_at(app.now())
    }
}

pub struct Enrolled {
    pub user: Member,
    pub phone: Authenticator,
    pub recovery_codes: Vec<String>,
}

impl TestApp {
    /// Follows a link with the password.
    pub async fn prove_address(&self, user: &Client) {
        let address = user.get("/identity/me").await.is(200)["email"].as_str().unwrap().to_owned();
        user.post("/identity/me/email", json!({"current_password": PASSWORD, "email": address})).await.is(202);
        self.verify(&self.last_mail_to(&address).await.token_for(VERIFY).unwrap(), PASSWORD).await.is(204);
    }

    pub async fn proven_member(&self, name: &str, fields: Value) -> Member {
        let user = self.member(name, fields).await;
        self.prove_address(&user).await;
        user
    }

    /// Its code of just now is spent.
    pub async fn enrol(&self, user: Member) -> Enrolled {
        let begun = user.post(TOTP, json!({"current_password": PASSWORD})).await.is(201);
        let phone = Authenticator::from_base32(begun["secret"].as_str().unwrap());
        let confirmed = user.post(&format!("{TOTP}/confirm"), json!({"code": phone.code_at(self.now())})).await.is(200);
        let recovery_codes: Vec<String> = serde_json::from_value(confirmed["recovery_codes"].clone()).unwrap();
        recovery_codes.iter().for_each(|code| logs::note_password(code));
        Enrolled { user, phone, recovery_codes }
    }

    pub async fn enrolled(&self, name: &str) -> Enrolled {
        self.enrol(self.proven_member(name, json!({})).await).await
    }

    pub async fn login_with_code(&self, login: &str, code: &str) -> Answer {
        self.anonymous().post("/identity/login", json!({"login": login, "password": PASSWORD, "code": code})).await
    }

    /// A new browser of somebody who has no factor yet, on the page where they add one.
    pub async fn on_factors_page(&self, login: &str) -> (Browser, Page) {
        let browser = self.browser();
        let signed_in = browser.submit(&browser.open(FACTORS).await, &[("login", login), ("password", PASSWORD)]).await;
        let page = browser.follow(&signed_in).await;
        (browser, page)
    }
}
