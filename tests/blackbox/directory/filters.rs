//! Filters, orders and counts of the list of users.

use super::*;

#[tokio::test]
async fn every_filter_order_and_count_agrees_with_the_records() {
    let app = TestApp::controlled().await;
    let (admin, mut random) = (app.admin().await, fastrand::Rng::with_seed(5));
    let group = app.group("Sales").await;
    let roles = [app.role("clerk", 1, &[], None).await, app.role("seller", 1, &[], Some(group)).await];
    let lead = app.lead("lea", group).await;
    let mut fields = || {
        json!({
            "first_name": random.choice(["Anna", "Anne-Søs", "Søren", "Bruno"]),
            "kind": random.choice(["member", "operator", "customer"]),
            "status": random.choice(["active", "active", "locked", "disabled"]),
            "role_ids": roles.into_iter().filter(|_| random.bool()).collect::<Vec<_>>(),
        })
    };
    for number in 0..24 {
        let path = user_path(app.invitee(&format!("u{number}"), fields()).await);
        admin.patch(&path, merged(fields(), json!({"external_id": number}))).await.is(200);
        if number % 5 == 0 {
            admin.delete(&format!("{path}?erase={}", number == 10)).await.is(204);
        }
    }
    let has = |user: &Value, field: &str, id: u64| user[field].as_array().unwrap().contains(&json!(id));
    let named = |user: &Value, names: &[&str]| names.iter().any(|name| user["first_name"] == *name);
    type Filter<'a> = &'a dyn Fn(&Value) -> bool;
    let filters: [(&str, Filter); 9] = [
        ("", &|_| true),
        ("kind=operator&kind=customer", &|user| user["kind"] != "member"),
        ("role_id=2", &|user| has(user, "role_ids", roles[1])),
        ("role_id=2&kind=member", &|user| has(user, "role_ids", roles[1]) && user["kind"] == "member"),
        ("group_id=1", &|user| has(user, "group_ids", group)),
        ("admin=true", &|user| user["id"] == 1),
        ("q=sø", &|user| named(user, &["Anne-Søs", "Søren"])),
        ("q=@example.com", &|_| true),
        ("external_id=7", &|user| user["external_id"] == "7"),
    ];
    let statuses: [(&str, &[&str]); 3] = [
        ("", &["active", "locked", "disabled"]),
        ("status=active", &["active"]),
        ("status=locked&status=deleted", &["locked", "deleted"]),
    ];
    for caller in [&admin, &*lead] {
        let mut readable = Vec::new();
        for id in 1..=26 {
            readable.extend(Some(caller.get(&user_path(id)).await).filter(|it| it.status == 200).map(|it| it.body));
        }
        for ((filter, matches), (status, words)) in filters.iter().flat_map(|filter| statuses.map(|it| (filter, it))) {
            let is_wanted = |user: &&Value| matches(user) && words.iter().any(|word| user["status"] == *word);
            let mut expected: Vec<Value> = readable.iter().filter(is_wanted).map(|user| user["id"].clone()).collect();
            let query = format!("{filter}&{status}");
            assert_eq!(total(caller, &query).await, expected.len(), "{query}");
            assert_eq!(listed_ids(caller, &format!("limit=9&order=oldest&{query}")).await, expected, "{query}");
            expected.reverse();
            assert_eq!(listed_ids(caller, &format!("limit=9&order=newest&{query}")).await, expected, "{query}");
        }
    }
    lead.get(&format!("{USERS}?role_id={}", roles[0])).await.says(403, "outside your rights");

    admin.delete(&format!("/directory/roles/{}", roles[0])).await.is(204);
    admin.delete(&format!("/directory/groups/{group}")).await.is(204);
    for _ in ["before the sweep", "after it"] {
        admin.get(&format!("{USERS}?role_id={}", roles[1])).await.says(400, "role_id");
        assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
        app.stack.sweep().await;
    }
    assert!(!app.items().await.keys().any(|(partition, _)| partition.starts_with("HOLDERS#")));
}

#[tokio::test]
async fn another_organizations_role_or_external_id_finds_nobody() {
    let app = TestApp::start().await;
    let role = app.role("clerk", 1, &[], None).await;
    app.invitee("ada", json!({"role_ids": [role], "external_id": "7"})).await;
    let boss = app.other_admin("acme").await;
    boss.get(&format!("{USERS}?role_id={role}")).await.says(400, "role_id");
    assert_eq!((total(&boss, "external_id=7").await, total(&boss, "q=@example").await), (json!(0), json!(1)));
}
