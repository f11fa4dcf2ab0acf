//! Connections, domains and identities, through an export and an import.

use super::{Deployment, Place, export_of, records};
use crate::support::*;

const SECRET: [&str; 2] = ["--sealing-secret", "anagrafe-sealing"];
const ADA: &str = "ada@acme.example";

fn sealing<'a>(options: &[&'a str]) -> Vec<&'a str> {
    [&SECRET[..], options].concat()
}

async fn with_a_visitor(site: &Deployment) -> Connection {
    let connection = site.admin().await.connect("oidc", json!({"required": true})).await;
    site.give_domains(1, &["acme.example"]).await;
    site.through(&connection, person(1, ADA)).await;
    connection
}

#[tokio::test]
async fn neither_the_provider_nor_its_users_notice_a_move() {
    let (old, new) = (Deployment::start().await, Deployment::start().await);
    let admin = old.other_admin("acme").await;
    old.give_domains(2, &["acme.example"]).await;
    let connection = admin.connect("oidc", json!({"required": true, "create_users": false})).await;
    old.member_of(&admin, "bo", json!({"email": null})).await;
    old.invitee_of(&admin, "ada", json!({"email": ADA})).await;
    old.through(&connection, person(1, ADA)).await;
    let export = old.export(&SECRET).await;
    assert_eq!(records(&export, "connection")[0]["client_secret"], CLIENT_SECRET);

    new.import(&export, &SECRET).await.succeeds(&["3 users created"]).never_says("No password");
    let ada = new.through(&connection, person(1, "renamed@other.example")).await;
    assert_has(&ada.get("/identity/me").await.is(200), json!({"email": ADA, "organization_id": 2}));
    let request =
        new.application("web", json!({"all_organizations": true})).await.request(json!({"organization": "acme"}));
    new.browser().open(&request).await.is(303);
    new.import(&export, &SECRET).await.succeeds(&[]).never_says("definition");
    old.import(&export, &sealing(&["--overwrite"])).await.succeeds(&[]).never_says("overwritten");
}

#[tokio::test]
async fn a_backup_ends_an_identity_that_was_linked_since_and_cannot_move_one_or_change_a_provider() {
    let site = Deployment::start().await;
    let google = site.admin().await.connect("google", json!({"create_users": false})).await;
    for name in ["ada", "bo"] {
        site.proven_member(name, json!({})).await;
    }
    let before = site.export(&SECRET).await;
    google.link(&site.on_factors_page("ada").await.0, person(1, "x@gmail.com")).await.is(303);
    let (intruder, linked) = (site.through(&google, person(1, "x@gmail.com")).await, site.export(&SECRET).await);

    site.import(&before, &sealing(&["--overwrite"])).await.succeeds(&["1 user overwritten"]);
    intruder.get("/identity/me").await.is(401);
    google.visit(&site.browser(), person(1, "x@gmail.com")).await.is(403);

    google.link(&site.on_factors_page("bo").await.0, person(1, "x@gmail.com")).await.is(303);
    site.refuses(&linked, &sealing(&["--overwrite"]), &["User 3 here has this identity"]).await;
    let elsewhere = before.replace(&google.provider.url, "http://127.0.0.1:9");
    site.refuses(elsewhere, &sealing(&["--overwrite"]), &["keeps its issuer"]).await;
}

#[tokio::test]
async fn an_import_takes_no_domain_or_connection_of_another_organization_and_no_list_sets_an_identity() {
    let (old, new) = (Deployment::start().await, Deployment::start().await);
    let connection = with_a_visitor(&old).await;
    let export = old.export(&SECRET).await;
    new.other_admin("acme").await;
    new.give_domains(2, &["acme.example"]).await;
    new.refuses(&export, &sealing(&["--overwrite", "--new-ids"]), &["Organization 2 has the domain acme.example"])
        .await;

    old.other_admin("other").await;
    old.refuses(
        &export,
        &sealing(&["--organization", "other", "--new-ids"]),
        &["A connection of another organization"],
    )
    .await;
    let identity =
        json!({"connection": connection.handle, "subject": "subject-2", "linked_at": "2026-01-01T00:00:00Z"});
    old.import(json!({"email": "cy@example.com", "identities": [identity]}).to_string(), &[])
        .await
        .succeeds(&["Not imported"]);
    assert_eq!(old.user("cy@example.com").await.get("identities"), None);
}

