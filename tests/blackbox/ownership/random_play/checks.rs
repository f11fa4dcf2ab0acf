//! The steps after which something is promised, and the attempts to break that promise.

use super::world::{PLAYERS, Player, World, subject_of};
use crate::support::*;

impl World {
    pub async fn promote(&mut self) {
        let (account, admin) = (self.pick_recent(&self.accounts.clone()).unwrap(), self.admin.clone());
        let (before, path) = (self.record(account).await, format!("/directory/users/{account}"));
        let (method, path, body) = match self.random.usize(..3) {
            _ if before["role_ids"] != json!([]) || before["permissions"].to_string().contains("admin") => return,
            0 => ("PATCH", path, json!({"permissions": ["user", "admin"]})),
            1 => ("PATCH", path, json!({"role_ids": [self.powerful_role]})),
            _ => ("PUT", format!("/v1/users/{account}"), json!({"isAdmin": true})),
        };
        if self.attempt("Admin", &admin, method, &path, body).await.status != 200 {
            self.reached.insert("promotion refused");
            return;
        }
        self.reached.insert("promoted");
        let after = self.record(account).await;
        self.reached.extend((before["has_password"] != after["has_password"]).then_some("password ended"));
        self.reached.extend((before["second_factors"] != after["second_factors"]).then_some("passkey ended"));
        // Nothing tells a thief who has changed nothing from the owner.
        let is_stolen = account == self.victim && self.is_thief_inside;
        if let Some(reader) = Player::reading(&after["email"]).filter(|_| !is_stolen) {
            self.rightful.insert(account, reader);
            self.assert_only(reader, account).await;
        }
    }

    /// The owner's way back, with the thief acting between the mail and the click.
    pub async fn recover(&mut self) {
        if self.stolen_at.is_none_or(|at| self.seconds >= at + 7 * DAY) {
            return;
        }
        let (password, record) = (self.fresh(), self.record(self.victim).await);
        let mut is_back = false;
        // The thief's first change kills the links that are out, as any change does. No later one may.
        for _ in 0..2 {
            for mailbox in Player::Owner.mailboxes() {
                self.app.forgot(&mailbox).await;
            }
            self.tell("the owner asks for a reset".to_owned());
            self.act_on_own_account(Some(Player::Thief)).await;
            self.add_a_factor(Some(Player::Thief)).await;
            for (page, token) in self.links_of(Player::Owner).await.into_iter().rev() {
                if page == RESET && subject_of(&token) == self.victim && !is_back {
                    is_back = self.app.reset(&token, &password).await.status == 204;
                }
            }
            if is_back || self.stolen_at.is_none() {
                break;
            }
        }
        if self.stolen_at.is_some() {
            assert!(is_back, "the owner has no way back:\n{}", self.story());
            self.reached.insert("recovered");
            let was_elsewhere = Player::reading(&record["email"]) != Some(Player::Owner);
            self.reached.extend(was_elsewhere.then_some("recovered from elsewhere"));
            self.give_back(&password).await;
        }
    }

    /// Locks the account, sets its address and its password, removes its factors, and unlocks it.
    pub async fn clean_up(&mut self) {
        let (admin, path) = (self.admin.clone(), format!("/directory/users/{}", self.victim));
        let (address, password) = (self.pick(&Player::Owner.mailboxes()), self.fresh());
        self.attempt("Admin", &admin, "PATCH", &path, json!({"status": "locked"})).await;
        let answer =
            self.attempt("Admin", &admin, "PATCH", &path, json!({"email": address, "password": password})).await;
        if answer.status == 200 {
            self.attempt("Admin", &admin, "DELETE", &format!("{path}/second-factors"), Value::Null).await;
        }
        self.attempt("Admin", &admin, "PATCH", &path, json!({"status": "active"})).await;
        if answer.status == 200 {
            self.reached.insert("cleaned up");
            self.give_back(&password).await;
        }
    }

    async fn give_back(&mut self, password: &str) {
        self.tell("the account is the owner's again".to_owned());
        let login = self.login_of(self.victim).await.unwrap();
        assert!(self.are_all_factors_the_owners() || !self.is_enrolled(self.victim).await, "{}", self.story());
        let answer = self.app.login(&login, password).await;
        if answer.body["code"] != "second_factor_required" {
            assert_eq!(subject_of(answer.is(200)["access_token"].as_str().unwrap()), self.victim);
        }
        self.learn(Player::Owner, self.victim, password);
        (self.stolen_at, self.is_thief_inside) = (None, false);
        self.rightful.insert(self.victim, Player::Owner);
        self.assert_only(Player::Owner, self.victim).await;
    }

    pub async fn assert_every_account_is_safe(&mut self) {
        for (account, player) in self.rightful.clone() {
            self.assert_only(player, account).await;
        }
    }

    /// Every other player tries each session, password, passkey, identity and link that they ever had, and asks for new links.
    async fn assert_only(&mut self, rightful: Player, account: u64) {
        self.renew_sessions().await;
        let Some(login) = self.login_of(account).await else {
            return;
        };
        for player in PLAYERS.into_iter().filter(|player| *player != rightful) {
            let got_in = |how: &str| format!("{player:?} got into {account} by {how}:\n{}", self.story());
            let has_session = self.sessions.iter().any(|it| it.holder == player && it.user.id == account);
            assert!(!has_session, "{}", got_in("a session"));
            for sign_in in self.browsers.iter().filter(|it| (it.holder, it.account) == (player, account)) {
                assert!(!self.is_still_in(sign_in).await, "{}", got_in("a cookie or an application"));
            }
            for (password, host) in self.passwords.get(&(player, account)).into_iter().flatten().zip(2..) {
                // From many sources, so that no limit hides a password that works.
                let guess = json!({"login": login, "password": password});
                let answer = self.app.anonymous().at_address(host).post("/identity/login", guess).await;
                assert_eq!(answer.body["code"], "invalid_credentials", "{}", got_in("a password"));
            }
            for passkey in
                self.factors.iter().filter(|it| (it.holder, it.account) == (player, account)).flat_map(|it| &it.passkey)
            {
                assert!(passkey.try_at(&self.app).await.is_none(), "{}", got_in("a passkey"));
            }
            assert!(!self.gets_in_by_the_provider(player, account).await, "{}", got_in("the provider"));
            for mailbox in player.mailboxes() {
                self.app.anonymous().post("/identity/password/forgot", json!({"email": mailbox})).await.is(202);
            }
            for (page, token) in self.links_of(player).await {
                if page == RESET && subject_of(&token) == account {
                    assert_eq!(self.app.reset(&token, PASSWORD).await.status, 400, "{}", got_in("a link"));
                }
            }
        }
    }
}
