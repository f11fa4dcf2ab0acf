use super::{Deployment, Place, json_lines};
use crate::support::{Value, json, scratch_folder};

/// Made by Python's bcrypt, argon2-cffi and hashlib, by Django, and (`$2y$`) by libxcrypt.
const FOREIGN: &str = include_str!("foreign_hashes.jsonl");
/// Shorter than our own passwords may be, and changed by normalizing.
const TYPED: &str = "\u{fb01}ne\u{301} \u{ff21}";
const NORMALIZED: &str = "fin\u{e9} A";

fn foreign_users() -> Vec<Value> {
    FOREIGN.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[tokio::test]
async fn every_foreign_hash_takes_the_password_as_typed_and_becomes_ours_at_the_first_sign_in() {
    // Through an export, which must carry each scheme.
    let (first, second) = (scratch_folder(), scratch_folder());
    first.path().import(FOREIGN, &[]).await.succeeds(&["14 users created"]);
    second.path().import(first.path().export(&[]).await, &[]).await.succeeds(&[]);
    let site = Deployment::over(second).await;

    for user in foreign_users() {
        let name = user["username"].as_str().unwrap();
        assert_eq!(site.login(name, NORMALIZED).await.status, 401, "{name}");
        assert_eq!(site.login(name, TYPED).await.status, 200, "{name}");
    }
    for user in site.users().await {
        assert_eq!(user["password_scheme"], "native");
        assert!(user["password_hash"].as_str().unwrap().starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
    }
    site.login("bcrypt-2y", TYPED).await.is(200);
    site.login("sha256", NORMALIZED).await.is(200);
}

#[tokio::test]
async fn an_unsalted_sha256_is_never_stored_and_does_not_serve_as_the_password() {
    let site = Deployment::start().await;
    let user = foreign_users().into_iter().find(|user| user["username"] == "sha256").unwrap();
    let digest = user["password_hash"].as_str().unwrap();
    site.import(user.to_string(), &[]).await.succeeds(&[]);

    assert!(site.items().await.values().all(|item| !item.to_string().contains(digest)));
    assert_eq!(site.user("sha256").await["password_scheme"], "wrapped_sha256");
    site.login("sha256", digest).await.is(401);
}

#[tokio::test]
async fn an_unknown_damaged_or_costly_hash_is_refused_without_being_quoted() {
    let bcrypt = "et3DV7YhQrCRlkOCXVsmge8G9.9gcbEfHYTnhwB9L1S/ndYrhjuQG";
    let argon2 = "UrcJ4MmUY+yE03HV/Ww0mA$g/bB4iV5A2YBmNGyXQ6R7/dYIejlIKtMmMDMC/zxqkY";
    let pbkdf2 = "salt$gYc/dvdAC8QWj3Ru6CU+2qPd0FaqcxnLDiI3egnV3jo=";
    let (unknown, costly) = ("Unknown hash format", "This hash's cost would time out");
    let cases = [
        ("5f4dcc3b5aa765d61d8327deb882cf99".to_owned(), unknown),
        ("hunter2hunter2".to_owned(), unknown),
        (format!("$2x$04${bcrypt}"), unknown),
        (format!("$2b$16${bcrypt}"), costly),
        (format!("$2b$03${bcrypt}"), "This bcrypt hash is cut short"),
        (format!("$2b$10${}", &bcrypt[..40]), "This bcrypt hash is cut short"),
        (format!("$argon2id$v=19$m=1048576,t=1,p=1${argon2}"), costly),
        (format!("$argon2id$v=19$m=65536,t=100,p=1${argon2}"), costly),
        ("$argon2id$v=19$m=65536".to_owned(), "This Argon2 hash is cut short"),
        (format!("pbkdf2_sha256$99999999999${pbkdf2}"), costly),
        (format!("pbkdf2_sha256$0${pbkdf2}"), "This PBKDF2 hash is cut short"),
        ("pbkdf2_sha256$1000$salt$".to_owned(), "This PBKDF2 hash is cut short"),
    ];
    let rows =
        cases.iter().zip(1..).map(|((hash, _), line)| json!({"username": format!("u{line}"), "password_hash": hash}));
    let run = scratch_folder().path().import(json_lines(rows), &[]).await;
    for ((hash, cause), line) in cases.iter().zip(1..) {
        assert!(run.remarks.contains(&format!("line {line}: password_hash: {cause}")), "{hash}: {}", run.remarks);
        assert!(!run.remarks.contains(hash));
    }
    run.fails(&["12 bad rows"]);
}

#[tokio::test]
async fn a_django_dump_imports_once_its_password_column_is_declared_to_hold_hashes() {
    let site = Deployment::start().await;
    let hash = foreign_users().into_iter().find(|user| user["username"] == "django-pbkdf2").unwrap();
    let hash = hash["password_hash"].as_str().unwrap();
    let dump = format!(
        "id,password,last_login,username,is_active,date_joined\n\
         7,{hash},\\N,ada,t,2021-03-04 05:06:07.5+01\n\
         8,!{},,sso,t,2021/03/04\n\
         9,{hash},,gone,f,2021-03-04\n",
        "x".repeat(40)
    );
    site.refuses(&dump, &[], &["line 2: password: This looks like a hash"]).await;

    site.import(&dump, &["--column", "password=password_hash"]).await.succeeds(&[]);
    assert_eq!(site.user("ada").await["created_at"], "2021-03-04T04:06:07.5Z");
    assert_eq!(site.user("sso").await["password_hash"], Value::Null);
    site.login("ada", TYPED).await.is(200);
    site.login("gone", TYPED).await.says(403, "disabled");
}