#[tokio::test]
async fn without_the_sealing_secret_a_secret_is_exported_sealed_and_goes_only_where_it_opens() {
    let (site, other) = (Deployment::start().await, Deployment::start().await);
    let connection = with_a_visitor(&site).await;
    let sealed = site.export(&[]).await;
    assert!(sealed.contains("sealed_client_secret") && !sealed.contains(CLIENT_SECRET));
    other.refuses(&sealed, &SECRET, &["Export it again there, with --sealing-secret"]).await;
    other.refuses(site.export(&SECRET).await, &[], &["SealingSecretArn"]).await;

    site.admin().await.delete(&connection.path).await.is(204);
    site.stack.sweep().await;
    site.import(&sealed, &sealing(&["--overwrite", "--new-ids"])).await.succeeds(&["1 user overwritten"]);
    assert_eq!(site.through(&connection, person(1, "renamed@other.example")).await.id, 2);
}

#[tokio::test]
async fn a_list_that_proves_a_new_address_or_promotes_ends_the_identity_and_invites_the_address() {
    let site = Deployment::start().await;
    let admin = site.admin().await;
    let google = admin.connect("google", json!({})).await;
    let (stranger, renamed) =
        (site.through(&google, person(1, "a@gmail.com")).await, site.through(&google, person(2, "b@gmail.com")).await);
    stranger.patch("/identity/me", json!({"username": "ceo"})).await.is(200);
    admin.patch(&renamed.path, json!({"email": "bo@corp.example"})).await.is(200);

    site.import("username,email,email_verified\nceo,ceo@corp.example,true\n", &["--overwrite"]).await.succeeds(&[]);
    site.import("email,permissions\nbo@corp.example,admin\n", &["--overwrite"]).await.succeeds(&[]);
    for (user, address) in [(stranger, "ceo@corp.example"), (renamed, "bo@corp.example")] {
        user.get("/identity/me").await.is(401);
        assert_eq!(admin.get(&user.path).await.is(200)["identities"], json!([]));
        assert!(site.mails_to(address).await.iter().any(|mail| mail.token_for(RESET).is_some()), "{address}");
    }
}

#[tokio::test]
async fn an_import_that_outlasts_a_connection_stops_and_leaves_no_identity_of_it() {
    let (old, new) = (Deployment::start().await, Deployment::start().await);
    let admin = old.other_admin("acme").await;
    old.give_domains(2, &["acme.example"]).await;
    let connection = admin.connect("oidc", json!({})).await;
    let export = old.export(&SECRET).await;
    let visitor = |id| {
        let identity =
            json!({"connection": connection.handle, "subject": format!("s{id}"), "linked_at": "2026-01-01T00:00:00Z"});
        json!({"type": "user", "id": id, "organization_id": 2, "username": format!("late{id}"), "identities": [identity]})
    };
    let definitions = ["organization", "connection", "user"].into_iter().flat_map(|kind| records(&export, kind));
    let export = export_of(definitions.chain((10..460).map(visitor)).collect());

    let delete = async {
        new.sign_in("acme@example.com").await.delete(&connection.path).await.is(204);
        new.stack.sweep().await;
    };
    let options = sealing(&["--organization", "acme"]);
    let (run, ()) = new.table_faults.overtake(new.import(&export, &options), "\"late250\"", delete).await;
    run.fails(&[&format!("The connection {} was deleted while the import ran", connection.handle)]);
    new.advance(2 * MINUTE);
    new.finish_outbox().await;
    let identities = async || new.items().await.keys().filter(|key| key.0.starts_with("IDENTITY#")).count();
    assert_eq!(identities().await, 0);

    new.import(&export, &sealing(&["--organization", "acme", "--overwrite"])).await.succeeds(&[]);
    assert_eq!(identities().await, 450);
}

#[tokio::test]
async fn the_second_look_after_a_deletion_ends_at_once_if_an_import_brought_the_connection_back() {
    let site = Deployment::start().await;
    let (connection, export) = (with_a_visitor(&site).await, site.export(&SECRET).await);
    site.admin().await.delete(&connection.path).await.is(204);
    site.stack.sweep().await;
    site.import(&export, &sealing(&["--overwrite", "--new-ids"])).await.succeeds(&["1 user overwritten"]);

    site.advance(2 * MINUTE);
    site.finish_outbox().await;
    assert_eq!(site.through(&connection, person(1, "renamed@other.example")).await.id, 2);
}

#[tokio::test]
async fn the_sample_opens_and_exports_again_byte_for_byte() {
    let (sample, folder) = (include_str!("../../formats/export-2-connections.jsonl"), scratch_folder());
    folder.path().import(sample, &[]).await.succeeds(&[]);
    assert_eq!(folder.path().export(&[]).await, sample);
}
