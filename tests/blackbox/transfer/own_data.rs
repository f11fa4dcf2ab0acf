use super::*;
use crate::support::*;

#[tokio::test]
async fn own_data_and_a_suspension_move_whole_and_a_backup_lifts_no_suspension() {
    let site = Deployment::start().await;
    let data = json!({"external_id": "7", "display_name": "Lady Ada", "attributes": {"b": null, "a": 1.5}, "preferences": {"dark": true}});
    let ada = site.member("ada", json!({})).await;
    site.other_admin("acme").await;
    site.application("web", json!({"token_attributes": ["a"]})).await;
    let backup = site.export(&[]).await;
    site.member("bea", data.clone()).await;
    site.admin().await.patch(&ada.path, json!({"attributes": {"late": 1}})).await.is(200);
    site.admin().await.patch("/directory/organizations/2", json!({"status": "suspended"})).await.is(200);

    let (export, folder) = (site.export(&[]).await, scratch_folder());
    assert_has(&site.user("bea").await, data);
    folder.path().import(&export, &[]).await.succeeds(&["4 users created"]);
    assert_eq!(folder.path().export(&[]).await, export);
    TestApp::in_folder(folder, &[]).await.login("acme@example.com", PASSWORD).await.says(403, "suspended");

    site.import(&backup, &["--overwrite"]).await.succeeds(&["1 user overwritten"]);
    assert_eq!(site.admin().await.get(&ada.path).await.is(200)["attributes"], json!({}));
    site.login("acme@example.com", PASSWORD).await.is(403);

    site.admin().await.delete("/directory/organizations/2").await.is(202);
    assert_eq!(records(&site.export(&[]).await, "organization").len(), 1);
    site.refuses(&backup, &[], &["acme is being erased"]).await;
}

#[tokio::test]
async fn a_list_sets_own_data_and_repeats_no_external_id() {
    let site = Deployment::start().await;
    let list = "username,External ID,Display Name,attributes\nada,007,Lady Ada,\"{\"\"n\"\": 1.10}\"\n";
    site.import(list, &[]).await.succeeds(&["1 user created"]);
    let found = site.admin().await.get("/directory/users?external_id=007").await;
    found.says(200, r#""attributes":{"n":1.10}"#);
    site.import(site.export(&["--format", "csv"]).await, &["--overwrite"]).await.succeeds(&["2 existing users"]);
    site.refuses("username,external_id\nbea,007\n", &[], &["external_id", "User 2 has it"]).await;
    site.refuses("username,external_id\nbea,8\ncid,8\n", &[], &["external_id", "Duplicate of line 2"]).await;
    site.refuses("username,attributes\nbea,gold\n", &[], &["attributes", "JSON object"]).await;
}

#[tokio::test]
async fn the_sample_export_with_own_data_opens_whole() {
    let (sample, folder) = (include_str!("../../formats/export-2-own-data.jsonl"), scratch_folder());
    folder.path().import(sample, &[]).await.succeeds(&["6 users created"]);
    assert_eq!(folder.path().export(&[]).await, sample);
}
