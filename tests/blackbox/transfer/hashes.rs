use super::{Deployment, Place, json_lines};
use crate::support::{Value, json, scratch_folder};

/// Made by Python's bcrypt, argon2-cffi and hashlib, by Django, and (`$2y$`) by libxcrypt.
const FOREIGN: &str = include_str!("foreign_hashes.jsonl");
/// Each names its library, or where it was published.
const FAMILIES: &str = include_str!("hash_families.jsonl");
/// Shorter than our own passwords may be, and changed by normalizing.
pub const TYPED: &str = "\u{fb01}ne\u{301} \u{ff21}";
const NORMALIZED: &str = "fin\u{e9} A";

pub fn foreign_users() -> Vec<Value> {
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

fn families() -> Vec<Value> {
    FAMILIES.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn list_of_families(column: &str) -> String {
    json_lines(families().iter().map(|family| json!({"username": family["name"], column: family["hash"]})))
}

/// Past the check of the logs, whose routes hold the word that is the password of two vectors.
async fn status_of(site: &Deployment, family: &Value, password: &Value) -> u16 {
    let body = json!({"login": family["name"], "password": password}).to_string();
    site.anonymous().raw("POST", "/identity/login", "application/json", body).await.status
}

async fn assert_each_family_signs_in(site: &Deployment) {
    for family in families() {
        assert_eq!(status_of(site, &family, &family["hash"]).await, 401, "{family}");
        assert_eq!(status_of(site, &family, &family["password"]).await, 200, "{family}");
    }
    assert!(site.users().await.iter().all(|user| user["password_scheme"] == "native"));
}

#[tokio::test]
async fn each_familys_hash_takes_its_password_and_not_itself_whatever_its_column_is_called() {
    for column in ["password_hash", "password"] {
        let site = Deployment::start().await;
        site.import(list_of_families(column), &[]).await.succeeds(&["23 users created"]).never_says("WARNING");
        assert_each_family_signs_in(&site).await;
    }
}

#[tokio::test]
async fn the_sample_export_with_each_family_opens_whole() {
    let (sample, folder) = (include_str!("../../formats/export-1-hashes.jsonl"), scratch_folder());
    folder.path().import(sample, &[]).await.succeeds(&[]);
    assert_eq!(folder.path().export(&[]).await, sample);
    assert_each_family_signs_in(&Deployment::over(folder).await).await;
}

#[tokio::test]
async fn a_weak_hash_is_stored_only_inside_argon2id() {
    let folder = scratch_folder();
    folder.path().import(list_of_families("password_hash"), &[]).await.succeeds(&[]);
    for user in folder.path().users().await {
        let (name, hash) = (user["username"].as_str().unwrap(), user["password_hash"].as_str().unwrap());
        let is_weak = ["weak", "phpass", "ldap", "aspnet-v2", "aspnet-v3-sha1"].iter().any(|part| name.contains(part));
        // The function, its parameters and its salt, and then no output but Argon2id's.
        let outer = hash.strip_prefix("$wrapped$").and_then(|rest| rest.splitn(4, '$').nth(3));
        assert_eq!(outer.is_some_and(|outer| outer.starts_with("argon2id$v=19$m=19456,t=2,p=1$")), is_weak, "{hash}");
    }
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
    let hex = "0123456789abcdef".repeat(4);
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
        (format!("scrypt:1048576:8:1$salt${hex}"), costly),
        (format!("scrypt:16384:8:128$salt${hex}"), costly),
        (format!("scrypt:2:4096:4096$salt${hex}"), costly),
        (format!("scrypt:1000:8:1$salt${hex}"), "This Werkzeug hash is cut short"),
        (format!("pbkdf2:sha256:5000001$salt${hex}"), costly),
        ("pbkdf2:sha256:1000$salt$00".to_owned(), "This pbkdf2-sha256 hash is cut short"),
        ("$P$HY43uCA3NIU0NXb8N12thKy4zOWxHa.".to_owned(), costly),
        ("$P$6Y43uCA3NIU0NXb8N12thKy4zOW".to_owned(), "This phpass hash is cut short"),
        (format!("$wp$2y$16${bcrypt}"), costly),
        ("AQAAAAL/////AAAAEOMwvh3+FZxqkdMBz2ekgGhwQ4B6pZWND6zgESBuWiHw".to_owned(), costly),
        ("AQAAAAIAAAAyAAAAEOMwvh3+FZxqkdMBz2ekgGhwQ4A=".to_owned(), "This pbkdf2-sha512 hash is cut short"),
        (format!("$fbscrypt$v=1,n=24,r=8,p=1,ss=Bw,sk={hex}$c2FsdA${hex}"), costly),
        (format!("$6$rounds=5000$salt${hex}"), "Unknown hash format. It looks like SHA-512-crypt"),
        (format!("{{sha256}}{hex}"), "Unknown hash format. It looks like \"{sha256}\""),
    ];
    let rows =
        cases.iter().zip(1..).map(|((hash, _), line)| json!({"username": format!("u{line}"), "password_hash": hash}));
    let run = scratch_folder().path().import(json_lines(rows), &["--all-errors"]).await;
    for ((hash, cause), line) in cases.iter().zip(1..) {
        assert!(run.remarks.contains(&format!("line {line}: password_hash: {cause}")), "{hash}: {}", run.remarks);
        assert!(!run.remarks.contains(hash));
    }
    run.fails(&["26 bad rows"]);
}

#[tokio::test]
async fn a_django_dump_imports_with_the_hashes_in_its_password_column() {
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
    site.import(&dump, &["--dry-run", "--column", "password=password_hash"]).await.succeeds(&["3 users created"]);
    site.import(&dump, &[]).await.succeeds(&[]);
    assert_eq!(site.user("ada").await["created_at"], "2021-03-04T04:06:07.5Z");
    assert_eq!(site.user("sso").await["password_hash"], Value::Null);
    site.login("ada", TYPED).await.is(200);
    site.login("gone", TYPED).await.says(403, "disabled");
}
