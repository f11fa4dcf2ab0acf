use crate::support::{Value, assert_has, json};
use crate::transfer::{Deployment, Place, saved};

/// The vector in the README of github.com/firebase/scrypt.
const KEY: &str = "jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==";
const HASH: &str = "lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ==";
const SALT: &str = "42xEC+ixf3L2lw==";
const TYPED: &str = "user1password";

fn config() -> String {
    format!(
        "hash_config {{\n  algorithm: SCRYPT,\n  base64_signer_key: {KEY},\n  base64_salt_separator: Bw==,\n  \
         rounds: 8,\n  mem_cost: 14,\n}}\n"
    )
}

fn export() -> String {
    let users = json!({"users": [
        {
            "localId": "uid-a", "email": "ada@example.com", "emailVerified": true, "passwordHash": HASH, "salt": SALT,
            "displayName": "Conti, Ada", "createdAt": "1620284889250", "customAttributes": "{\"plan\":\"gold\",\"seats\":2}",
        },
        {"localId": "uid-b", "email": "bo@example.com", "passwordHash": HASH, "salt": SALT, "disabled": true},
        {"localId": "uid-c", "createdAt": "1620284889250", "providerUserInfo": []},
    ]});
    format!("{users:#}")
}

#[tokio::test]
async fn its_json_its_csv_and_its_sdks_list_give_the_same_users() {
    let gap = ",".repeat(18);
    let csv = format!(
        "uid-a,ada@example.com,true,{HASH},{SALT},\"Conti, Ada\"{gap}1620284889250,,,false,{{\"plan\":\"gold\",\"seats\":2}},\n\
         uid-b,bo@example.com,false,{HASH},{SALT},Bo \"the\nboss\"{gap}1620284889250,,,true,,\n\
         uid-c,,false,,,{gap}1620284889250,,,,,\n"
    );
    let [hash, salt] = [HASH, SALT].map(|text| text.replace('+', "-").replace('/', "_"));
    let sdk = json!([
        {
            "uid": "uid-a", "email": "ada@example.com", "emailVerified": true, "passwordHash": hash, "passwordSalt": salt,
            "displayName": "Conti, Ada", "customClaims": {"plan": "gold", "seats": 2},
            "metadata": {"creationTime": "Thu, 06 May 2021 07:08:09 GMT"},
        },
        {"uid": "uid-b", "email": "bo@example.com", "passwordHash": hash, "passwordSalt": salt, "disabled": true},
        {"uid": "uid-c", "providerData": []},
    ]);
    let config = saved(config());
    for file in [export(), csv, sdk.to_string()] {
        let site = Deployment::start().await;
        let said = ["Found users of Firebase", "2 users created", "1 row with neither an address nor a username"];
        let run =
            site.import(&file, &["--firebase-hash-config", config.path().to_str().unwrap()]).await.succeeds(&said);
        assert_eq!(run.remarks.contains("WARNING: Firebase's CSV does not escape"), file.starts_with("uid-a,"));
        let ada = site.user("ada@example.com").await;
        let expected = json!({
            "external_id": "uid-a", "email_verified": true, "display_name": "Conti, Ada",
            "attributes": {"plan": "gold", "seats": 2},
        });
        assert_has(&ada, expected);
        assert!(ada["created_at"].as_str().unwrap().starts_with("2021-05-06T07:08:09"));
        site.login("ada@example.com", HASH).await.is(401);
        site.sign_in_with("ada@example.com", TYPED).await;
        site.login("bo@example.com", TYPED).await.says(403, "disabled");
    }
}

#[tokio::test]
async fn without_the_right_parameters_nothing_is_written_unless_the_loss_is_accepted() {
    let site = Deployment::start().await;
    site.refuses(export(), &[], &["Password hash parameters", "--firebase-hash-config FILE"]).await;
    for (wrong, cause) in [
        (config().replace("rounds", "turns"), "it has no rounds"),
        (config().replace("mem_cost: 14", "mem_cost: 30"), "would time out a sign-in"),
        (config().replace(KEY, &KEY[..44]), "was not made with the signer key"),
    ] {
        let config = saved(wrong);
        site.refuses(export(), &["--firebase-hash-config", config.path().to_str().unwrap()], &[cause]).await;
    }
    site.import(export(), &["--skip-unknown-hashes"]).await.succeeds(&["WARNING: Passwords are lost for 2 users"]);
    assert_eq!(site.user("ada@example.com").await["password_hash"], Value::Null);
}

#[tokio::test]
async fn a_redacted_hash_is_a_lost_password() {
    let site = Deployment::start().await;
    site.import(export().replace(HASH, "UkVEQUNURUQ="), &[]).await.succeeds(&["their hashes are redacted"]);
    assert_eq!(site.user("ada@example.com").await["password_hash"], Value::Null);
}
