//! Random operations through every API and feature at once, with a fault on one call in ten, against a model
//! of what was acknowledged.
//!
//! `MODEL_OPERATIONS` and `MODEL_SEED` choose the run. The seed fixes each lane's choices, not the
//! order in which lanes get their turn.

mod applications;
mod connections;
mod events;
mod factors;
mod lane;
mod lists;
mod moving_in;
mod operations;
mod organizations;
mod ownership;
mod provisioning;
mod retries;
mod rights;
mod webhooks;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex};

use futures_util::future::{join, join_all};

use super::*;
use events::Subscribers;
use lane::Lane;

const LANES: u64 = 8;
const STORIES: usize = 13;

/// What the lanes share.
struct World {
    app: TestApp,
    admin: Client,
    groups: Vec<u64>,
    /// The admins of a second organization, who keep demoting and promoting each other.
    rivals: Vec<Member>,
    /// Every user created so far. Lanes write a field of each other's, so that writes to one record race.
    user_ids: RefCell<Vec<u64>>,
    /// How often each of the longer stories was seen through to its end.
    stories: RefCell<BTreeMap<&'static str, u64>>,
    /// How often each status was answered.
    statuses: RefCell<BTreeMap<u16, u64>>,
}

impl World {
    async fn new() -> Self {
        let (sign_ups, bus) = (("ANAGRAFE_SIGNUPS_PER_HOUR", "100000"), ("ANAGRAFE_EVENT_BUS", "model"));
        let app = TestApp::with_settings(&[NAMED, sign_ups, bus, ("ANAGRAFE_AUDIENCES", rights::AUDIENCE)]).await;
        app.deliver().await;
        // This door's tokens outlast the longest run.
        let sign_in = async |name: &str| DOORS[6].client(&app, &DOORS[6].knock(&app, name, PASSWORD).await);
        let (founder, mut rivals) = (app.other_admin("arena").await, Vec::new());
        for name in ["rival0", "rival1", "rival2"] {
            app.member_of(&founder, name, json!({"kind": "operator", "permissions": ["admin"]})).await;
            rivals.push(sign_in(name).await.into());
        }
        founder.patch(&founder.path, json!({"permissions": []})).await.is(200);
        let (admin, groups) =
            (sign_in("admin").await, vec![app.group("A").await, app.group("B").await, app.group("C").await]);
        Self {
            app,
            admin,
            groups,
            rivals,
            user_ids: RefCell::default(),
            stories: RefCell::default(),
            statuses: RefCell::default(),
        }
    }

    fn saw_through(&self, story: &'static str) {
        *self.stories.borrow_mut().entry(story).or_default() += 1;
    }

    /// A read, asked again for as long as it gets 503.
    async fn read(&self, client: &Client, path: &str) -> Answer {
        retries::answer(async || client.get(path).await).await
    }
}

/// Most faults pass at the next try. Some last, so that requests do fail, applied or not.
fn inject_faults(app: &TestApp, seed: u64) -> Arc<Mutex<BTreeMap<Option<Fault>, u64>>> {
    let (mut random, mut lasting) = (fastrand::Rng::with_seed(seed), HashMap::new());
    let counts = Arc::new(Mutex::new(BTreeMap::new()));
    let tally = counts.clone();
    app.faults().inject(move |call| {
        let token = call.request["ClientRequestToken"].as_str().filter(|_| call.is_write());
        let fault = token.and_then(|token| lasting.get(token).copied()).or_else(|| match random.u32(..3000) {
            0 if !call.is_mail() => Some(if random.bool() { Fault::Timeout } else { Fault::TimeoutAfter }),
            1..300 => random.choice(call.possible_faults()),
            _ => None,
        });
        if let Some((token, fault)) =
            token.zip(fault).filter(|(_, fault)| *fault < Fault::Timeout && random.u32(..3) == 0)
        {
            lasting.insert(token.to_owned(), fault);
        }
        *tally.lock().unwrap().entry(fault).or_default() += 1;
        fault
    });
    counts
}

#[tokio::test]
async fn random_operations_under_faults_lose_nothing_and_leave_nothing_half_made() {
    let (operations, seed) = (size_of_run("MODEL_OPERATIONS", 600), size_of_run("MODEL_SEED", 1));
    let world = World::new().await;
    let subscribers = Subscribers::of(&world, seed).await;
    let faults = inject_faults(&world.app, seed);
    let lanes = join_all((0..LANES).map(|number| Lane::new(&world, number, seed).run(operations.div_ceil(LANES))));
    let mailer = async {
        loop {
            world.app.stack.sweep().await;
            tokio::time::sleep(std::time::Duration::from_millis(200)).await;
        }
    };
    let lanes: Vec<Lane> = tokio::select! {
        lanes = lanes => lanes,
        _ = join(mailer, Subscribers::keep_up(&world.app, seed)) => unreachable!(),
    };
    world.app.faults().clear();
    println!("answers: {:?}\ncalls by fault: {:?}", world.statuses.borrow(), faults.lock().unwrap());
    println!("stories: {:?}", world.stories.borrow());
    // By chance, a short run can miss a few.
    let stories = if operations < 2000 { STORIES - 4 } else { STORIES };
    assert!(
        [200, 201, 409, 503].iter().all(|status| world.statuses.borrow().contains_key(status))
            && world.stories.borrow().len() >= stories,
        "the run was too tame"
    );

    let everyone =
        "/directory/users?limit=1000&status=pending&status=active&status=disabled&status=locked&status=deleted";
    let stored = world.admin.all_pages(everyone).await;
    let stored: BTreeMap<u64, &Value> =
        stored.as_array().unwrap()[1..].iter().map(|user| (user["id"].as_u64().unwrap(), user)).collect();
    assert_eq!(stored.len(), lanes.iter().map(Lane::user_count).sum::<usize>(), "a user exists whom nobody made");
    lanes.iter().for_each(|lane| lane.assert_matches(&stored));

    let holders = stored.values().filter(|user| user["status"] != "deleted");
    let names: Vec<String> = holders
        .flat_map(|user| [&user["username"], &user["email"]])
        .filter_map(|name| Some(name.as_str()?.to_lowercase()))
        .collect();
    assert_eq!(names.len(), names.iter().collect::<BTreeSet<_>>().len(), "two users share a name");
    let audits = join_all(world.rivals.iter().map(|rival| rival.get("/directory/audit?limit=1"))).await;
    assert!(audits.iter().any(|answer| answer.status == 200), "an organization has no admin");
    assert_table_is_clean(&world.app).await;

    world.app.advance(HOUR);
    let is_unfinished =
        |_: &_, item: &Value| item["task"]["M"]["type"]["S"] == "mail" || item["status"]["S"] == "erasing";
    world.app.drain(is_unfinished, async || world.app.stack.sweep().await).await;
    let mailed: BTreeSet<String> = world.admin.mailbox().await.into_iter().map(|mail| mail.to).collect();
    let owed: Vec<&str> = lanes.iter().flat_map(Lane::addresses_owed_a_link).collect();
    assert!(!owed.is_empty() && owed.iter().all(|address| mailed.contains(*address)), "a verification mail was lost");
    subscribers.assert_they_have_it_all(&world.app).await;
}
