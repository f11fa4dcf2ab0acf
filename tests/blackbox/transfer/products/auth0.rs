use super::{SALT, SALT_IN_BASE64};
use crate::support::{PASSWORD, Value, assert_has, json, pluck, scratch_folder};
use crate::transfer::containers::gzip;
use crate::transfer::{BCRYPT, Deployment, Place, json_lines, saved};

fn people() -> Vec<u8> {
    gzip(json_lines([
        json!({
            "user_id": "auth0|a1", "email": "ada@example.com", "email_verified": true, "given_name": "Ada",
            "name": "ada@example.com", "nickname": "ada", "created_at": "2021-05-06T07:08:09.250Z",
            "user_metadata": {"theme": "dark"}, "app_metadata": {"roles": ["editor"]},
        }),
        json!({"user_id": "auth0|b2", "email": "bo@example.com", "blocked": true, "created_at": "2022-01-01T00:00:00Z"}),
        json!({"user_id": "google-oauth2|3", "email": "cy@example.com", "created_at": "2023-01-01T00:00:00Z"}),
        json!({"user_id": "sms|4", "phone_number": "+39051123456"}),
    ]))
}

fn hash_line(id: &str, address: &str) -> Value {
    json!({
        "_id": {"$oid": id}, "identifiers": [{"type": "email", "value": address, "verified": true}], "tenant": "acme",
        "passwordHash": BCRYPT, "password_set_date": {"$date": "2024-01-01T00:00:00Z"}, "connection": "db",
    })
}

fn hashes() -> String {
    json_lines([hash_line("a1", "ada@example.com"), hash_line("b2", "bo@example.com")])
}

async fn assert_joined(site: &Deployment) {
    let expected = json!({
        "external_id": "auth0|a1", "email_verified": true, "first_name": "Ada", "created_at": "2021-05-06T07:08:09.25Z",
        "attributes": {"user_metadata": {"theme": "dark"}, "app_metadata": {"roles": ["editor"]}}, "role_ids": [],
    });
    assert_has(&site.user("ada@example.com").await, expected);
    site.sign_in("ada@example.com").await;
    site.login("bo@example.com", PASSWORD).await.says(403, "disabled");
    site.login("cy@example.com", PASSWORD).await.is(401);
    assert!(site.anonymous().mailbox().await.is_empty());
}

#[tokio::test]
async fn the_hashes_join_their_users_in_one_command() {
    let (site, file) = (Deployment::start().await, saved(hashes() + &hash_line("z9", "zed@example.com").to_string()));
    let said = ["Found users of Auth0", "3 users created", "1 row with neither", "has 1 user whom the export lacks"];
    site.import(people(), &["--auth0-hashes", file.path().to_str().unwrap()]).await.succeeds(&said);
    assert_joined(&site).await;
}

#[tokio::test]
async fn the_hashes_join_their_users_before_or_after_them() {
    let site = Deployment::start().await;
    site.import(people(), &[]).await.succeeds(&["WARNING: This export has no passwords", "other providers"]);
    site.import(hashes(), &[]).await.succeeds(&["0 users created"]);
    assert_joined(&site).await;

    let site = Deployment::start().await;
    site.import(hashes(), &[]).await.succeeds(&["WARNING: This file of hashes does not say who is blocked"]);
    site.import(people(), &[]).await.succeeds(&["1 user created"]);
    assert_joined(&site).await;
}

#[tokio::test]
async fn a_hash_whose_line_does_not_say_that_the_address_is_verified_joins_too() {
    let site = Deployment::start().await;
    site.import(people(), &[]).await.succeeds(&[]);
    site.import(hashes().replace("true", "false"), &[]).await.succeeds(&[]);
    assert_joined(&site).await;
}

#[tokio::test]
async fn a_hash_joins_nobody_by_their_address_and_replaces_no_password() {
    let site = Deployment::start().await;
    site.import(people(), &[]).await.succeeds(&[]);
    site.reset(&site.forgot("ada@example.com").await[0].token(), "a newer password of hers").await.is(204);
    let file = json_lines([hash_line("a1", "ada@example.com"), hash_line("stranger", "cy@example.com")]);
    site.import(&file, &[]).await.succeeds(&["2 existing users left unchanged", "or have another old id: 1 user"]);
    site.refuses(&file, &["--overwrite"], &["line 2: email: User 4 has it, and may be somebody else"]).await;
    for address in ["ada@example.com", "cy@example.com"] {
        site.login(address, PASSWORD).await.is(401);
    }
}

#[tokio::test]
async fn a_hash_does_not_come_back_after_its_password_has_ended_nor_reach_rights_that_were_given_here() {
    let promotion = json!({"permissions": ["admin"]});
    let site = Deployment::start().await;
    site.import(people(), &[]).await.succeeds(&[]);
    site.admin().await.patch("/directory/users/2", promotion).await.is(200);
    site.import(hashes(), &[]).await.succeeds(&["WARNING: The file does not complete"]);
    site.login("ada@example.com", PASSWORD).await.is(401);

    let site = Deployment::start().await;
    site.import(people(), &[]).await.succeeds(&[]);
    site.import(hashes(), &[]).await.succeeds(&["2 users overwritten"]);
    site.import(json!({"email": "ada@example.com", "password_hash": null}).to_string(), &["--overwrite"])
        .await
        .succeeds(&[]);
    site.import(hashes(), &[]).await.succeeds(&["WARNING: The file does not complete"]);
    site.login("ada@example.com", PASSWORD).await.is(401);
}

