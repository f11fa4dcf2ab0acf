//! What the contract's own front ends rely on, beyond its document.

use super::*;

fn monday(slots: &[(&str, &str)]) -> Value {
    let slot = |(start, end): &(&str, &str)| json!({"time": {"start": start, "end": end}, "hub": "SF1"});
    json!({"working_time": merged(week(&[]), json!({"monday": slots.iter().map(slot).collect::<Vec<_>>()}))})
}

#[tokio::test]
async fn a_flaw_in_one_day_is_also_named_for_the_whole_week() {
    let app = TestApp::start().await;
    let form = merged(operator_form("otto"), json!({"working_time": week(&[("09:00", "13:00"), ("12:00", "15:00")])}));
    let answer = app.admin().await.post("/users/operators/", form).await;
    assert_eq!(bad_fields(&answer), ["working_time.monday", "working_time"]);
    assert_eq!(answer.is(400)[1]["message"], "monday: Slots of one day may touch, but not overlap.");
}

#[tokio::test]
async fn a_slot_may_run_past_midnight_in_utc_and_can_be_sent_back() {
    let app = TestApp::start().await;
    let (otto, path) = (app.operator("otto").await, "/users/operators/otto");
    for (start, end, stored_end) in [
        ("2026-01-05T09:00:00-08:00", "2026-01-05T17:00:00-08:00", "2026-01-06T01:00:00Z"),
        ("2026-01-05T09:00:00-08:00", "1970-01-01T17:00:00-08:00", "2026-01-06T01:00:00Z"),
        ("2026-01-05T17:00:00.000Z", "2026-01-06T01:00:00.000Z", "2026-01-06T01:00:00Z"),
        ("2026-01-05T08:00:00+10:00", "2026-01-05T16:00:00+10:00", "2026-01-05T06:00:00Z"),
        ("2026-01-05T18:00:00Z", "2026-01-06T00:00:00Z", "2026-01-06T00:00:00Z"),
        ("2026-01-05T18:00:00Z", "2026-01-05T00:00:00Z", "2026-01-06T00:00:00Z"),
        ("2026-01-05T18:00:00Z", "2026-01-05T24:00:00Z", "2026-01-06T00:00:00Z"),
        ("2026-01-05T09:00:00-08:00", "2026-01-05T00:00:00-08:00", "2026-01-06T08:00:00Z"),
    ] {
        let saved = otto.put(path, monday(&[(start, end)])).await.is(200);
        assert_eq!(saved["working_time"]["monday"][0]["time"]["end"], stored_end, "{start} to {end}");
        assert_eq!(otto.put(path, saved.clone()).await.is(200), saved);
    }

    let working_day = ("2026-01-05T09:00:00-08:00", "2026-01-05T17:00:00-08:00");
    otto.put(path, monday(&[working_day, ("2026-01-05T17:00:00-08:00", "2026-01-05T19:00:00-08:00")])).await.is(200);
    let overlapping = monday(&[working_day, ("2026-01-05T16:30:00-08:00", "2026-01-05T19:00:00-08:00")]);
    otto.put(path, overlapping).await.says(400, "overlap");
    for backwards in
        [("2026-01-05T17:00:00Z", "2026-01-05T09:00:00Z"), ("2026-01-05T09:00:00Z", "2026-01-05T10:00:00+05:00")]
    {
        otto.put(path, monday(&[backwards])).await.says(400, "start before it ends");
    }
}

#[tokio::test]
async fn a_half_typed_name_is_available_and_the_sign_up_names_its_fault() {
    let app = TestApp::start().await;
    let anonymous = app.anonymous();
    let long = "a".repeat(3000);
    for (kind, text) in [
        ("usernames", "Nina%20Galli"),
        ("usernames", "info"),
        ("usernames", "%00"),
        ("usernames", "%20"),
        ("usernames", &long),
        ("emails", "nina"),
        ("emails", "nina@"),
    ] {
        assert_eq!(anonymous.get(&format!("/users/{kind}/available/{text}")).await.is(200), json!({"available": true}));
    }
    let form = merged(customer_form("nina"), json!({"username": "Nina Galli", "email": "nina"}));
    assert_eq!(bad_fields(&anonymous.post("/users/customers/", form).await), ["username", "email"]);
}

#[tokio::test]
async fn a_postal_address_always_has_every_part_and_can_be_sent_back() {
    let app = TestApp::start().await;
    let (nina, path) = (app.customer("nina").await, "/users/customers/nina");
    for city in ["", "Parma"] {
        let read = nina.put(path, json!({"address": {"city": city}})).await.is(200);
        assert_eq!(read["address"], json!({"city": city, "street": "", "number": "", "postal_code": ""}));
        app.assert_writes_nothing(async { drop(nina.put(path, read).await.is(200)) }).await;
    }
    assert_eq!(nina.get("/identity/me").await.is(200)["address"], json!({"city": "Parma"}));
}

