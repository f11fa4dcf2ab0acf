//! What an earlier release wrote is brought up to date with no manual step.

use crate::formats::{format_of, open_sample};
use crate::support::faults::Fault;
use crate::support::*;

async fn found(app: &TestApp, query: &str) -> (Vec<Value>, Value) {
    let page = app.sign_in("admin").await.get(&format!("/directory/users?count=true&{query}")).await.is(200);
    (pluck(&page["items"], "id"), page["total"].clone())
}

async fn upgrade(app: &TestApp) {
    while !app.stack.upgrade().await {}
}

/// Takes away all that the first release would not have written.
async fn as_the_first_release_left_it(app: &TestApp, variants: &[&str]) {
    for ((partition, sort_key), mut item) in app.items().await {
        let is_a_variant = partition.starts_with("SEARCH#") && variants.iter().any(|it| sort_key.starts_with(it));
        if is_a_variant || ["KIND#", "STATUS#", "HOLDERS#"].iter().any(|kind| partition.starts_with(kind)) {
            app.table_call("DeleteItem", json!({"Key": {"pk": item["pk"], "sk": item["sk"]}})).await;
        } else if partition.starts_with("AUDIT#") {
            item.as_object_mut().unwrap().retain(|field, _| field != "revision" && field != "changes");
            app.table_call("PutItem", json!({"Item": item})).await;
        }
    }
}

#[tokio::test]
async fn the_users_of_format_1_become_findable_and_lists_are_right_meanwhile() {
    let (app, _) = open_sample("1").await;
    let queries = ["kind=customer", "status=locked", "role_id=1", "q=strasse", "kind=operator&order=newest"];
    let lists = async || {
        let mut lists = Vec::new();
        for query in queries {
            lists.push(found(&app, query).await);
        }
        lists
    };
    let before = lists().await;
    assert!(before.iter().all(|(ids, total)| !ids.is_empty() && *total == ids.len()), "{before:?}");
    assert_eq!(found(&app, "q=@bücher").await.1, 0);

    upgrade(&app).await;
    assert_eq!((lists().await, found(&app, "q=@bücher").await.1), (before, json!(1)));
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings.len(), 1, "only the sample's own");
    assert_eq!(format_of(&app).await, "1");
    assert!(app.faults().record(upgrade(&app)).await.is_empty());
}

#[tokio::test]
async fn an_upgrade_under_faults_and_edits_leaves_a_clean_table() {
    let app = TestApp::controlled().await;
    let crowd = app.crowd(250, json!({"email": "uNNNNN@globex.example", "last_name": "Sørensen"})).await;
    as_the_first_release_left_it(&app, &["@", "sorensen"]).await;
    app.table_call("DeleteItem", json!({"Key": {"pk": {"S": "UPGRADE"}, "sk": {"S": "UPGRADE"}}})).await;
    assert_eq!(found(&app, "q=Sørensen&limit=1").await.1, 250);
    assert_eq!(found(&app, "q=s&limit=1").await.1, 250);

    let (admin, path) = (app.admin().await, format!("/directory/users/{}", crowd.start));
    let rename = admin.patch(&path, json!({"last_name": "Yılmaz"}));
    app.faults().overtake(app.stack.upgrade(), "sorensen", rename).await.1.is(200);
    let mut random = fastrand::Rng::with_seed(2);
    app.faults().inject(move |call| random.choice(call.possible_faults()).filter(|_| random.u8(..5) == 0));
    upgrade(&app).await;
    app.faults().clear();
    assert_eq!((found(&app, "q=sorensen&limit=1").await.1, found(&app, "q=yilmaz").await.1), (json!(249), json!(1)));
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn users_whom_the_first_release_writes_after_the_upgrade_are_caught_up_with() {
    let app = TestApp::controlled().await;
    upgrade(&app).await;
    let id = app.invitee("lene", json!({"last_name": "Kierkegaard-Møller", "kind": "operator"})).await;
    as_the_first_release_left_it(&app, &["moller"]).await;
    let stale = json!({"pk": {"S": "STATUS#1#deleted"}, "sk": {"S": format!("{id:010}")}});
    app.table_call("PutItem", json!({"Item": stale})).await;
    assert_eq!(found(&app, "q=moller").await.1, 0);

    app.advance(15 * MINUTE);
    app.faults().fail("TransactWriteItems", Fault::AccessDenied, 1);
    upgrade(&app).await;
    upgrade(&app).await;
    assert_eq!(found(&app, "q=moller").await, (vec![json!(id)], json!(1)));
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
    app.advance(DAY);
    assert!(app.faults().record(upgrade(&app)).await.is_empty());
}
