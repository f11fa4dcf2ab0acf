//! A value that may be a hash is never taken for a password, and no password is lost in silence.

use super::{BCRYPT, Deployment, Place, json_lines};
use crate::support::{PASSWORD, Value, json, scratch_folder};

const MD5: &str = "88e4ddd2402d92d50e1879d6ecd9ffd4";

#[tokio::test]
async fn an_unknown_hash_in_the_password_column_is_refused() {
    let site = Deployment::start().await;
    let hashes = [
        MD5,
        &MD5.repeat(2),
        "5d2e19393cc5ef67",
        "*2470C0C06DEE42FD1618BB99005ADCA2EC9D1E19",
        "$1$abcdefgh$irWbblnpmw.5z7wgBnprh0",
        "$S$DQ8sOkYxIeRZvTzqG0yLwJ3u1mHn7aPcVbX5dEfKt2WiB9hC4ojM",
        "{scrypt}$e0801$8bWJaSu2IKSn9Z9kM+TPXfOc$OAOec05+bXxvuu",
        "sha1$c6218$161d1ac8ab38979c5a31cbaba4a67378e7e60845",
        "nUZl4BaMVZn4hrSAm5dyop5Z8Ak=",
        "1000:MDEyMzQ1Njc4OWFiY2RlZg==:b6d8nI3jKQfQGxSmGfyG42OTSAtX2ZrY",
        "abJnggxhB/yWI",
        &BCRYPT[..50],
    ];
    for hash in hashes {
        site.refuses(format!("username,password\nada,{hash}\n"), &[], &["line 2: password: "]).await;
    }
}

#[tokio::test]
async fn beside_a_hash_no_value_is_a_password() {
    let site = Deployment::start().await;
    let file = format!("username,password\nada,shortdigest\nbo,{BCRYPT}\n");
    site.import(&file, &[])
        .await
        .fails(&["line 2: password: Other rows have what may be"])
        .never_says("clear_password");
    let labelled = [&format!("{{bcrypt}}{BCRYPT}"), &format!("{{sha256}}{MD5}"), "$1$abcdefgh$irWbblnpmw.5z7wgBnprh0"];
    for hash in [BCRYPT, &BCRYPT[..50], "$P$6Y43uCA3NIU0NXb8N12thKy4zOWxHa."].iter().chain(&labelled) {
        let (file, flags) = (file.replace(BCRYPT, hash), ["--column", "password=clear_password"]);
        site.refuses(file, &flags, &["line 3: clear_password: This is a hash"]).await;
    }
}

#[tokio::test]
async fn passwords_as_people_choose_them_are_passwords_and_a_random_one_is_once_that_is_said() {
    let site = Deployment::start().await;
    let chosen = ["Tr0ub4dor&3", "pa$$word$2020", "CorrectHorseBatteryStaple1", "{not a hash}", "4815162342"];
    let rows = chosen.iter().zip(0..).map(|(it, place)| json!({"username": format!("u{place}"), "password": it}));
    site.import(json_lines(rows), &[]).await.succeeds(&["5 users created"]);
    for (password, place) in chosen.iter().zip(0..) {
        site.sign_in_with(&format!("u{place}"), password).await;
    }

    let random = "x7Kq9Zm2Lp4Wv8Rt1Yb6Nc3D";
    let file = format!("username,password\nada,{random}\n");
    site.refuses(&file, &[], &["--column password=clear_password"]).await;
    site.import(&file, &["--column", "password=clear_password"]).await.succeeds(&[]);
    site.sign_in_with("ada", random).await;
}

#[tokio::test]
async fn a_salt_of_its_own_is_refused_by_name_and_the_loss_is_loud_if_it_is_accepted() {
    let site = Deployment::start().await;
    let symfony = "username,salt,password\nada,k3j4h5,short-digest\n".to_owned();
    let passport = json!({"username": "bo", "salt": "6b3c", "hash": MD5.repeat(2)}).to_string();
    for file in [symfony, passport] {
        site.refuses(&file, &[], &["Its salt is in a column of its own", "--skip-unknown-hashes"]).await;
        site.import(&file, &["--skip-unknown-hashes"]).await.succeeds(&["WARNING: Passwords are lost for 1 user"]);
    }
    for name in ["ada", "bo"] {
        assert_eq!(site.user(name).await["password_hash"], Value::Null);
    }
}

#[tokio::test]
async fn a_mask_is_no_password_and_springs_clear_text_loses_its_label() {
    let site = Deployment::start().await;
    let file = format!("username,password\nada,********\nbo,[REDACTED]\ncy,{{noop}}{PASSWORD}\n");
    site.import(file, &[]).await.succeeds(&["WARNING: The file has a mask", "2 new users without a password"]);
    site.login("ada", "********").await.is(401);
    site.sign_in("cy").await;
}

#[tokio::test]
async fn a_hash_under_a_strange_name_or_inside_an_object_stops_the_import_until_it_is_named() {
    let site = Deployment::start().await;
    let cases = [
        (json!({"username": "ada", "parola": BCRYPT}), "ada", "parola=password"),
        (json!({"username": "bo", "local": {"auth": {"bcrypt": BCRYPT}}}), "bo", "local.auth.bcrypt=password"),
    ];
    for (row, name, remedy) in cases {
        site.refuses(row.to_string(), &[], &[&format!("--column \"{remedy}\"")]).await;
        site.import(row.to_string(), &["--column", remedy]).await.succeeds(&[]);
        site.sign_in(name).await;
    }
}

#[tokio::test]
async fn a_password_or_a_second_factor_that_is_left_behind_is_a_warning() {
    let file = format!("username,password_hash,totp_secret\nada,{BCRYPT},JBSWY3DPEHPK3PXP\nbo,,\n");
    let warnings = [
        "WARNING: The column \"password_hash\" is left out, and with it the passwords of 1 user.",
        "WARNING: Second factors do not move: 1 user had one",
        "WARNING: No password comes with 2 users",
    ];
    scratch_folder().path().import(file, &["--ignore-column", "password_hash"]).await.succeeds(&warnings);
    let nested = json!({"username": "ada", "allow_password_change": false, "auth": {"totp": "JBSWY3DPEHPK3PXP"}});
    scratch_folder().path().import(nested.to_string(), &[]).await.succeeds(&warnings[1..2]);
}
