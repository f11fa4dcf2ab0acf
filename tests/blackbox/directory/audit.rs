use super::*;

#[tokio::test]
async fn the_log_says_who_changed_which_fields_newest_first_across_months() {
    let app = TestApp::controlled().await;
    let ada = app.customer("ada").await;
    ada.patch("/identity/me", json!({"phone": "051 555", "first_name": "Ada"})).await.is(200);
    app.group("Sales").await;
    app.advance(70 * DAY);
    let admin = app.sign_in("admin").await;
    admin.patch("/directory/groups/1", json!({"name": "Vendite"})).await.is(200);
    admin.delete(&format!("{}?erase=true", ada.path)).await.is(204);

    let log = admin.all_pages("/directory/audit?limit=2").await;
    let actions = [
        "user.erased",
        "group.updated",
        "group.created",
        "user.updated",
        "user.activated",
        "user.signed_up",
        "user.created",
    ];
    assert_eq!(pluck(&log, "action"), actions);
    assert_has(&log[0], json!({"actor_id": 1, "user_id": ada.id}));
    assert_has(&log[1], json!({"subject_id": 1, "user_id": null, "fields": ["name"]}));
    assert_has(&log[3], json!({"actor_id": ada.id, "fields": ["phone"]}));
    assert!(["ada", "Ada", "051 555", "Vendite"].iter().all(|value| !log.to_string().contains(&format!("\"{value}"))));
    let about_ada = admin.all_pages(&format!("/directory/audit?limit=3&user_id={}", ada.id)).await;
    assert_eq!(about_ada, json!([log[0], log[3], log[4], log[5]]));
}
