use std::collections::BTreeSet;

use super::*;

#[tokio::test]
async fn a_bad_limit_filter_or_cursor_is_named() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    app.invitee("ada", json!({})).await;
    let cursor = admin.get(&format!("{USERS}?limit=1")).await.is(200)["next_cursor"].as_str().unwrap().to_owned();
    let (cut, other_list) = (format!("cursor={}", &cursor[..cursor.len() - 4]), format!("q=a&cursor={cursor}"));
    let queries = [
        ("limit=0", "limit"),
        ("limit=-1", "limit"),
        ("limit=ten", "limit"),
        ("status=gone", "status"),
        ("group_id=9", "group_id"),
        ("role_id=9", "role_id"),
        ("kind=robot", "kind"),
        ("order=name", "order"),
        ("admin=false", "admin"),
        ("external_id=", "external_id"),
        ("staus=locked", "staus"),
        ("cursor=!!", "cursor"),
        (&cut, "cursor"),
        (&other_list, "cursor"),
    ];
    for (query, field) in queries {
        assert_eq!(admin.get(&format!("{USERS}?{query}")).await.is(400)["errors"][0]["field"], field, "{query}");
    }
    admin.get(&format!("/directory/audit?cursor={cursor}")).await.says(400, "cursor");
}

#[tokio::test]
async fn every_callers_list_is_exactly_the_matching_users_that_they_can_read_one_by_one() {
    let app = TestApp::start().await;
    let mut random = fastrand::Rng::with_seed(3);
    let groups = [app.group("A").await, app.group("B").await, app.group("C").await];
    let some_groups = |random: &mut fastrand::Rng| groups.into_iter().filter(|_| random.bool()).collect::<Vec<_>>();
    for n in 0..30 {
        let (name, status) = (random.choice(["Anna", "Andrea", "Bruno"]), random.choice(["active", "locked"]));
        app.invitee(
            &format!("u{n}"),
            json!({"first_name": name, "status": status, "group_ids": some_groups(&mut random)}),
        )
        .await;
    }
    let follower = app.member("flo", json!({"permissions": ["view_all_user_list"], "group_ids": groups[..2]})).await;
    for caller in [app.lead("lea", groups[0]).await, follower, app.manager("max").await, app.other_admin("acme").await]
    {
        let mut readable = Vec::new();
        for id in 1..=35 {
            readable.extend(
                Some(caller.get(&user_path(id)).await).filter(|answer| answer.status == 200).map(|answer| answer.body),
            );
        }
        type Filter = fn(&Value) -> bool;
        let filters: [(&str, Filter); 3] = [
            ("", |_| true),
            ("status=locked", |user| user["status"] == "locked"),
            ("q=an&status=active", |user| {
                user["status"] == "active" && user["first_name"].as_str().is_some_and(|name| name.starts_with("An"))
            }),
        ];
        for (query, matches) in filters {
            let mut listed = caller.all_pages(&format!("{USERS}?limit=4&{query}")).await.as_array().unwrap().clone();
            listed.sort_by_key(|user| user["id"].as_u64());
            assert_eq!(listed, readable.iter().filter(|user| matches(user)).cloned().collect::<Vec<_>>(), "{query}");
        }
    }
}

