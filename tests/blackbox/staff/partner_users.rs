use super::*;

const USERS: &str = "/api/v1/users/";

fn ids(list: &Value) -> Vec<Value> {
    pluck(list, "userId")
}

#[tokio::test]
async fn a_created_user_reads_back_and_is_invited_without_a_password() {
    let app = TestApp::start().await;
    let (partner, group) = (app.partner("admin").await, app.group("Sales").await);
    let user = json!({
        "username": "pia", "status": "ACTIVE", "firstName": "Pia", "lastName": "Verdi", "email": "pia@example.com", "title": null,
        "phoneNumber": "051 1", "groups": [group], "isAdmin": true,
    });
    let expected = merged(user.clone(), json!({"pid": 1, "userId": 2}));
    assert_eq!(partner.post(USERS, user.clone()).await.is(201), expected);
    assert_eq!(partner.get("/api/v1/users/2").await.is(200), expected);
    assert!(app.last_mail_to("pia@example.com").await.subject.contains("invited"));

    let with_password = partner
        .post("/v1/users", json!({"username": "rocco", "password": PASSWORD, "admin": "true", "status": "LOCKED"}))
        .await;
    assert_has(&with_password.is(201), json!({"isAdmin": true, "status": "LOCKED", "email": "", "groups": []}));
    app.assert_writes_nothing(async {
        partner.post(USERS, user).await.says(409, "username");
        for (bad, field) in [
            (json!({"username": ""}), "username"),
            (json!({"email": ""}), "email"),
            (json!({"groups": [999]}), "groups"),
            (json!({"status": "GONE"}), "status"),
        ] {
            partner
                .post(USERS, merged(json!({"username": "new", "email": "new@example.com"}), bad))
                .await
                .says(400, field);
        }
    })
    .await;
}

#[tokio::test]
async fn put_keeps_what_is_left_out_and_null_clears() {
    let app = TestApp::start().await;
    let (partner, group) = (app.partner("admin").await, app.group("Sales").await);
    let pia =
        app.member("pia", json!({"first_name": "Pia", "title": "Dr", "phone": "1", "permissions": ["reports"]})).await;
    let path = format!("{USERS}{}", pia.id);
    let changed = partner
        .put(&path, json!({"username": "piera", "title": null, "groups": [group], "isAdmin": true}))
        .await
        .is(200);
    assert_has(
        &changed,
        json!({"username": "piera", "firstName": "Pia", "title": null, "phoneNumber": "1", "groups": [group], "isAdmin": true}),
    );
    refused(&partner.put(&path, json!({"username": "admin"})).await, 409);
    for (status, ours) in [("LOCKED", "locked"), ("INACTIVE", "disabled"), ("ACTIVE", "active")] {
        assert_eq!(partner.put(&path, json!({"status": status, "isAdmin": false})).await.is(200)["status"], status);
        assert_has(&partner.get(&pia.path).await.is(200), json!({"status": ours, "permissions": ["reports"]}));
    }
}

#[tokio::test]
async fn the_list_filters_searches_sorts_and_pages() {
    let app = TestApp::start().await;
    let (partner, a, b) = (app.partner("admin").await, app.group("A").await, app.group("B").await);
    for (name, last_name, groups) in
        [("u2", "Rossi", vec![a]), ("u3", "bianchi", vec![a, b]), ("u4", "Romano", vec![b]), ("u5", "Verdi", vec![])]
    {
        app.invitee(name, json!({"last_name": last_name, "group_ids": groups})).await;
    }
    app.pending_customer("pending").await;
    let list = async |query: &str| partner.get(&format!("{USERS}?{query}")).await;
    let arrays: [(&str, &[u64]); 7] = [
        ("", &[1, 2, 3, 4, 5]),
        ("groupId=1", &[2, 3]),
        ("groupId=1&groupId=2", &[2, 3, 4]),
        ("groupId=1&groupdId=2", &[2, 3, 4]),
        ("search=ro", &[2, 4]),
        ("sortBy=lastName", &[1, 3, 4, 2, 5]),
        ("descending=true&groupId=2", &[4, 3]),
    ];
    for (query, expected) in arrays {
        assert_eq!(ids(&list(query).await.is(200)), expected, "{query}");
    }
    let pages: [(&str, [u64; 3], &[u64]); 4] = [
        ("page=0", [5, 0, 10], &[1, 2, 3, 4, 5]),
        ("page=1&pageSize=2", [5, 1, 2], &[3, 4]),
        ("pageSize=1&search=ro", [2, 0, 1], &[2]),
        ("page=1&pageSize=2&sortBy=lastName&descending=true", [5, 1, 2], &[4, 3]),
    ];
    for (query, [total, page, size], expected) in pages {
        let answer = list(query).await.is(200);
        assert_has(&answer, json!({"total": total, "page": page, "pageSize": size}));
        assert_eq!(ids(&answer["list"]), expected, "{query}");
    }
    let first = list("groupId=1&groupId=2&limit=2").await;
    assert_eq!(
        ids(&partner.get(first.header("link").trim_start_matches('<').split('>').next().unwrap()).await.is(200)),
        [4]
    );
    for (query, field) in [
        ("page=-1", "page"),
        ("pageSize=0", "pageSize"),
        ("sortBy=password", "sortBy"),
        ("groupId=9", "groupId"),
        ("limit=1&page=0", "limit"),
    ] {
        list(query).await.says(400, field);
    }
}

#[tokio::test]
async fn a_bulk_delete_takes_both_spellings_and_deletes_all_or_nobody() {
    let app = TestApp::start().await;
    let partner = app.partner("admin").await;
    for n in 2..=6 {
        app.invitee(&format!("u{n}"), json!({})).await;
    }
    let stranger = app.other_admin("acme").await;
    let bulk = async |body: String| partner.raw("POST", "/api/v1/users/bulk-delete", "application/json", body).await;
    app.assert_writes_nothing(async {
        bulk("[2, 999]".to_owned()).await.says(404, "999");
        refused(&bulk(format!("[2, {}]", stranger.id)).await, 404);
        refused(&bulk("[2, 1]".to_owned()).await, 409);
        refused(&partner.delete("/api/v1/users/1").await, 409);
        bulk(json!(vec![2; 101]).to_string()).await.says(400, "100");
        for malformed in ["", "{}", "[2, \"x\"]", "{[2}"] {
            refused(&bulk(malformed.to_owned()).await, 400);
        }
    })
    .await;
    bulk(json!(vec![2; 100]).to_string()).await.is(204);
    bulk(" { [3, 4] }\n".to_owned()).await.is(204);
    partner.delete("/api/v1/users/5").await.is(204);
    refused(&partner.delete("/api/v1/users/5").await, 404);
    assert_eq!(ids(&partner.get(USERS).await.is(200)), [1, 6]);
}

#[tokio::test]
async fn a_bulk_delete_that_a_fault_stops_names_who_is_left() {
    let app = TestApp::controlled().await;
    let partner = app.partner("admin").await;
    for n in 2..=4 {
        app.invitee(&format!("u{n}"), json!({})).await;
    }
    app.faults().inject(|call| {
        (call.is_write() && call.request.to_string().contains("\"USER#3\"")).then_some(faults::Fault::Throttle)
    });
    partner.post("/v1/users/bulk-delete", json!([2, 3, 4])).await.says(503, "left: 3, 4.");
    assert_eq!(ids(&partner.get(USERS).await.is(200)), [1, 3, 4]);
}