#[tokio::test]
async fn a_pictures_file_name_is_shown_under_the_base_and_can_be_sent_back() {
    let app = TestApp::with_settings(&[("ANAGRAFE_PICTURE_BASE", "/media/faces")]).await;
    for (user, path, name) in [
        (app.customer("nina").await, "/users/customers/nina", "nina"),
        (app.operator("otto").await, "/users/operators/otto", "otto"),
    ] {
        for (stored, shown) in [
            (Value::Null, "/media/faces/default.png"),
            (json!("cat7.png"), "/media/faces/cat7.png"),
            (json!("/elsewhere/cat.png"), "/elsewhere/cat.png"),
            (json!("https://example.com/cat.png"), "https://example.com/cat.png"),
        ] {
            let read = user.put(path, json!({"picture": stored})).await.is(200);
            assert_eq!(read["picture"], shown);
            assert_eq!(app.anonymous().get(&format!("/users/profiles/{name}")).await.is(200)["picture"], shown);
            app.assert_writes_nothing(async { drop(user.put(path, read).await.is(200)) }).await;
            assert_eq!(user.get("/identity/me").await.is(200)["picture"], stored);
        }
    }
}

#[tokio::test]
async fn without_a_base_a_picture_is_shown_as_it_is_stored() {
    let app = TestApp::start().await;
    let (nina, path) = (app.customer("nina").await, "/users/customers/nina");
    assert_eq!(nina.get(path).await.is(200).get("picture"), None);
    assert_eq!(nina.put(path, json!({"picture": "cat7.png"})).await.is(200)["picture"], "cat7.png");
}

#[tokio::test]
async fn no_customer_looks_like_a_vip() {
    let app = TestApp::start().await;
    app.pending_customer("nina").await;
    let profile = app.anonymous().get("/users/profiles/nina").await.is(200);
    assert!(profile["vip_until"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap() < jiff::Timestamp::now());
    assert_eq!(profile["ifCustomer"]["vip_until"], profile["vip_until"]);
    assert_eq!(app.anonymous().get("/users/profiles/admin").await.is(200).get("vip_until"), None);
}

#[tokio::test]
async fn only_an_admin_creates_a_customer_who_needs_no_activation() {
    let app = TestApp::start().await;
    let create = async |client: &Client, name: &str, enabled: Value| {
        client.post("/users/customers/", merged(customer_form(name), json!({"enabled": enabled}))).await.is(201)
    };
    let admin = app.admin().await;
    assert_has(
        &create(&admin, "nina", json!(true)).await,
        json!({"enabled": true, "permissions": ["user", "customer"]}),
    );
    app.sign_in("nina").await.get("/users/customers/nina").await.is(200);

    let (manager, operator) = (app.manager("max").await, app.operator("otto").await);
    let others =
        [&app.anonymous(), &app.bearer("expired"), &manager, &operator].map(|client| (client.clone(), json!(true)));
    let unasked = [(admin.clone(), json!(false)), (admin, json!("perhaps"))];
    for (n, (client, enabled)) in others.into_iter().chain(unasked).enumerate() {
        assert_eq!(create(&client, &format!("pending{n}"), enabled).await["enabled"], false);
        app.login(&format!("pending{n}"), PASSWORD).await.is(403);
    }
}

#[tokio::test]
async fn an_admins_customer_joins_the_admins_organization_even_when_sign_up_is_closed() {
    let app = TestApp::with_settings(&[("ANAGRAFE_SIGNUPS_PER_HOUR", "0")]).await;
    let (other, form) = (app.other_admin("globex").await, merged(customer_form("nina"), json!({"enabled": true})));
    app.anonymous().post("/users/customers/", form.clone()).await.is(403);
    other.post("/users/customers/", form).await.is(201);
    other.get("/users/customers/nina").await.is(200);
    app.admin().await.get("/users/customers/nina").await.is(404);
}

#[tokio::test]
async fn an_operator_who_is_created_disabled_cannot_sign_in() {
    let app = TestApp::start().await;
    let form = merged(operator_form("otto"), json!({"enabled": false}));
    assert_eq!(app.admin().await.post("/users/operators/", form).await.is(201)["enabled"], false);
    app.login("otto", PASSWORD).await.is(403);
}

#[tokio::test]
async fn a_new_address_is_confirmed_on_anagrafes_page_since_the_front_ends_only_activates() {
    let app = TestApp::with_settings(&[("ANAGRAFE_VERIFY_URL", "https://shop.example.com/verify")]).await;
    let nina = app.customer("nina").await;
    let is_to_the_shop = async |address: &str| {
        app.last_mail_to(address).await.link().unwrap().starts_with("https://shop.example.com/verify?t=")
    };
    assert!(is_to_the_shop("nina@example.com").await);
    nina.post("/identity/me/email", json!({"current_password": PASSWORD, "email": "asked@example.com"})).await.is(202);
    assert!(is_to_the_shop("asked@example.com").await);

    nina.put("/users/customers/nina", json!({"email": "typed@example.com"})).await.is(200);
    let token = app.last_mail_to("typed@example.com").await.token_for(VERIFY).unwrap();
    app.verify(&token, PASSWORD).await.is(204);
}
