use super::*;
use crate::support::*;

const SECRET: [&str; 2] = ["--sealing-secret", "anagrafe-sealing"];

/// Ada has every kind of factor, and nine recovery codes left.
async fn source() -> (Deployment, Enrolled, Passkey) {
    let site = Deployment::of(TestApp::named().await).await;
    let ada = site.enrolled("ada").await;
    let passkey = site.add_passkey("ada", &ada.recovery_codes[9]).await;
    (site, ada, passkey)
}

#[tokio::test]
async fn every_factor_and_the_policy_work_in_a_deployment_with_other_secrets_and_other_ids() {
    let (old, ada, passkey) = source().await;
    old.customer("activated").await;
    old.admin().await.patch("/directory/organizations/1", json!({"second_factor": "admins"})).await.is(200);
    let (export, folder) = (old.export(&SECRET).await, scratch_folder());
    assert!(!export.contains(&ada.recovery_codes[0]));
    folder.path().import(&export, &[]).await.succeeds(&["3 users created"]);
    assert_eq!(folder.path().export(&[]).await, export);
    let (moved, shifted) = (TestApp::in_folder(folder, &[NAMED]).await, Deployment::of(TestApp::named().await).await);
    moved.login("admin", PASSWORD).await.says(403, "enrolment_required");
    moved.sign_in("activated").await.post(TOTP, json!({"current_password": PASSWORD})).await.is(409);
    shifted.member("squatter", json!({})).await;
    shifted.import(&export, &[&SECRET[..], &["--new-ids"]].concat()).await.succeeds(&["2 users created"]);

    for new in [&moved, &shifted] {
        new.login("ada", PASSWORD).await.is(401);
        for (code, status) in
            [(&ada.phone.next_code(new), 200), (&ada.recovery_codes[0], 200), (&ada.recovery_codes[9], 401)]
        {
            new.login_with_code("ada", code).await.is(status);
        }
        let browser = passkey.at(new).try_at(new).await.unwrap();
        browser.open(FACTORS).await.says(200, "ada@example.com");
        assert_eq!(new.stack.registry().check(false).await.unwrap().findings, []);
    }
}

#[tokio::test]
async fn without_the_sealing_secret_a_seed_is_exported_sealed_and_goes_only_where_it_opens() {
    let (site, ada, _) = source().await;
    let (sealed, other) = (site.export(&[]).await, Deployment::start().await);
    assert!(sealed.contains("sealed_secret") && !sealed.contains(r#""secret""#));
    other.refuses(&sealed, &SECRET, &["Export it again there, with --sealing-secret"]).await;
    other.refuses(site.export(&SECRET).await, &[], &["SealingSecretArn"]).await;

    site.admin().await.delete(&format!("{}/second-factors", ada.user.path)).await.is(204);
    let by_password = site.sign_in("ada").await;
    site.import(&sealed, &[&SECRET[..], &["--overwrite"]].concat()).await.succeeds(&["1 user overwritten"]);
    by_password.get("/identity/me").await.is(401);
    site.login_with_code("ada", &ada.phone.next_code(&site)).await.is(200);
    assert_eq!(site.last_mail_to("ada@example.com").await.subject, "A passkey was added");
}

#[tokio::test]
async fn restoring_a_backup_brings_no_spent_code_back_and_a_list_touches_no_factor() {
    let (site, ada, passkey) = source().await;
    let (export, totp) = (site.export(&SECRET).await, ada.phone.next_code(&site));
    for code in [&totp, &ada.recovery_codes[0]] {
        site.login_with_code("ada", code).await.is(200);
    }
    passkey.try_at(&site).await.unwrap();
    site.anonymous().mailbox().await;
    site.assert_writes_nothing(async {
        drop(site.import(&export, &[&SECRET[..], &["--overwrite"]].concat()).await.succeeds(&[]))
    })
    .await;

    site.import(format!("email,password\nada@example.com,{PASSWORD}\n"), &["--overwrite"])
        .await
        .succeeds(&["1 user overwritten"]);
    site.login("ada", PASSWORD).await.is(401);
    assert!(passkey.try_at(&site).await.is_some());
    site.anonymous().mailbox().await;
    let row = json!({"email": "bea@example.com", "second_factors": {"totp": {"secret": "GEZDGNBVGY3TQOJQ"}}});
    site.refuses(json_lines([row]), &SECRET, &["Only an export"]).await;
}

#[tokio::test]
async fn a_passkey_that_a_lead_may_hold_does_not_get_through_a_promotion_by_an_import_or_after_one() {
    let site = Deployment::of(TestApp::named().await).await;
    let group = site.group("Sales").await;
    site.prove_address(&*site.member_of(&*site.lead("lea", group).await, "ada", json!({"group_ids": [group]})).await)
        .await;
    let (passkey, _) = site.first_passkey("ada").await;
    site.reset(&site.forgot("ada@example.com").await[0].token(), PASSWORD).await.is(204);
    let folder = scratch_folder();
    folder.path().import(site.export(&[]).await, &[]).await.succeeds(&[]);
    let moved = TestApp::in_folder(folder, &[NAMED]).await;
    assert!(passkey.at(&moved).try_at(&moved).await.is_some());
    moved.admin().await.patch("/directory/users/3", json!({"permissions": ["admin"]})).await.is(200);
    site.import("email,permissions\nada@example.com,admin\n", &["--overwrite"]).await.succeeds(&["1 user overwritten"]);
    for app in [&moved, &*site] {
        assert!(passkey.at(app).try_at(app).await.is_none());
    }
}

#[tokio::test]
async fn a_damaged_factor_is_refused_by_name_and_never_dropped() {
    let (site, ..) = source().await;
    let (export, other) = (site.export(&SECRET).await, Deployment::start().await);
    for (from, to, cause) in [
        (r#""secret":""#, r#""secret":"1"#, "base32"),
        ("P-256", "P-521", "JSON Web Key"),
        (r#""x":""#, r#""x":"AAAA"#, "JSON Web Key"),
        (r#""user_handle":""#, r#""user_handle":"*"#, "base64url"),
        (r#""recovery_code_hashes":[""#, r#""recovery_code_hashes":["x"#, "SHA-256"),
    ] {
        other.refuses(export.replace(from, to), &SECRET, &["second_factors", cause]).await;
    }
}

#[tokio::test]
async fn the_sample_export_with_factors_opens_whole() {
    let (sample, folder) = (include_str!("../../formats/export-1-factors.jsonl"), scratch_folder());
    folder.path().import(sample, &[]).await.succeeds(&["4 users created"]);
    assert_eq!(folder.path().export(&[]).await, sample);
    let app = TestApp::in_folder(folder, &[NAMED]).await;
    // To a time after the sample's last code, whatever this machine's clock says.
    app.advance(
        (records(sample, "user")[1]["second_factors"]["totp"]["last_step"].as_i64().unwrap() * 30 - app.now()).max(0),
    );
    crate::formats::assert_the_samples_factors_work(&app).await;
}

#[tokio::test]
async fn a_row_that_moves_an_account_and_clears_its_password_ends_its_passkeys() {
    let (site, _, passkey) = source().await;
    let row = json!({"username": "ada", "email": "next@example.com", "email_verified": true, "password_hash": null});
    site.import(json_lines([row]), &["--overwrite"]).await.succeeds(&["1 user overwritten"]);
    assert!(passkey.try_at(&site).await.is_none());
}
