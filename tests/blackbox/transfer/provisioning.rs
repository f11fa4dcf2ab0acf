//! SCIM's tokens and names, through an export and an import.

use super::{Deployment, Place, records};
use crate::support::{SCIM_GROUPS, SCIM_TOKENS, SCIM_USERS, json, scratch_folder};

#[tokio::test]
async fn the_provisioning_system_notices_nothing_of_a_move() {
    let (old, new) = (Deployment::start().await, Deployment::start().await);
    let scim = old.provisioner().await;
    scim.user("ada", json!({"userName": "ada#EXT#@corp.example", "nickName": "A", "externalId": "7"})).await;
    scim.post(SCIM_GROUPS, json!({"displayName": "Sales", "externalId": "8aa1"})).await.is(201);
    let export = old.export(&[]).await;
    assert!(!export.contains(scim.token()) && records(&export, "anagrafe_export")[0]["version"] == 2);

    new.import(&export, &[]).await.succeeds(&["1 user created"]);
    assert_eq!(new.user("ada@example.com").await["scim"]["external_id"], "7");
    let moved = new.bearer(scim.token());
    let found = moved.get(&format!("{SCIM_USERS}?filter=userName+eq+%22ada%23EXT%23@corp.example%22")).await.is(200);
    assert_eq!(found["Resources"][0]["nickName"], "A");
    assert_eq!(moved.get(&format!("{SCIM_GROUPS}/1")).await.is(200)["externalId"], "8aa1");
    assert_eq!(new.last_mail_to("admin@example.com").await.subject, "A new SCIM token was made");
    new.import(&export, &[]).await.succeeds(&[]).never_says("definition");
    assert_eq!(new.admin().await.get(SCIM_TOKENS).await.is(200)["items"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn a_name_that_scim_gave_stays_unique_and_no_list_sets_one() {
    let (old, new) = (Deployment::start().await, Deployment::start().await);
    for (site, name) in [(&old, "ada"), (&new, "bea")] {
        site.provisioner().await.user(name, json!({"userName": "a#b"})).await;
    }
    new.refuses(old.export(&[]).await, &["--new-ids"], &["scim.user_name: User 2 has it"]).await;
    let row = json!({"email": "cy@example.com", "scim": {"user_name": "ceo", "is_its_own": true, "details": {}}});
    new.import(row.to_string(), &[]).await.succeeds(&["Not imported", "scim"]);
    assert_eq!(new.user("cy@example.com").await.get("scim"), None);
}

#[tokio::test]
async fn the_sample_opens_and_exports_again_byte_for_byte() {
    let (sample, folder) = (include_str!("../../formats/export-2-scim.jsonl"), scratch_folder());
    folder.path().import(sample, &[]).await.succeeds(&[]);
    assert_eq!(folder.path().export(&[]).await, sample);
}