#[tokio::test]
async fn a_linked_account_and_a_username_that_only_one_file_has_are_joined() {
    let (site, file) = (Deployment::start().await, saved(hashes()));
    let identities = json!([{"provider": "google-oauth2", "user_id": "7"}, {"provider": "auth0", "user_id": "a1"}]);
    let linked = json!({"user_id": "google-oauth2|7", "email": "ada@example.com", "identities": identities});
    site.import(linked.to_string(), &["--auth0-hashes", file.path().to_str().unwrap()]).await.succeeds(&[]);
    site.sign_in("ada@example.com").await;

    site.import(hashes(), &[]).await.succeeds(&["1 user created"]);
    let named = json!({
        "user_id": "auth0|b2", "username": "bo", "email": "bo@example.com", "blocked": true, "created_at": "2022-01-01",
    });
    site.import(named.to_string(), &[]).await.succeeds(&["1 user overwritten"]);
    site.login("bo", PASSWORD).await.says(403, "disabled");
}

#[tokio::test]
async fn a_user_whom_the_hashes_brought_does_not_pass_for_another_account_with_that_address() {
    let site = Deployment::start().await;
    site.import(hash_line("stranger", "cy@example.com").to_string(), &[]).await.succeeds(&[]);
    site.refuses(people(), &[], &["line 3: email: User 2 has it, and may be somebody else"]).await;
}

#[tokio::test]
async fn a_second_import_does_not_undo_what_an_admin_did_in_between() {
    let site = Deployment::start().await;
    site.import(hashes(), &[]).await.succeeds(&[]);
    site.admin().await.patch("/directory/users/2", json!({"status": "locked"})).await.is(200);
    site.import(people(), &[]).await.succeeds(&["1 existing user left unchanged", "The file does not complete"]);
    assert_eq!(pluck(&site.users().await.into(), "status"), ["active", "locked", "disabled", "active"]);
}

#[tokio::test]
async fn the_apostrophes_of_its_csv_are_no_part_of_a_value() {
    let folder = scratch_folder();
    let file = "Id,Given Name,Family Name,Email,Email Verified,Created At,user_metadata.team\n\
                \"'auth0|a1\",\"'Ada\",\"''t Hart\",\"'ada@example.com\",true,2021-05-06T07:08:09Z,\"'north\"\n";
    folder.path().import(file, &[]).await.succeeds(&["WARNING: No user has the field \"blocked\""]);
    let expected = json!({
        "external_id": "auth0|a1", "first_name": "Ada", "last_name": "'t Hart", "email_verified": true,
        "attributes": {"user_metadata": {"team": "north"}},
    });
    assert_has(&folder.path().user("ada@example.com").await, expected);
}

#[tokio::test]
async fn an_import_files_custom_hashes_work_or_are_refused_by_name() {
    let site = Deployment::start().await;
    let hex = |value: &str| json!({"value": value, "encoding": "hex"});
    let pbkdf2 = "hLne8TouGCTQgICXM2UlnguGPFJk6wzUwaafCbSR+1/deq0cWoWnBA6dhpsImGo5ElNCo0BvEpoi3YJHxruq7A";
    let hmac = "9e6dd976a4ffe0573f102df126bf65caffd307214873be8dee687f88abb853a5\
                4c26f8d9f01066e014d86f882d22727e561ddfba977cd8853e7a59e3ec8d7de8";
    let customs = [
        json!({"algorithm": "bcrypt", "hash": {"value": BCRYPT}}),
        json!({"algorithm": "md5", "hash": hex("88e4ddd2402d92d50e1879d6ecd9ffd4")}),
        json!({
            "algorithm": "sha256", "salt": {"value": SALT},
            "hash": hex("6894acd72ace07f5e1f15936bac7c2093457a2b04e056ef3194dac23aabb7eec"),
        }),
        json!({
            "algorithm": "sha1", "hash": {"value": "nUZl4BaMVZn4hrSAm5dyop5Z8Ak=", "encoding": "base64"},
            "salt": {"value": SALT_IN_BASE64, "encoding": "base64", "position": "suffix"},
        }),
        json!({"algorithm": "hmac", "hash": {"value": hmac, "encoding": "hex", "digest": "sha512", "key": {"value": SALT}}}),
        json!({"algorithm": "pbkdf2", "hash": {"value": format!("$pbkdf2-sha256${SALT_IN_BASE64}${pbkdf2}")}}),
        json!({
            "algorithm": "scrypt", "salt": {"value": SALT}, "cost": 1024, "keylen": 32,
            "hash": hex("c57b7a10017300e95e7b91e097c479fa42c0eac0c046345c306b66e9f649b1af"),
        }),
    ];
    let name = |custom: &Value| custom["algorithm"].as_str().unwrap().to_owned();
    let file = |customs: &[Value]| {
        Value::from_iter(customs.iter().map(|it| json!({"username": name(it), "custom_password_hash": it}))).to_string()
    };
    site.refuses(file(&[json!({"algorithm": "md4", "hash": hex("00")})]), &[], &["It looks like \"md4\""]).await;
    site.import(file(&customs), &[]).await.succeeds(&[]);
    for custom in &customs {
        site.login(&name(custom), "not the right one").await.is(401);
        site.sign_in(&name(custom)).await;
    }
}
