//! What is written of a group while it is being deleted.

use super::*;

async fn listings(app: &TestApp) -> usize {
    app.items().await.keys().filter(|(partition, _)| partition.starts_with("MEMBERS#")).count()
}

#[tokio::test]
async fn a_membership_that_outlasts_the_deletion_loses_its_listing_too() {
    let app = TestApp::controlled().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let delete = async {
        admin.delete(&format!("/directory/groups/{group}")).await.is(204);
        app.stack.sweep().await;
    };
    app.faults().overtake(app.invitee_of(&admin, "late", json!({"group_ids": [group]})), "late@", delete).await;
    assert_eq!(listings(&app).await, 1);

    app.advance(2 * MINUTE);
    app.stack.sweep().await;
    assert_eq!(listings(&app).await, 0);
}

#[tokio::test]
async fn the_clean_up_leaves_alone_the_members_whom_a_resumed_import_brings_with_the_group() {
    let app = TestApp::controlled().await;
    let admin = app.admin().await;
    let export = as_export(vec![
        json!({"type": "organization", "id": 1, "code": "default", "name": "Default"}),
        json!({"type": "group", "id": 7, "organization_id": 1, "name": "Sales"}),
        json!({"type": "user", "id": 7, "organization_id": 1, "username": "ada", "group_ids": [7]}),
    ]);
    app.interrupt_import("default", &export, "USER#7").await;
    admin.delete("/directory/groups/7").await.is(204);
    assert_eq!(app.import_rows("default", &export).await.unwrap().created, 1);

    app.advance(2 * MINUTE);
    app.finish_outbox().await;
    assert_eq!(pluck(&admin.all_pages("/directory/users?group_id=7").await, "username"), ["ada"]);
    assert_table_is_clean(&app).await;
}
