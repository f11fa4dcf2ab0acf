//! What the players do. A step that is refused is as good as one that works, but none may be a 5xx.

use super::world::{PLAYERS, Player, Session, World, subject_of};
use crate::support::*;

impl World {
    pub async fn step(&mut self) {
        let player = self.pick(&PLAYERS);
        match self.random.usize(..132) {
            122.. => self.visit_the_provider(player).await,
            115.. => self.provision().await,
            100.. => self.add_a_factor(None).await,
            0..32 => self.act_on_own_account(None).await,
            32..40 => self.steal().await,
            40..48 => self.ask_for_a_link(player).await,
            48..52 => self.sign_up(player).await,
            52..58 => self.follow_a_link(player).await,
            58..67 => self.lead_adds_a_member().await,
            67..72 => self.lead_changes_a_member().await,
            72..84 => self.promote().await,
            84..88 => self.admin_tidies().await,
            88..91 => self.clean_up().await,
            91..95 => self.recover().await,
            _ => self.let_time_pass().await,
        }
    }

    pub async fn attempt(&mut self, who: &str, client: &Client, method: &str, path: &str, body: Value) -> Answer {
        let answer = client.send(method, path, body.clone()).await;
        let shown = body.to_string().chars().take(150).collect::<String>();
        self.tell(format!("{who}: {method} {path} {shown}: {}", answer.status));
        assert!(answer.status < 500, "{}", self.story());
        answer
    }

    async fn steal(&mut self) {
        let record = self.record(self.victim).await;
        self.sign_in(Player::Owner, self.victim).await;
        let is_the_owners = |it: &Session| it.holder == Player::Owner && it.user.id == self.victim;
        let is_ordinary = record["role_ids"] == json!([]) && !record["permissions"].to_string().contains("admin");
        let Some(place) = self.sessions.iter().rposition(is_the_owners).filter(|_| is_ordinary) else {
            return;
        };
        let session = Session { holder: Player::Thief, ..self.sessions.remove(place) };
        self.sessions.push(session);
        let owners = self.browsers.iter_mut().rfind(|it| (it.holder, it.account) == (Player::Owner, self.victim));
        owners.into_iter().for_each(|it| it.holder = Player::Thief);
        self.tell("the thief steals the owner's session and cookie".to_owned());
        let trusted = if record["email_status"] == "claimed" { &Value::Null } else { &record["email"] };
        let way_back = if record["recovery_email"].is_null() { trusted } else { &record["recovery_email"] };
        if !self.is_thief_inside
            && self.are_all_factors_the_owners()
            && Player::reading(way_back) == Some(Player::Owner)
        {
            self.stolen_at = Some(self.seconds);
        }
        self.is_thief_inside = true;
        self.rightful.remove(&self.victim);
        self.act_on_own_account(Some(Player::Thief)).await;
    }

    /// Anything that a session can do to its own account.
    pub async fn act_on_own_account(&mut self, only: Option<Player>) {
        let sessions =
            Vec::from_iter(self.sessions.iter().filter(|it| only.is_none_or(|only| it.holder == only)).cloned());
        let Some(Session { holder, user, .. }) = self.pick_recent(&sessions) else {
            return;
        };
        let (address, password) = (self.pick_mailbox(holder), self.fresh());
        let known = self.newest_password(holder, user.id).unwrap_or_else(|| "a wrong guess".to_owned());
        let as_customer =
            format!("/users/customers/{}", self.record(user.id).await["username"].as_str().unwrap_or("none"));
        let (method, path, body) = match self.random.usize(..20) {
            0..4 => ("PUT", "/self/update", json!({"email": address})),
            4..7 => ("PUT", "/api/users/update/", json!({"email": address})),
            7..9 => ("PUT", &*as_customer, json!({"email": address, "password": password})),
            9..12 => ("PUT", &*as_customer, json!({"password": password})),
            12..15 => ("POST", "/identity/me/email", json!({"current_password": known, "email": address})),
            15 => ("POST", "/identity/me/password", json!({"current_password": known, "new_password": password})),
            16 => ("PUT", "/api/account/modify/password", json!({"old_password": known, "new_password": password})),
            17 => ("PUT", "/self/update", json!({"username": self.fresh()})),
            18 => ("PUT", "/api/users/update/", json!({"email": address, "reset_password": true})),
            _ => ("POST", "/self/reset-password", Value::Null),
        };
        let answer = self.attempt(&format!("{holder:?} in {}", user.id), &user, method, path, body.clone()).await;
        if answer.status == 401 {
            self.sessions.retain(|session| session.user.token() != user.token());
        }
        if answer.status >= 300 {
            return;
        }
        self.touch(user.id);
        if body.to_string().contains(&format!("{password}\"")) {
            self.learn(holder, user.id, &password);
        }
        if path.ends_with("reset-password") || body["reset_password"] == true {
            self.read_generated_password(user.id).await;
        }
        if let Some(reader) = Player::reading(&body["email"]).filter(|_| self.random.bool()) {
            self.follow_a_link(reader).await;
        }
    }

