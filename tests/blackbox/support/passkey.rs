//! A passkey in software, with the part of a browser that talks to it.

use std::sync::Arc;

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, KeyPair};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use serde_json::{Value, json};

use super::{Browser, FACTORS, PASSWORD, Page, TestApp};

#[derive(Clone)]
pub struct Passkey {
    pub id: Vec<u8>,
    pub user_handle: String,
    pub origin: String,
    pub flags: u8,
    pub counter: u32,
    key: Arc<EcdsaKeyPair>,
}

fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

impl Passkey {
    pub const PRESENT: u8 = 0x01;
    pub const VERIFIED: u8 = 0x05;
    pub const SYNCED: u8 = Self::VERIFIED | 0x18;

    /// In no account yet.
    pub fn new(app: &TestApp) -> Self {
        Self::of(app, EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap())
    }

    /// `private_key` is PKCS#8 in base64.
    pub fn kept(app: &TestApp, private_key: &str, user_handle: &str) -> Self {
        let key = EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_ASN1_SIGNING, &STANDARD.decode(private_key).unwrap());
        Self { user_handle: user_handle.to_owned(), ..Self::of(app, key.unwrap()) }
    }

    fn of(app: &TestApp, key: EcdsaKeyPair) -> Self {
        let id = digest(&SHA256, key.public_key().as_ref()).as_ref()[..16].to_vec();
        let origin = app.url.replace("127.0.0.1", "localhost");
        Self { id, user_handle: String::new(), origin, flags: Self::VERIFIED, counter: 0, key: Arc::new(key) }
    }

    /// The same passkey, used at another deployment of the same name.
    pub fn at(&self, app: &TestApp) -> Self {
        Self { origin: Self::new(app).origin, ..self.clone() }
    }

    fn data(&self, more_flags: u8) -> Vec<u8> {
        [digest(&SHA256, b"localhost").as_ref(), &[self.flags | more_flags], &self.counter.to_be_bytes()].concat()
    }

    fn client_data(&self, kind: &str, options: &Value) -> String {
        json!({"type": kind, "challenge": options["challenge"], "origin": self.origin}).to_string()
    }

    fn answer(&self, response: Value) -> String {
        json!({"id": encode(&self.id), "rawId": encode(&self.id), "type": "public-key", "response": response})
            .to_string()
    }

    /// Presses "Add a passkey".
    pub async fn add(&mut self, browser: &Browser, page: &Page, name: &str) -> Page {
        let (options, point) = (page.passkey_options(), self.key.public_key().as_ref());
        self.user_handle = options["user"]["id"].as_str().unwrap().to_owned();
        // In CBOR: the key as COSE has it, inside an attestation of the format `none`.
        let key =
            [&b"\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20"[..], &point[1..33], b"\x22\x58\x20", &point[33..]].concat();
        let data = [&self.data(0x40)[..], &[0; 16], &[0, 16], &self.id, &key].concat();
        let attestation =
            [&b"\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58"[..], &[data.len() as u8], &data].concat();
        let client_data = encode(self.client_data("webauthn.create", &options));
        let answer = self.answer(json!({"clientDataJSON": client_data, "attestationObject": encode(attestation)}));
        browser.submit_form(page, "data-options", &[("credential", &answer), ("name", name)]).await
    }

    /// Presses "Sign in with a passkey".
    pub async fn sign_in(&self, browser: &Browser, page: &Page) -> Page {
        let (data, client_data) = (self.data(0), self.client_data("webauthn.get", &page.passkey_options()));
        let signed = [&data[..], digest(&SHA256, client_data.as_bytes()).as_ref()].concat();
        let answer = self.answer(json!({
            "clientDataJSON": encode(client_data),
            "authenticatorData": encode(data),
            "signature": encode(self.key.sign(&SystemRandom::new(), &signed).unwrap()),
            "userHandle": self.user_handle,
        }));
        browser.submit_form(page, "data-options", &[("credential", &answer)]).await
    }

    /// In a new browser, which it gives if that is then signed in.
    pub async fn try_at(&self, app: &TestApp) -> Option<Browser> {
        let browser = app.browser();
        let page = self.sign_in(&browser, &browser.open(FACTORS).await).await;
        assert!([303, 401, 403].contains(&page.status), "{}", page.text);
        (page.status == 303).then_some(browser)
    }
}

impl TestApp {
    /// The user's first factor, with the recovery codes that it brings.
    pub async fn first_passkey(&self, login: &str) -> (Passkey, Vec<String>) {
        let ((browser, page), mut passkey) = (self.on_factors_page(login).await, Passkey::new(self));
        let codes = passkey.add(&browser, &page, "Phone").await.codes();
        assert_eq!(codes.len(), 10);
        (passkey, codes)
    }

    /// With one of their recovery codes.
    pub async fn add_passkey(&self, login: &str, code: &str) -> Passkey {
        let (browser, mut passkey) = (self.browser(), Passkey::new(self));
        let step = browser.submit(&browser.open(FACTORS).await, &[("login", login), ("password", PASSWORD)]).await;
        let page = browser.follow(&browser.submit(&step, &[("code", code)]).await).await;
        passkey.add(&browser, &page, "Phone").await.is(303);
        passkey
    }
}
