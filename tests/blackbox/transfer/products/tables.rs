//! The user tables of frameworks, and the lists of workplace directories.

use super::SALT;
use crate::support::{PASSWORD, Value, assert_has, json, pluck, scratch_folder};
use crate::transfer::{BCRYPT, Deployment, Place};

/// Imports `file`, whose users must have the fields of `expected` in turn. Each has the password `PASSWORD`.
async fn assert_gives(file: &str, saying: &[&str], expected: Value) {
    let site = Deployment::start().await;
    site.import(file, &[]).await.succeeds(saying);
    let (users, expected) = (site.users().await, expected.as_array().unwrap());
    assert_eq!(users.len(), 1 + expected.len());
    for (user, expected) in users[1..].iter().zip(expected) {
        assert_has(user, expected.clone());
        let login = user["username"].as_str().or(user["email"].as_str()).unwrap();
        site.login(login, PASSWORD).await.is(if user["status"] == "active" { 200 } else { 403 });
    }
}

#[tokio::test]
async fn clerk() {
    let file = format!(
        "id,username,primary_email_address,verified_email_addresses,totp_secret,password_digest,password_hasher\n\
         user_a,ada,ada@example.com,ada@example.org|ada@example.com,JBSWY3DP,{BCRYPT},bcrypt\n\
         user_b,,bo@example.com,bo@example.org,,88e4ddd2402d92d50e1879d6ecd9ffd4,md5\n"
    );
    let expected = json!([
        {"external_id": "user_a", "email_verified": true, "attributes": {"other_emails": ["ada@example.org"]}},
        {"email": "bo@example.com", "email_verified": false},
    ]);
    assert_gives(&file, &["Found users of Clerk", "Second factors do not move: 1 user"], expected).await;
    let peppered = file.replace(",bcrypt", ",bcrypt_peppered");
    scratch_folder().path().import(peppered, &[]).await.fails(&["It looks like \"bcrypt_peppered\""]);
}

#[tokio::test]
async fn django() {
    let user = |key: u32, name: &str, is_active: bool| {
        let fields = json!({
            "password": "pbkdf2_sha256$20000$Zq3k8TnV0aLxWc5e$eLK0lu5RRK2C+anbvkOc6gMEjTJsRDMdume7JrxCUoU=",
            "last_login": null, "is_superuser": true, "username": name, "email": "", "is_active": is_active,
            "date_joined": "2021-05-06T07:08:09Z", "groups": [4], "user_permissions": [],
        });
        json!({"model": "accounts.member", "pk": key, "fields": fields})
    };
    let group = json!({"model": "auth.group", "pk": 4, "fields": {"name": "Sales"}});
    let order = json!({"model": "shop.order", "pk": 1, "fields": {"email": "buyer@example.com"}});
    let expected = json!([
        {"external_id": "7", "group_ids": [1], "permissions": [], "attributes": {"is_superuser": true}},
        {"username": "bo", "status": "disabled", "created_at": "2021-05-06T07:08:09Z"},
    ]);
    let dump = json!([user(7, "ada", true), user(9, "bo", false), group, order]);
    assert_gives(&dump.to_string(), &["Found users of Django", "2 rows of other models skipped"], expected).await;
    let without_groups = json!([user(7, "ada", true)]).to_string();
    scratch_folder().path().import(without_groups, &[]).await.fails(&["no auth.group 4: dump that model too"]);
}

#[tokio::test]
async fn wordpress() {
    let file = "ID,user_login,user_pass,user_email,user_registered,user_activation_key,user_status,display_name\n\
                1,ada conti,$P$6Y43uCA3NIU0NXb8N12thKy4zOWxHa.,ada@example.com,2021-05-06 07:08:09,,0,Ada\n\
                2,bo,88e4ddd2402d92d50e1879d6ecd9ffd4,bo@example.com,0000-00-00 00:00:00,1700:$P$Bx,2,Bo\n";
    let expected = json!([
        {"username": null, "display_name": "Ada", "external_id": "1", "status": "active"},
        {"username": "bo", "status": "disabled"},
    ]);
    let as_floats = file.replace("1,ada", "1.0,ada").replace(",0,", ",0.0,");
    for file in [file, &as_floats] {
        assert_gives(file, &["Found users of WordPress", "WARNING: Usernames with a space"], expected.clone()).await;
    }
    scratch_folder().path().import(file.replace(",0,", ",n/a,"), &[]).await.fails(&["user_status: Must be a number"]);
}

