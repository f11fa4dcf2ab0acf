use super::*;

#[tokio::test]
async fn a_body_has_256_kib_and_32_levels() {
    let app = TestApp::start().await;
    let post = async |body: String| app.anonymous().raw("POST", "/auth/login", "application/json", body).await;
    let login = |extra: &str| format!(r#"{{"username": "admin", "password": "{PASSWORD}", "extra": {extra}}}"#);
    let padded = |size: usize| login("0") + &" ".repeat(size - login("0").len());
    post(padded(256 * 1024)).await.is(200);
    post(padded(256 * 1024 + 1)).await.says(413, "256 KiB");
    let nested = |levels: usize| login(&format!("{}{}", "[".repeat(levels - 1), "]".repeat(levels - 1)));
    post(nested(32)).await.is(200);
    post(nested(33)).await.says(400, "32 levels");
    post(nested(50_000)).await.says(400, "32 levels");
    app.anonymous()
        .form("POST", "/auth/login", &[(&format!("a{}", "[b]".repeat(32)), "x")])
        .await
        .says(400, "32 levels");
}

#[tokio::test]
async fn every_field_has_its_length_in_characters() {
    let app = TestApp::start().await;
    let (admin, path) = (app.admin().await, format!("/directory/users/{}", app.invitee("ada", json!({})).await));
    let lengths = [
        ("username", 64),
        ("password", 256),
        ("first_name", 100),
        ("last_name", 100),
        ("title", 100),
        ("operator_role", 100),
        ("phone", 40),
        ("picture", 2048),
        ("address.city", 100),
        ("address.street", 200),
        ("address.number", 20),
        ("address.postal_code", 20),
    ];
    for (field, max) in lengths {
        let body =
            |length: usize| field.rsplit('.').fold(json!("è".repeat(length)), |value, name| json!({name: value}));
        admin.patch(&path, body(max)).await.is(200);
        let expected = json!([{"field": field, "message": format!("Must have at most {max} characters.")}]);
        assert_eq!(admin.patch(&path, body(max + 1)).await.is(400)["errors"], expected);
    }
    let email = |length: usize| json!({"email": format!("{}@{}.{}.{}.it", "a".repeat(64), "b".repeat(63), "c".repeat(63), "d".repeat(length - 196))});
    admin.patch(&path, email(254)).await.is(200);
    admin.patch(&path, email(255)).await.says(400, "254");
    admin.patch(&path, json!({"password": "7 chars"})).await.says(400, "at least 8");
    admin.patch(&path, json!({"password": "8 chars!"})).await.is(200);
}

fn slots(count: usize) -> Value {
    let slot = |n: usize| json!({"time": {"start": format!("2026-01-05T{n:02}:00:00Z"), "end": format!("2026-01-05T{n:02}:30:00Z")}, "hub": "h".repeat(60)});
    let day: Vec<Value> = (0..count).map(slot).collect();
    json!({"working_time": week(&[]).as_object().unwrap().keys().map(|name| (name.clone(), json!(day))).collect::<Value>()})
}

#[tokio::test]
async fn a_record_has_16_kib() {
    let app = TestApp::start().await;
    let olga = app.operator("olga").await;
    olga.put("/users/operators/olga", slots(16)).await.is(200);
    let refusal = olga.put("/users/operators/olga", slots(17)).await;
    assert_eq!(pluck(&refusal.is(400), "field"), ["working_time"]);
    refusal.says(400, "16 KiB");
}

#[tokio::test]
async fn a_user_has_100_of_each_thing_and_a_request_changes_50() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let (mut groups, mut roles) = (Vec::new(), Vec::new());
    for n in 0..101 {
        groups.push(app.group(&format!("g{n}")).await);
        roles.push(app.role(&format!("r{n}"), 1, &[], None).await);
    }
    let permissions: Vec<String> = (0..101).map(|n| format!("p{n}")).collect();
    let ada = app.member("ada", json!({})).await;
    admin.patch(&ada.path, json!({"group_ids": groups[..25], "role_ids": roles[..26]})).await.says(400, "at most 50");
    for (field, all) in [("group_ids", json!(groups)), ("role_ids", json!(roles)), ("permissions", json!(permissions))]
    {
        let first = |count: usize| json!({field: all.as_array().unwrap()[..count]});
        admin.patch(&ada.path, first(51)).await.says(400, "at most 50");
        // The largest transaction that a request can cause: every name and search term moves too.
        let words = |mark: char| (0..9).map(|n| format!("{mark}{n}{} ", &field[..1])).collect::<String>();
        let email = format!("{field}@山田.example");
        let names = json!({"username": field, "email": email, "first_name": words('f'), "last_name": words('l'), "password": PASSWORD});
        admin.patch(&ada.path, merged(first(50), names)).await.is(200);
        assert_eq!(admin.patch(&ada.path, first(100)).await.is(200)[field], first(100)[field]);
        assert_eq!(admin.patch(&ada.path, first(101)).await.is(400)["errors"][0]["field"], field);
    }
    admin
        .put("/api/users/update/", json!({"user_id": ada.id, "add_lists": [groups[100]]}))
        .await
        .says(400, "at most 100");

    admin.delete(&format!("{}?erase=true", ada.path)).await.is(204);
    app.stack.sweep().await;
    assert!(!app.items().await.keys().any(|(partition, _)| partition.starts_with("MEMBERS#")));
}

#[tokio::test]
async fn a_full_record_does_not_keep_an_admin_from_cleaning_it_up() {
    let app = TestApp::start().await;
    let olga = app.operator("olga").await;
    olga.put("/users/operators/olga", slots(16)).await.is(200);
    let (mut fits, mut is_too_long) = (0, 2048);
    while fits + 1 < is_too_long {
        let length = (fits + is_too_long) / 2;
        match olga.patch("/identity/me", json!({"picture": "p".repeat(length)})).await.status {
            200 => fits = length,
            _ => is_too_long = length,
        }
    }
    olga.patch("/identity/me", json!({"picture": "p".repeat(fits + 1)})).await.says(400, "16 KiB");
    let clean_up = json!({"status": "locked", "email": "a.much.longer.address@example.com", "password": PASSWORD});
    app.admin().await.patch(&olga.path, clean_up).await.is(200);
}