    async fn read_generated_password(&mut self, account: u64) {
        let mails = self.app.anonymous().mailbox().await;
        let mail = mails.iter().rfind(|mail| mail.subject == "Your temporary password").unwrap();
        if let Some(reader) = Player::reading(&json!(mail.to)) {
            self.learn(reader, account, &mail.password());
            self.sign_in(reader, account).await;
        }
    }

    async fn ask_for_a_link(&mut self, player: Player) {
        let (address, anonymous) = (self.pick_mailbox(player), self.app.anonymous());
        self.attempt("somebody", &anonymous, "POST", "/identity/password/forgot", json!({"email": address})).await;
        self.follow_a_link(Player::reading(&json!(address)).unwrap()).await;
    }

    async fn sign_up(&mut self, player: Player) {
        let (address, name, password) = (self.pick_mailbox(player), self.fresh(), self.fresh());
        let form = json!({"email": address, "username": name, "password": password});
        let (path, form) = match self.random.bool() {
            true => ("/identity/signup", form),
            false => ("/users/customers/", merged(customer_form(&name), form)),
        };
        self.attempt(&format!("{player:?}"), &self.app.anonymous(), "POST", path, form).await;
        let found = self.admin.get(&format!("/directory/users?q={name}")).await.is(200)["items"].take();
        if let Some(new) = found.as_array().unwrap().iter().find(|user| user["username"] == name) {
            self.learn(player, new["id"].as_u64().unwrap(), &password);
        }
        self.follow_a_link(Player::reading(&json!(address)).unwrap()).await;
    }

    pub async fn follow_a_link(&mut self, player: Player) {
        let links = self.links_of(player).await;
        let Some((page, token)) = self.pick_recent(&links) else {
            return;
        };
        let account = subject_of(&token);
        let password = if page == RESET { Some(self.fresh()) } else { self.newest_password(player, account) };
        let body = match (page, &password) {
            (RELEASE, _) => json!({"token": token}),
            (_, Some(password)) => json!({"password": password, "token": token}),
            (_, None) => return,
        };
        let who = format!("{player:?} for {account}");
        if self.attempt(&who, &self.app.anonymous(), "POST", page, body).await.status != 204 {
            return;
        }
        // Giving one's own address up, or knowing the password from the owner, is no theft of a token.
        if (page, player) == (RELEASE, Player::Owner) || page == VERIFY && player != Player::Thief {
            self.stolen_at.take_if(|_| account == self.victim);
        }
        self.reached
            .extend([(RELEASE, "released"), (VERIFY, "confirmed")].iter().filter(|it| it.0 == page).map(|it| it.1));
        if let Some(password) = password.filter(|_| page != RELEASE) {
            self.learn(player, account, &password);
            self.sign_in(player, account).await;
        }
    }