#[tokio::test]
async fn aspnet_identity() {
    let hash = "AQAAAAIAAE4gAAAAEDAxMjM0NTY3ODlhYmNkZWahWM17MiiqEVdNVOd4isNvAxvNZUvUcQUyYSuBzZi01A==";
    let file = format!(
        "Id,UserName,NormalizedUserName,Email,EmailConfirmed,PasswordHash,SecurityStamp,TwoFactorEnabled,LockoutEnd,LockoutEnabled\n\
         a1,ada,ADA,ada@example.com,1,{hash},S1,1,2020-01-01 00:00:00.0000000 +00:00,1\n\
         b2,bo,BO,bo@example.com,0,{hash},S2,0,9999-12-31 23:59:59.9999999 +00:00,1\n"
    );
    let expected = json!([{"external_id": "a1", "email_verified": true, "status": "active"}, {"status": "locked"}]);
    assert_gives(&file, &["Found users of ASP.NET Identity", "Second factors do not move: 1 user"], expected).await;
}

#[tokio::test]
async fn flask() {
    let hash = "scrypt:1024:8:1$8FUghwaiTWMNHgcz$1a72779baf17c31a32583c39af545ae5cc501ac6510eb5c32e163be925b43f0b\
                900207aad198f8dffd0fd0218f9852d85554e35cdaee4c4748ac88d0d34917ce";
    let file = format!("id,username,password,active,confirmed_at\n1,ada,{hash},1,\n2,bo,{hash},0,\n");
    let expected = json!([{"external_id": "1", "status": "active"}, {"external_id": "2", "status": "disabled"}]);
    assert_gives(&file, &["Read \"id\" as external_id"], expected).await;
    let keyed = format!("email,password,fs_uniquifier\nada@example.com,{BCRYPT},1f2e\n");
    scratch_folder().path().import(keyed, &[]).await.fails(&["Flask-Security's hash", "--skip-unknown-hashes"]);
}

#[tokio::test]
async fn sylius() {
    let hash = "7F/Y1rnWXXurLCfFvAmyjyXtbABhgzBTBNcm//wlnvGBOz7OExlgRA==";
    let row = |id: u32, name: &str, rest: &str| {
        format!("{id},{name}@example.com,{name},{SALT},{hash},sha512,a:0:{{}},{rest}\n")
    };
    let file = [
        "id,username,username_canonical,salt,password,encoder_name,roles,enabled,locked,expires_at,verified_at\n",
        &row(1, "ada", "1,0,NULL,2021-05-06 07:08:09"),
        &row(2, "bo", "1,1,NULL,NULL"),
        &row(3, "cy", "1,0,2021-05-06 07:08:09,NULL"),
    ];
    let expected = json!([
        {"email": "ada@example.com", "email_verified": true, "status": "active"},
        {"email_verified": false, "status": "locked"},
        {"status": "disabled"},
    ]);
    assert_gives(&file.concat(), &["Found users of Sylius"], expected).await;
}

#[tokio::test]
async fn entras_template_blocks_with_a_yes_and_its_download_with_a_no() {
    let template = format!(
        "version:v1.0\nName [displayName] Required,User name [userPrincipalName] Required,\
         Initial password [passwordProfile] Required,Block sign in (Yes/No) [accountEnabled] Required\n\
         Ada,ada@example.com,{PASSWORD},No\nBo,bo@example.com,{PASSWORD},Yes\n"
    );
    assert_gives(&template, &["Microsoft Entra ID"], json!([{"status": "active"}, {"status": "disabled"}])).await;

    let folder = scratch_folder();
    let download = "userPrincipalName,accountEnabled,createdDateTime\nbo@example.com,False,5/6/2021 7:08:09 PM\n";
    folder.path().import(download, &[]).await.succeeds(&[]);
    let expected = json!({"status": "disabled", "created_at": "2021-05-06T19:08:09Z"});
    assert_has(&folder.path().user("bo@example.com").await, expected);
}

#[tokio::test]
async fn google_workspace() {
    let folder = scratch_folder();
    let file = "Email Address [Required],Password [Required],Status [READ ONLY]\n\
                ada@example.com,****,Active\nbo@example.com,****,Suspended\n";
    folder.path().import(file, &[]).await.succeeds(&["Google Workspace", "a mask such as ****"]);
    assert_eq!(pluck(&folder.path().users().await.into(), "status"), ["active", "disabled"]);
}

#[tokio::test]
async fn an_old_id_that_is_taken_is_dropped_with_a_warning_and_finds_nobody() {
    let folder = scratch_folder();
    folder.path().import("id,username\n1,ada\n", &[]).await.succeeds(&[]);
    let warning = "WARNING: The old id is another user's external id, and is not kept, for 1 user";
    folder.path().import("id,username\n1,bo\n2,cy\n", &["--overwrite"]).await.succeeds(&[warning, "2 users created"]);
    assert_eq!(pluck(&folder.path().users().await.into(), "external_id"), [json!("1"), Value::Null, json!("2")]);
}
