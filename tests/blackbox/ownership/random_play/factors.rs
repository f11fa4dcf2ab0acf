//! The players' second factors.

use super::world::{Player, World};
use crate::support::*;

/// What one player got by adding a factor to an account.
pub struct Factor {
    pub holder: Player,
    pub account: u64,
    pub passkey: Option<Passkey>,
    /// The subject of an identity.
    pub subject: Option<String>,
    /// Unlike a TOTP, these need no time to pass between two uses.
    pub recovery_codes: Vec<String>,
}

impl World {
    pub fn take_code(&mut self, holder: Player, account: u64) -> Option<String> {
        let is_theirs = |it: &&mut Factor| (it.holder, it.account) == (holder, account);
        self.factors.iter_mut().rev().filter(is_theirs).find_map(|factor| factor.recovery_codes.pop())
    }

    pub async fn is_enrolled(&self, account: u64) -> bool {
        let held = self.record(account).await["second_factors"].take();
        held["totp"] == true || held["passkeys"].as_u64() > Some(0)
    }

    /// Somebody who knows a password signs in on the hosted pages, and adds whichever factor they can.
    pub async fn add_a_factor(&mut self, only: Option<Player>) {
        let mut known =
            Vec::from_iter(self.passwords.keys().copied().filter(|it| only.is_none_or(|only| it.0 == only)));
        known.sort_by_key(|(_, account)| self.accounts.iter().position(|other| other == account));
        let Some((holder, account)) = self.pick_recent(&known) else {
            return;
        };
        let (Some(login), Some(password)) = (self.login_of(account).await, self.newest_password(holder, account))
        else {
            return;
        };
        let browser = self.app.browser();
        if self.pass_the_pages(&browser, FACTORS, (holder, account), (&login, &password)).await.status != 303 {
            return;
        }
        let mut page = browser.open(FACTORS).await;
        if page.text.contains("prove_address")
            && let Some(reader) = Player::reading(&self.record(account).await["email"])
        {
            browser.submit_form(&page, "prove_address", &[]).await;
            self.follow_a_link(reader).await;
            page = browser.open(FACTORS).await;
        }
        if !page.text.contains(r#"data-ceremony="create""#) {
            // Not being offered the form is no obstacle.
            let forged =
                browser.with_header("sec-fetch-site", "same-origin").post(FACTORS, &[("action", "begin_totp")]).await;
            assert!(forged.codes().is_empty(), "{}", self.story());
            self.reached.insert("factor refused");
            return;
        }
        if page.text.contains("Link <bdi>") && self.random.f32() < 0.35 {
            return self.link_an_identity(&browser, holder, account).await;
        }
        let (mut passkey, is_passkey) = (Passkey::new(&self.app), self.random.f32() < 0.7);
        let done = if is_passkey {
            passkey.add(&browser, &page, "Key").await
        } else {
            let scan = browser.submit_form(&page, "begin_totp", &[]).await;
            browser
                .submit(&scan, &[("code", &Authenticator::from_base32(&scan.codes()[0]).code_at(self.app.now()))])
                .await
        };
        let what = if is_passkey { "passkey added" } else { "TOTP added" };
        self.tell(format!("{holder:?} in {account}: {what}: {}", done.status));
        assert!([200, 303].contains(&done.status), "{}", self.story());
        self.reached.insert(what);
        self.factors.push(Factor {
            holder,
            account,
            passkey: is_passkey.then_some(passkey),
            subject: None,
            recovery_codes: done.codes(),
        });
        self.touch(account);
        // A lead who knows the password is no thief of a token.
        if holder == Player::Lead {
            self.hand_over(account);
        }
    }

    /// Whether the owner is the only one ever to have added a factor to their first account.
    pub fn are_all_factors_the_owners(&self) -> bool {
        self.factors.iter().all(|factor| factor.account != self.victim || factor.holder == Player::Owner)
    }
}
