//! Large groups and long lists, by the calls that they make and not by the clock.

use super::*;
use crate::costs::cost_of_calls;
use crate::support::faults::Fault;

#[tokio::test]
async fn a_group_of_5000_is_replaced_read_and_changed_and_a_request_that_stops_is_finished_by_the_next() {
    let app = TestApp::controlled().await;
    let scim = app.provisioner().await;
    let (ids, group) = (app.crowd(5000, json!({"email": "uNNNNN@example.com"})).await, scim.group("All", [1]).await);
    let named =
        ids.clone().map(|id| json!({"value": id.to_string(), "display": format!("user.number.{id}@corp.example")}));
    let whole = json!({"displayName": "All", "members": Value::from_iter(named)});
    assert!(whole.to_string().len() > 256 * 1024);

    let mut commits = 0;
    app.faults().inject(move |call| {
        commits += usize::from(call.is_write());
        (commits > 100).then_some(Fault::AccessDenied)
    });
    assert!(scim.put(&group, whole.clone()).await.status >= 500);
    app.faults().clear();
    let half_way = scim.members(&group).await;
    assert!((1000..4000).contains(&half_way.len()) && !half_way.contains(&1), "{}", half_way.len());
    // A debug build may not finish within a request's time.
    while scim.put(&group, whole.clone()).await.status == 503 {}
    assert_eq!(scim.members(&group).await, Vec::from_iter(ids.clone()));

    let operations = json!([{"op": "remove", "path": "members[value eq \"2\"]"}, {"op": "add", "path": "members", "value": as_members([1])}]);
    let calls = app.faults().record(async { drop(scim.change(&group, operations).await.is(204)) }).await;
    assert!(calls.len() < 15, "{}", calls.len());
    assert_eq!(scim.members(&group).await, Vec::from_iter([1].into_iter().chain(3..ids.end)));
    let audited = app.admin().await.get("/directory/audit?user_id=3&field=group_ids").await.is(200);
    assert_eq!(audited["items"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn a_late_page_and_a_lookup_cost_what_an_early_one_does() {
    let app = TestApp::controlled().await;
    let (admin, scim) = (app.admin().await, app.provisioner().await);
    app.crowd(2500, json!({"email": "uNNNNN@example.com"})).await;
    scim.user("ada", json!({"externalId": "7"})).await;
    let page = async |start: usize| scim.get(&format!("{SCIM_USERS}?startIndex={start}")).await.is(200);
    let cost_of_page = async |start| cost_of_calls(&app.faults().record(async { drop(page(start).await) }).await);
    assert_eq!(page(1).await["totalResults"], 2502);
    let (early, late) = (cost_of_page(101).await, cost_of_page(2301).await);
    assert!(early == late && late.0 <= 4 && late.1 <= 105 && late.2 == 0, "{early:?} {late:?}");
    assert_eq!(scim_ids(&page(1251).await["Resources"], "id"), Vec::from_iter(1251..1351));

    // Somebody who leaves during the walk makes nobody slip between two pages, and a newcomer is at its end.
    admin.delete("/directory/users/50").await.is(204);
    scim.user("bea", json!({})).await;
    assert_eq!(page(101).await["Resources"][0]["id"], "101");
    let last = page(2501).await;
    assert_eq!((&last["totalResults"], scim_ids(&last["Resources"], "id")), (&json!(2503), vec![2501, 2502, 2503]));
    assert_has(&page(9001).await, json!({"totalResults": 2503, "Resources": []}));
    assert_eq!(page(1).await["totalResults"], 2502);
    assert_eq!(page(101).await["Resources"][0]["id"], "102");

    for filter in [r#"userName eq "ada""#, r#"externalId eq "7""#, r#"emails eq "ada@example.com""#] {
        let calls = app.faults().record(async { assert_eq!(scim.find(SCIM_USERS, filter).await, [2502]) }).await;
        assert!(calls.iter().all(|call| call.operation.ends_with("GetItem")), "{filter}");
        assert_eq!(cost_of_calls(&calls).0, 3, "{filter}");
    }
}
