//! Anybody could sign up with the old product, under any name, and write what they liked about themselves.

use crate::support::{PASSWORD, Value, assert_has, json, merged, pluck, scratch_folder};
use crate::transfer::{BCRYPT, Deployment, Place, json_lines};

pub fn row(id: &str, fields: Value) -> Value {
    merged(json!({"user_id": format!("auth0|{id}"), "password_hash": BCRYPT}), fields)
}

#[tokio::test]
async fn a_name_that_a_stranger_chose_overwrites_nobody() {
    let site = Deployment::start().await;
    let strangers = [
        json!({"username": "admin", "email": "eve@example.com", "email_verified": true}),
        json!({"username": "admin@example.com"}),
        json!({"email": "admin@example.com", "email_verified": false}),
        json!({"username": "admin"}),
        json!({"email": "Admin@example.com", "email_verified": true}),
    ];
    for fields in strangers {
        site.refuses(row("e", fields).to_string(), &["--overwrite"], &["User 1 has it, and may be somebody else"])
            .await;
    }
    let wordpress = format!("ID,user_login,user_pass,user_email\n1,admin,{BCRYPT},eve@example.com\n");
    for flags in [&[][..], &["--overwrite"]] {
        site.refuses(&wordpress, flags, &["line 2: username: User 1 has it, and may be somebody else"]).await;
    }
}

#[tokio::test]
async fn their_old_id_or_their_verified_address_overwrites_a_user_and_what_that_undoes_is_said() {
    let site = Deployment::start().await;
    let ada = site.member("ada", json!({})).await;
    let verified = json!({"email": "ada@example.com", "email_verified": true, "blocked": false});
    site.admin().await.patch(&ada.path, json!({"status": "locked"})).await.is(200);
    let warnings = ["WARNING: --overwrite lifts the block on 1 user", "WARNING: --overwrite replaces a password"];
    site.import(row("a", verified.clone()).to_string(), &["--overwrite"]).await.succeeds(&warnings);

    site.refuses(row("another", verified).to_string(), &["--overwrite"], &["may be somebody else"]).await;
    let bo = |address| row("b", json!({"username": "bo", "email": address, "email_verified": true})).to_string();
    site.import(bo("bo@example.com"), &[]).await.succeeds(&[]);
    site.import(bo("conti@example.com"), &["--overwrite"]).await.succeeds(&["1 user overwritten"]);
    assert_has(&site.user("bo").await, json!({"email": "conti@example.com", "external_id": "auth0|b"}));
}

#[tokio::test]
async fn a_promotion_ends_a_password_that_came_with_an_unverified_address() {
    let site = Deployment::start().await;
    let weak = "{MD5}iOTd0kAtktUOGHnW7Nn/1A==";
    let rows = [
        row("a", json!({"email": "sure@example.com", "email_verified": true})),
        row("b", json!({"email": "cfo@example.com"})),
        row("c", json!({"email": "cto@example.com", "password_hash": weak})),
        row("d", json!({"username": "ceo@example.com", "email_verified": true})),
        row("e", json!({"username": "ｃoo＠example.com"})),
    ];
    site.import(json_lines(rows), &[]).await.succeeds(&[]);
    for (id, address, afterwards) in
        [(2, "sure", 200), (3, "cfo", 401), (4, "cto", 401), (5, "ceo", 401), (6, "coo", 401)]
    {
        let address = format!("{address}@example.com");
        let session = site.sign_in(&address).await;
        site.admin().await.patch(&format!("/directory/users/{id}"), json!({"permissions": ["admin"]})).await.is(200);
        session.get("/directory/users").await.is(afterwards);
        site.login(&address, PASSWORD).await.is(afterwards);
    }
    site.reset(&site.last_mail_to("cfo@example.com").await.token(), PASSWORD).await.is(204);
    site.sign_in("cfo@example.com").await.get("/directory/users").await.is(200);
}

#[tokio::test]
async fn an_id_that_two_tables_share_by_chance_is_not_the_same_person() {
    let site = Deployment::start().await;
    site.import("id,username,email\n7,boss,boss@example.com\n", &[]).await.succeeds(&[]);
    let wordpress = format!("ID,user_login,user_pass,user_email\n7,boss,{BCRYPT},eve@example.com\n");
    site.refuses(wordpress, &["--overwrite"], &["may be somebody else", "give that user the row's address"]).await;
}

#[tokio::test]
async fn an_old_id_finds_a_user_whose_address_has_changed_if_it_cannot_agree_by_chance() {
    let site = Deployment::start().await;
    let files = [
        format!(
            "ID,user_login,user_pass,user_email,user_registered\n7,ada,{BCRYPT},ada@old.example,2020-01-02 03:04:05\n"
        ),
        "id,username,primary_email_address,password_hasher\nuser_2abcdefghijklmnop,bo,bo@old.example,\n".to_owned(),
    ];
    for (file, name) in files.iter().zip(["ada", "bo"]) {
        site.import(file, &[]).await.succeeds(&["1 user created"]);
        let moved = file.replace("old.example", "new.example");
        site.import(&moved, &[]).await.succeeds(&["1 existing user left unchanged"]);
        site.import(&moved, &["--overwrite"]).await.succeeds(&["1 user overwritten"]);
        assert_eq!(site.user(name).await["email"], format!("{name}@new.example"));
    }
}

