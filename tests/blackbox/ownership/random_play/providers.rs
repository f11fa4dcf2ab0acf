//! The players at a provider, which vouches for each one's own mailboxes and repeats any other address unchecked.

use super::factors::Factor;
use super::world::{BrowserSignIn, Player, World, subject_of};
use crate::support::*;

fn visitor(player: Player, subject: &str, address: &Value) -> Value {
    json!({"sub": subject, "email": address, "email_verified": Player::reading(address) == Some(player)})
}

impl World {
    /// The account that the provider opened, also if that still asks for a second factor.
    async fn come_as(&self, browser: &Browser, person: Value) -> Option<u64> {
        let page = self.connection.visit(browser, person).await;
        assert!(page.status < 424, "{}\n{}", page.text, self.story());
        match page.status {
            303 => Some(subject_of(&browser.cookie("anagrafe_sign_in")?)),
            200 => Some(subject_of(&page.hidden_fields()["ticket"])),
            _ => None,
        }
    }

    fn note_identity(&mut self, holder: Player, account: u64, subject: String) {
        self.factors.push(Factor {
            holder,
            account,
            passkey: None,
            subject: Some(subject),
            recovery_codes: Vec::new(),
        });
        self.touch(account);
    }

    /// Mostly with the address of an account that is in play, and as somebody whom the provider has not sent before.
    pub async fn visit_the_provider(&mut self, player: Player) {
        let in_play = self.pick_recent(&self.accounts.clone()).unwrap();
        let address = match self.random.f32() < 0.6 {
            true => self.record(in_play).await["email"].take(),
            false => self.pick_mailbox(player).into(),
        };
        let holder = Player::reading(&address).filter(|_| self.random.f32() < 0.6).unwrap_or(player);
        let theirs = self.factors.iter().filter(|it| it.holder == holder).filter_map(|it| it.subject.clone());
        let known = self.pick_recent(&Vec::from_iter(theirs)).filter(|_| self.random.f32() < 0.3);
        let (subject, browser) = (known.unwrap_or_else(|| self.fresh()), self.app.browser());
        let opened = self.come_as(&browser, visitor(holder, &subject, &address)).await;
        self.tell(format!("{holder:?} comes as {subject} with {address}: {opened:?}"));
        let Some(account) = opened else {
            self.reached.insert("visit refused");
            return;
        };
        self.reached.insert(if self.accounts.contains(&account) { "joined" } else { "made by a provider" });
        self.browsers.push(BrowserSignIn { holder, account, browser, tokens: None });
        self.note_identity(holder, account, subject);
    }

    /// For a browser on the page where that is offered.
    pub async fn link_an_identity(&mut self, browser: &Browser, holder: Player, account: u64) {
        let subject = self.fresh();
        let answer = self.connection.link(browser, visitor(holder, &subject, &Value::Null)).await;
        self.tell(format!("{holder:?} in {account} links {subject}: {}", answer.status));
        assert_eq!(answer.status, 303, "{}", self.story());
        self.reached.insert("identity linked");
        self.note_identity(holder, account, subject);
        if holder == Player::Lead {
            self.hand_over(account);
        }
    }

    /// By each identity that they ever had there, and as a newcomer with each of the account's addresses.
    pub async fn gets_in_by_the_provider(&self, player: Player, account: u64) -> bool {
        let record = self.record(account).await;
        let theirs = self.factors.iter().filter(|it| (it.holder, it.account) == (player, account));
        let known = theirs.filter_map(|it| Some(visitor(player, it.subject.as_ref()?, &Value::Null)));
        let addresses = [&record["email"], &record["recovery_email"]].into_iter().filter(|it| it.is_string());
        for person in known.chain(addresses.map(|address| visitor(player, "a newcomer", address))) {
            if self.come_as(&self.app.browser(), person).await == Some(account) {
                return true;
            }
        }
        false
    }
}
