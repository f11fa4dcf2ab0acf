//! The players, what each of them knows, and what is owed to whom.

use std::collections::{BTreeMap, BTreeSet};

use super::factors::Factor;
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Player {
    Owner,
    Thief,
    Stranger,
    Lead,
}

pub const PLAYERS: [Player; 4] = [Player::Owner, Player::Thief, Player::Stranger, Player::Lead];

impl Player {
    pub fn mailboxes(self) -> [String; 2] {
        [1, 2].map(|n| format!("{self:?}{n}@example.com").to_lowercase())
    }

    pub fn reading(address: &Value) -> Option<Self> {
        PLAYERS.into_iter().find(|player| player.mailboxes().iter().any(|mailbox| address == mailbox))
    }
}

#[derive(Clone)]
pub struct Session {
    pub holder: Player,
    pub user: Member,
    pub door: &'static Door,
    pub refresh_token: Option<String>,
}

/// A sign-in on the hosted pages, and the tokens that an application got from it.
pub struct BrowserSignIn {
    pub holder: Player,
    pub account: u64,
    pub browser: Browser,
    /// None while the password must be changed.
    pub tokens: Option<Value>,
}

pub struct World {
    pub app: TestApp,
    pub random: fastrand::Rng,
    pub admin: Client,
    pub lead: Client,
    /// Its token is in the lead's hands.
    pub scim: Provisioner,
    /// Organization 1 has the domain of every mailbox.
    pub connection: Connection,
    pub group: u64,
    pub powerful_role: u64,
    /// The owner's first account, whose token the thief is after.
    pub victim: u64,
    /// Those that the players made, the one last touched at the end.
    pub accounts: Vec<u64>,
    pub sessions: Vec<Session>,
    pub application: Application,
    pub browsers: Vec<BrowserSignIn>,
    /// By player and account, oldest first.
    pub passwords: BTreeMap<(Player, u64), Vec<String>>,
    pub factors: Vec<Factor>,
    pub seconds: i64,
    /// When a token was first stolen, for as long as the owner is owed a way back.
    pub stolen_at: Option<i64>,
    /// From a theft until a recovery or a clean-up, the thief is as good as the owner.
    pub is_thief_inside: bool,
    /// The accounts that nobody but this player may get into.
    pub rightful: BTreeMap<u64, Player>,
    pub reached: BTreeSet<&'static str>,
    story: Vec<String>,
    serial: u32,
}

pub fn subject_of(token: &str) -> u64 {
    claims(token)["sub"].as_str().unwrap().parse().unwrap()
}

impl World {
    pub async fn new(seed: u64) -> Self {
        let app = TestApp::named().await;
        let group = app.group("Sales").await;
        app.give_domains(1, &["example.com"]).await;
        let mut world = Self {
            random: fastrand::Rng::with_seed(seed),
            admin: app.admin().await,
            lead: (*app.lead("lead", group).await).clone(),
            scim: app.provisioner().await,
            connection: app.admin().await.connect("oidc", json!({})).await,
            group,
            powerful_role: app.role("chief", 9, &["update_user_organization"], None).await,
            victim: 0,
            accounts: Vec::new(),
            sessions: Vec::new(),
            application: app.application("web", json!({})).await,
            browsers: Vec::new(),
            passwords: BTreeMap::new(),
            factors: Vec::new(),
            seconds: 0,
            stolen_at: None,
            is_thief_inside: false,
            rightful: BTreeMap::new(),
            reached: BTreeSet::new(),
            story: vec![format!("seed {seed}")],
            serial: 0,
            app,
        };
        world.victim = world.first_account().await;
        world.learn(Player::Owner, world.victim, PASSWORD);
        world.sign_in(Player::Owner, world.victim).await;
        world
    }

    /// With a proven address or an assigned one, and in the lead's group or not.
    async fn first_account(&mut self) -> u64 {
        let groups = Vec::from_iter(self.random.bool().then_some(self.group));
        let id = match self.random.bool() {
            true => self.app.customer("owner1").await.id,
            false if self.random.bool() => self.app.proven_member("owner1", json!({"kind": "customer"})).await.id,
            false => self.app.member("owner1", json!({"kind": "customer"})).await.id,
        };
        self.admin.patch(&format!("/directory/users/{id}"), json!({"group_ids": groups})).await.is(200);
        id
    }

    pub fn tell(&mut self, what: String) {
        self.story.push(what);
    }

    pub fn story(&self) -> String {
        self.story.join("\n")
    }

    /// A name or a password that nobody has used.
    pub fn fresh(&mut self) -> String {
        self.serial += 1;
        format!("fresh-word-{}", self.serial)
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    /// Mostly the last, since the holes lie in steps that follow each other.
    pub fn pick_recent<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        let last = choices.last()?.clone();
        Some(if self.random.f32() < 0.6 { last } else { self.pick(choices) })
    }