#[tokio::test]
async fn no_other_spelling_of_an_address_beats_its_owner() {
    let folder = scratch_folder();
    let owner = |id, address: &str| row(id, json!({"email": address, "email_verified": true}));
    let file = json_lines([
        row("eve", json!({"username": "ａda@example.com", "email": "eve@example.com", "email_verified": true})),
        row("mallory", json!({"email": "bo@ｅxample.com"})),
        row("trudy", json!({"email": "cy@xn--mller-kva.example"})),
        owner("ada", "ada@example.com"),
        owner("bo", "bo@example.com"),
        owner("cy", "cy@müller.example"),
    ]);
    folder.path().import(file, &["--skip-invalid"]).await.succeeds(&["2 bad rows skipped"]);
    let kept = pluck(&folder.path().users().await.into(), "external_id");
    assert_eq!(kept, ["auth0|eve", "auth0|ada", "auth0|bo", "auth0|cy"]);

    let flask = "username,email,fs_uniquifier\ndi@example.com,eve2@example.com,1\ndi,di@example.com,2\n";
    folder.path().import(flask, &[]).await.succeeds(&["2 users created", "A username that is another address"]);
}

#[tokio::test]
async fn a_username_that_is_anothers_address_takes_neither_their_row_nor_their_rights() {
    let site = Deployment::start().await;
    let rows = [
        row("eve", json!({"username": "ada@example.com", "email": "eve@example.com", "email_verified": true})),
        row("mallory", json!({"username": "ada@example.com", "email_verified": true})),
        row("ada", json!({"email": "ada@example.com", "email_verified": true})),
        row("trudy", json!({"username": "bo@example.com"})),
    ];
    let said = ["WARNING: A username that is another address", "line 2: email: Duplicate of line 3"];
    site.import(json_lines(rows), &["--skip-invalid"]).await.succeeds(&said);
    assert_eq!(site.user("ada@example.com").await["external_id"], "auth0|ada");
    let (groups, flags) = ("email,groups\nbo@example.com,Finance\n", ["--overwrite", "--create-groups"]);
    site.refuses(groups, &flags, &["would gain rights with their own password"]).await;
}

#[tokio::test]
async fn of_two_accounts_with_one_address_the_one_with_the_better_claim_is_kept() {
    let folder = scratch_folder();
    let file = json_lines([
        row("stranger", json!({"email": "Ada@example.com"})),
        json!({"user_id": "google-oauth2|1", "email": "ada@example.com", "email_verified": true}),
        row("owner", json!({"email": "ada@example.com", "email_verified": true})),
    ]);
    folder.path().import(&file, &[]).await.fails(&["line 1: email: Duplicate of line 3, which --skip-invalid keeps"]);
    folder.path().import(&file, &["--skip-invalid"]).await.succeeds(&["2 bad rows skipped"]);
    assert_eq!(pluck(&folder.path().users().await.into(), "external_id"), ["auth0|owner"]);
}

#[tokio::test]
async fn nothing_that_a_user_wrote_stops_the_import_and_no_password_stays_in_it() {
    let folder = scratch_folder();
    let deep = (0..20).fold(json!(1), |inner, _| json!([inner]));
    let file = json_lines([
        row("a", json!({"email": "a@example.com", "given_name": "x".repeat(200), "motto": BCRYPT})),
        row("b", json!({"email": "b@example.com", "avatar": "x".repeat(20_000), "tree": deep, "plan": "gold"})),
        row(
            "c",
            json!({"email": "c@example.com", "user_metadata": {"confirmPassword": PASSWORD, "has_password": true}}),
        ),
        row("d", json!({"email": "d@example.com", "app_metadata": {"status": "suspended"}, "user_metadata": []})),
        row("e", json!({"email": "e@example.com", "name": "CUT"})),
    ]);
    let file = file.replace("CUT", r"Eve \\ud83d \ud83d\ude00 \ud83d");
    let warnings =
        ["larger or deeper than attributes can be", "holds a password, which is left out", "speaks of a block"];
    folder.path().import(file, &[]).await.succeeds(&warnings);
    let users = Value::from(folder.path().users().await);
    let attributes = [
        json!({"first_name": "x".repeat(200), "motto": BCRYPT}),
        json!({"plan": "gold"}),
        json!({"user_metadata": {"has_password": true}}),
        json!({"app_metadata": {"status": "suspended"}}),
        Value::Null,
    ];
    assert_eq!(pluck(&users, "attributes"), attributes);
    assert_eq!(users[4]["display_name"], "Eve \\ud83d 😀 \u{fffd}");
}