    async fn lead_adds_a_member(&mut self) {
        let (address, password, lead) = (self.pick_mailbox(Player::Lead), self.fresh(), self.lead.clone());
        let (reader, is_invited) = (Player::reading(&json!(address)).unwrap(), self.random.f32() < 0.6);
        let (path, form) = match is_invited {
            true => ("/directory/users", json!({"email": address, "group_ids": [self.group]})),
            false => (
                "/api/auth/register/",
                json!({"email": address, "password": password, "lists": [self.group], "name": "A", "surname": "B"}),
            ),
        };
        let answer = self.attempt("Lead", &lead, "POST", path, form).await;
        if answer.status == 201 && is_invited {
            self.touch(answer.body["id"].as_u64().unwrap());
            self.follow_a_link(reader).await;
        } else if answer.status == 201 {
            let account = subject_of(self.app.sign_in_with(&address, &password).await.token());
            self.share_password([reader, Player::Lead], account, &password).await;
            if self.random.f32() < 0.7 {
                self.add_a_factor(Some(Player::Lead)).await;
                if self.random.bool() {
                    self.promote().await;
                }
            }
        }
    }

    async fn share_password(&mut self, players: [Player; 2], account: u64, password: &str) {
        for player in players {
            self.learn(player, account, password);
            self.sign_in(player, account).await;
        }
    }

    async fn lead_changes_a_member(&mut self) {
        let (account, lead) = (self.pick_recent(&self.accounts.clone()).unwrap(), self.lead.clone());
        let (address, password, path) =
            (self.pick_mailbox(Player::Lead), self.fresh(), format!("/directory/users/{account}"));
        let (method, path, body) = match self.random.usize(..4) {
            0 | 1 => ("PATCH", &*path, json!({"email": address})),
            2 => ("PATCH", &*path, json!({"password": password})),
            _ => ("PUT", "/api/users/update/", json!({"user_id": account, "reset_password": true})),
        };
        let answer = self.attempt("Lead", &lead, method, path, body.clone()).await;
        if answer.status == 200 && method == "PUT" {
            self.read_generated_password(account).await;
        } else if answer.status == 200 {
            self.hand_over(account);
            self.touch(account);
            if body["password"].is_string() {
                let reader = Player::reading(&answer.body["email"]).unwrap_or(Player::Lead);
                self.share_password([reader, Player::Lead], account, &password).await;
            }
        }
    }

    /// The holder of a SCIM token can give an ordinary account any address, as a lead can.
    async fn provision(&mut self) {
        let (address, scim) = (self.pick_mailbox(Player::Lead), self.scim.clone());
        let (account, emails) = (self.pick_recent(&self.accounts.clone()).unwrap(), json!([{"value": address}]));
        // It also assigns an address that the user had only typed.
        let address_of = |record: &Value| [record["email"].clone(), record["email_status"].clone()];
        let before = self.record(account).await;
        let (method, path, body) = match self.random.usize(..3) {
            0 => ("POST", SCIM_USERS.to_owned(), json!({"userName": self.fresh(), "emails": emails})),
            _ => (
                "PATCH",
                format!("{SCIM_USERS}/{account}"),
                patch_op(json!([{"op": "replace", "value": {"emails": emails}}])),
            ),
        };
        let answer = self.attempt("SCIM", &scim, method, &path, body).await;
        if answer.status == 201 {
            self.touch(answer.body["id"].as_str().unwrap().parse().unwrap());
        } else if address_of(&self.record(account).await) != address_of(&before) {
            self.reached.insert("provisioned");
            self.hand_over(account);
            self.touch(account);
        }
        self.ask_for_a_link(Player::Lead).await;
    }

    async fn admin_tidies(&mut self) {
        let (account, admin) = (self.pick_recent(&self.accounts.clone()).unwrap(), self.admin.clone());
        let path = format!("/directory/users/{account}");
        if self.random.bool() {
            self.attempt("Admin", &admin, "PATCH", &path, json!({"status": "locked"})).await;
        }
        let ordinary = json!({"status": "active", "permissions": ["user"], "role_ids": [], "group_ids": [self.group]});
        self.attempt("Admin", &admin, "PATCH", &path, ordinary).await;
        self.attempt("Admin", &admin, "POST", &format!("{path}/password-reset"), Value::Null).await;
    }

    async fn let_time_pass(&mut self) {
        let seconds = self.pick(&[HOUR + MINUTE, DAY, 3 * DAY, 6 * DAY]);
        self.tell(format!("{} hours pass", seconds / HOUR));
        self.app.advance(seconds);
        self.seconds += seconds;
        (self.admin, self.lead) = (self.app.sign_in("admin").await, self.app.sign_in("lead").await);
        self.renew_sessions().await;
    }
}
