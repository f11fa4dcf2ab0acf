use super::SALT_IN_BASE64;
use crate::support::{PASSWORD, Value, assert_has, json, merged, pluck};
use crate::transfer::{Deployment, Place, json_lines};

fn credential(algorithm: &str, iterations: u32, value: &str) -> Value {
    let argon2 =
        json!({"hashLength": ["32"], "memory": ["7168"], "type": ["id"], "version": ["1.3"], "parallelism": ["1"]});
    let costs = json!({"hashIterations": iterations, "algorithm": algorithm, "additionalParameters": argon2});
    let secret = json!({"value": value, "salt": SALT_IN_BASE64});
    json!({"type": "password", "secretData": secret.to_string(), "credentialData": costs.to_string()})
}

fn user(name: &str, fields: Value) -> Value {
    let credential = credential("argon2", 5, "J8lM7XPRk6qo4qF4KjLF4u9eqZE6K0bNXnBihF5axU8=");
    merged(json!({"id": format!("id-{name}"), "username": name, "enabled": true, "credentials": [credential]}), fields)
}

#[tokio::test]
async fn a_realm_or_its_users_alone_keep_groups_roles_and_attributes() {
    let ada = json!({
        "email": "ada@example.com", "emailVerified": true, "firstName": "Ada", "createdTimestamp": 1620284889250_u64,
        "attributes": {"team": ["north"], "locale": ["it"]}, "groups": ["/Sales/North, East"],
        "realmRoles": ["default-roles-shop", "offline_access", "admin"], "requiredActions": ["UPDATE_PASSWORD"],
        "clientRoles": {"account": ["view-profile"], "till": ["refund"]},
    });
    let service = json!({"username": "service-account-till", "serviceAccountClientId": "till"});
    let users = [user("ada", ada), user("bo", json!({"enabled": null})), service];
    let realm = json!({"realm": "shop", "groups": [{"name": "Sales"}], "users": users, "clients": [{"id": "till"}]});
    for file in [format!("{realm:#}"), json_lines(users)] {
        let site = Deployment::start().await;
        let said = ["Found users of Keycloak", "2 users created", "1 row of service accounts skipped"];
        site.import(file, &[]).await.succeeds(&said);
        let expected = json!({
            "external_id": "id-ada", "email_verified": true, "first_name": "Ada", "locale": "it", "group_ids": [1],
            "created_at": "2021-05-06T07:08:09.25Z", "must_change_password": true, "role_ids": [1], "permissions": [],
            "attributes": {"team": ["north"], "clientRoles": {"till": ["refund"]}},
        });
        assert_has(&site.user("ada").await, expected);
        let admin = site.admin().await;
        assert_eq!(admin.get("/directory/groups/1").await.is(200)["name"], "Sales/North, East");
        assert_has(&admin.get("/directory/roles/1").await.is(200), json!({"name": "admin", "permissions": []}));
        site.sign_in("ada").await.get("/directory/users").await.is(403);
        site.login("bo", PASSWORD).await.says(403, "disabled");
    }
}

#[tokio::test]
async fn each_kind_of_credential_works_or_its_loss_is_said() {
    let site = Deployment::start().await;
    let sha256 = "b6d8nI3jKQfQGxSmGfyG42OTSAtX2ZrYDIO7bZ7DTd1/m0agNh4p1Yeee/P/G5jREBzGqIWAgWhqA4IpVJ9OCg==";
    let sha512 = "V6Bbb9nnnol+IGTpLB7xhQg08yRxBSerR2ttQZnVErD3VrdFjAsrVqoH2FmqMRNXaADgOOGX6uI/sqZFPZc80Q==";
    let flat = json!({
        "type": "password", "algorithm": "pbkdf2", "hashIterations": 20000, "salt": SALT_IN_BASE64,
        "hashedSaltedValue": "Y8j5WJyBAN8iC24XBFmJXwlku/gkrLa4QS/qQQ18ecH3bcUns0vpCHlQ5joYXReSnxHrdQD1FwP8w7KofSAnrA==",
    });
    let kinds = [
        ("sha256", json!([{"type": "otp", "secretData": "{}"}, credential("pbkdf2-sha256", 27500, sha256)])),
        ("sha512", json!([credential("pbkdf2-sha512", 30000, sha512)])),
        ("flat", json!([flat])),
        ("clear", json!([{"type": "Password", "value": PASSWORD}])),
        ("listed", json!([{"type": "password", "credentialData": "{}"}])),
    ];
    let file = json_lines(kinds.iter().map(|(name, credentials)| user(name, json!({"credentials": credentials}))));
    let warnings = ["WARNING: Second factors do not move: 1 user", "WARNING: Passwords are lost for 1 user"];
    site.import(file, &[]).await.succeeds(&warnings);
    for (name, _) in &kinds[..4] {
        site.login(name, "not the right one").await.is(401);
        site.sign_in(name).await;
    }
    let plugin = user("cy", json!({"credentials": [credential("whirlpool", 1, sha256)]}));
    site.refuses(plugin.to_string(), &[], &["It looks like \"whirlpool\""]).await;
}

#[tokio::test]
async fn realms_are_never_mixed() {
    let site = Deployment::start().await;
    let realm = |name: &str| json!({"users": [user(&format!("of-{name}"), json!({}))], "realm": name});
    let all = Value::from(["master", "shop", "staff"].map(realm)).to_string();
    site.refuses(&all, &[], &["\"shop\", \"staff\"", "--realm NAME"]).await;
    site.refuses(&all, &["--realm", "other"], &["no realm \"other\""]).await;
    site.import(&all, &["--realm", "staff"]).await.succeeds(&["2 rows of other realms skipped"]);
    site.import(Value::from(["master", "shop"].map(realm)).to_string(), &[]).await.succeeds(&["1 user created"]);
    assert_eq!(pluck(&site.users().await.into(), "username"), ["admin", "of-staff", "of-shop"]);
}
