//! An owner, a thief, a stranger, a lead and an admin take seeded random steps on all the APIs. Whatever the order:
//!
//! - within 7 days of a token's theft, the owner gets the account back through their mailbox;
//! - after that, or after an admin's clean-up, nobody else can get in;
//! - a promotion empowers whoever reads the account's mail, and nobody else.
//!
//! They also add second factors and link identities wherever they can, and come through a provider that vouches for their
//! own mailboxes alone. No factor of a thief's keeps the owner out, and no passkey or identity is a way past those promises.

mod checks;
mod factors;
mod providers;
mod steps;
mod world;

use std::collections::BTreeMap;

use world::World;

const STEPS: usize = 52;

async fn play(half: u64) {
    let games = std::env::var("OWNERSHIP_GAMES").map_or(24, |games| games.parse().unwrap());
    let mut reached = BTreeMap::new();
    for seed in (half..games).step_by(2) {
        let mut world = World::new(seed).await;
        for _ in 0..STEPS {
            world.step().await;
        }
        world.recover().await;
        world.assert_every_account_is_safe().await;
        assert_eq!(world.app.stack.registry().check(false).await.unwrap().findings, []);
        world.reached.iter().for_each(|event| *reached.entry(*event).or_insert(0) += 1);
    }
    println!("{reached:?}");
    for event in [
        "recovered",
        "recovered from elsewhere",
        "cleaned up",
        "promoted",
        "promotion refused",
        "password ended",
        "confirmed",
        "released",
        "TOTP added",
        "passkey added",
        "factor refused",
        "passkey ended",
        "provisioned",
        "identity linked",
        "joined",
        "made by a provider",
        "visit refused",
    ] {
        assert!(reached.contains_key(event), "no game reached {event:?}: {reached:?}");
    }
}

#[tokio::test]
async fn an_account_stays_its_owners_in_the_even_games() {
    play(0).await;
}

#[tokio::test]
async fn an_account_stays_its_owners_in_the_odd_games() {
    play(1).await;
}