    /// As often the player's own as anybody's.
    pub fn pick_mailbox(&mut self, player: Player) -> String {
        let reader = if self.random.f32() < 0.4 { player } else { self.pick(&PLAYERS) };
        self.pick(&reader.mailboxes())
    }

    pub fn touch(&mut self, account: u64) {
        self.accounts.retain(|known| *known != account);
        self.accounts.push(account);
    }

    pub fn learn(&mut self, player: Player, account: u64, password: &str) {
        self.passwords.entry((player, account)).or_default().push(password.to_owned());
        self.touch(account);
    }

    pub fn newest_password(&self, player: Player, account: u64) -> Option<String> {
        self.passwords.get(&(player, account))?.last().cloned()
    }

    /// `null` once it is erased.
    pub async fn record(&self, account: u64) -> Value {
        let answer = self.admin.get(&format!("/directory/users/{account}")).await;
        if answer.status == 404 { Value::Null } else { answer.is(200) }
    }

    pub async fn login_of(&self, account: u64) -> Option<String> {
        let record = self.record(account).await;
        record["username"].as_str().or(record["email"].as_str()).map(str::to_owned)
    }

    /// With the newest password that the player knows, by any route.
    pub async fn sign_in(&mut self, holder: Player, account: u64) {
        let (Some(login), Some(password)) = (self.login_of(account).await, self.newest_password(holder, account))
        else {
            return;
        };
        let door = &DOORS[self.random.usize(..DOORS.len())];
        let proof = json!({"password": password, "code": self.take_code(holder, account)});
        let answer = door.knock_with(&self.app, &login, proof).await;
        self.tell(format!("{holder:?} signs in to {account} at {}: {}", door.path, answer.status));
        if answer.status == 200 {
            let (user, refresh_token) = (door.client(&self.app, &answer).into(), door.refresh_token(&answer));
            self.sessions.push(Session { holder, user, door, refresh_token });
            self.sign_in_browser(holder, account, &login, &password).await;
        }
    }

    async fn sign_in_browser(&mut self, holder: Player, account: u64, login: &str, password: &str) {
        let (browser, request) = (self.app.browser(), self.application.request(json!({"scope": "offline_access"})));
        let answer = self.pass_the_pages(&browser, &request, (holder, account), (login, password)).await;
        let tokens =
            if answer.status == 303 { Some(self.application.exchange(&answer.code()).await.is(200)) } else { None };
        self.browsers.push(BrowserSignIn { holder, account, browser, tokens });
    }

    /// With the password, and a code if the player has one.
    pub async fn pass_the_pages(
        &mut self,
        browser: &Browser,
        url: &str,
        who: (Player, u64),
        (login, password): (&str, &str),
    ) -> Page {
        let fields = [("login", login), ("password", password), ("remember", "on")];
        let answer = browser.submit(&browser.open(url).await, &fields).await;
        match answer.text.contains("one-time-code").then(|| self.take_code(who.0, who.1)).flatten() {
            Some(code) => browser.submit(&answer, &[("code", &code)]).await,
            None => answer,
        }
    }

    /// By the cookie, or by the application's refresh token.
    pub async fn is_still_in(&self, sign_in: &BrowserSignIn) -> bool {
        let page = sign_in.browser.open(&self.application.request(json!({}))).await;
        let token = sign_in.tokens.as_ref().map_or("none", |tokens| tokens["refresh_token"].as_str().unwrap());
        !page.text.contains(r#"name="login""#) || self.application.introspect(token).await["active"] == true
    }

    /// Keeps every session alive that can be, and forgets the others.
    pub async fn renew_sessions(&mut self) {
        for mut session in std::mem::take(&mut self.sessions) {
            if let Some(token) = &session.refresh_token {
                let answer = session.door.refresh(&self.app, token).await.unwrap();
                if answer.status == 200 {
                    session.user = session.door.client(&self.app, &answer).into();
                    session.refresh_token = session.door.refresh_token(&answer).or(session.refresh_token);
                }
            }
            if session.user.get("/identity/me").await.status == 200 {
                self.sessions.push(session);
            }
        }
    }

    /// The page and token of each link in the player's mailboxes, oldest first.
    pub async fn links_of(&self, player: Player) -> Vec<(&'static str, String)> {
        let mut mails = self.app.anonymous().mailbox().await;
        mails.retain(|mail| player.mailboxes().contains(&mail.to));
        let links = |mail: &Mail| [RELEASE, VERIFY, RESET].map(|page| Some((page, mail.token_for(page)?)));
        mails.iter().flat_map(links).flatten().collect()
    }

    /// The account is no longer what anybody was promised, by an act that is no theft.
    pub fn hand_over(&mut self, account: u64) {
        self.rightful.remove(&account);
        self.stolen_at.take_if(|_| account == self.victim);
    }
}