#[tokio::test]
async fn paging_2500_users_while_others_change_gives_each_untouched_match_once() {
    let app = TestApp::start().await;
    let (admin, group) = (app.admin().await, app.group("All").await);
    let crowd = app.crowd(2500, json!({"username": "userNNNNN", "email": "userNNNNN@example.com", "last_name": "Usignolo", "group_ids": [group]})).await;
    let (mut random, mut touched) = (fastrand::Rng::with_seed(7), BTreeSet::new());
    for query in [String::new(), "q=us".to_owned(), format!("group_id={group}")] {
        let (mut seen, mut cursor) = (Vec::new(), String::new());
        loop {
            let page = admin.get(&format!("{USERS}?limit=230&{query}&cursor={cursor}")).await.is(200);
            seen.extend(pluck(&page["items"], "id").iter().map(|id| id.as_u64().unwrap()));
            let Some(next) = page["next_cursor"].as_str() else { break };
            assert_eq!(page["items"].as_array().unwrap().len(), 230, "every page but the last is full");
            cursor = next.to_owned();

            // The user at the cursor goes, with others on both sides of it.
            let victims = [*seen.last().unwrap(), random.u64(crowd.clone()), random.u64(crowd.clone())];
            touched.extend(victims);
            admin.delete(&format!("{}?erase=true", user_path(victims[0]))).await;
            admin.delete(&user_path(victims[1])).await;
            admin.patch(&user_path(victims[2]), json!({"username": format!("usa{}", random.u32(..))})).await;
            app.invitee(&format!("usb{}", random.u32(..)), json!({"group_ids": [group], "status": "locked"})).await;
        }
        seen.retain(|id| crowd.contains(id) && !touched.contains(id));
        seen.sort_unstable();
        assert_eq!(seen, crowd.clone().filter(|id| !touched.contains(id)).collect::<Vec<_>>(), "{query}");
    }
    let page_length =
        async |query: &str| admin.get(&format!("{USERS}?{query}")).await.is(200)["items"].as_array().unwrap().len();
    assert_eq!(
        [page_length("").await, page_length("limit=1000").await, page_length("limit=99999999999").await],
        [100, 1000, 1000]
    );
}

#[tokio::test]
async fn a_page_stops_at_5_mb_and_loses_nobody() {
    let app = TestApp::start().await;
    let crowd = app.crowd(650, json!({"email": "userNNNNN@example.com", "picture": "𝄞".repeat(2048)})).await;
    let admin = app.admin().await;
    let first = admin.get(&format!("{USERS}?limit=1000")).await;
    assert!((4_800_000..=5_000_000).contains(&first.text.len()), "{}", first.text.len());
    let rest =
        admin.get(&format!("{USERS}?limit=1000&cursor={}", first.body["next_cursor"].as_str().unwrap())).await.is(200);
    assert_eq!([pluck(&first.body["items"], "id"), pluck(&rest["items"], "id")].concat(), Vec::from_iter(1..crowd.end));
}

#[tokio::test]
async fn a_contracts_unpaged_list_is_refused_past_10000_users_or_5_mb_and_then_pages() {
    let app = TestApp::controlled().await;
    let admin = app.admin().await;
    app.crowd(9999, json!({"email": "uNNNNN@example.com"})).await;
    assert_eq!(admin.get("/api/users/all/").await.is(200)["data"]["users"].as_array().unwrap().len(), 10_000);
    let count = async |query: &str| admin.get(&format!("{USERS}?limit=1&count=true&{query}")).await.is(200);
    assert_has(&count("").await, json!({"total": 10_000, "total_is_exact": true}));
    app.invitee("one-more", json!({})).await;
    assert_has(&count("q=@example").await, json!({"total": 10_000, "total_is_exact": false}));
    admin.get("/api/users/all/").await.says(400, "limit and cursor");
    assert_has(&admin.get("/v1/users/?page=1000").await.is(200), json!({"total": 10_001, "page": 1000}));

    let app = TestApp::controlled().await;
    let (admin, mut groups) = (app.admin().await, Vec::new());
    for n in 0..50 {
        groups.push(app.group(&format!("{n:02}{}", "𝄞".repeat(98))).await);
    }
    let crowd = app.crowd(260, json!({"email": "uNNNNN@example.com", "group_ids": groups})).await;
    admin.get("/api/users/all/").await.says(400, "limit and cursor");
    let first = admin.get("/api/users/all/?limit=200").await;
    let second = admin.get(first.header("link").trim_start_matches('<').split('>').next().unwrap()).await;
    assert_eq!(pluck(&second.is(200)["data"]["users"], "id"), Vec::from_iter(crowd.start + 199..crowd.end));
    assert!(!second.headers.contains_key("link"));
}
