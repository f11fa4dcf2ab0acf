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

#[tokio::test]
async fn the_log_says_which_right_role_group_or_status_was_given_or_taken() {
    let app = TestApp::start().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let role = app.role("seller", 1, &["billing"], Some(group)).await;
    let ada = user_path(app.invitee("ada", json!({"permissions": ["reports"], "external_id": "secret-7"})).await);
    let moved = |added: Value, removed: Value| json!({"added": added, "removed": removed});
    let steps = [
        (&*ada, json!({"permissions": ["admin"]}), json!({"permissions": moved(json!(["admin"]), json!(["reports"]))})),
        (
            &ada,
            json!({"role_ids": [role]}),
            json!({"role_ids": moved(json!([role]), json!([])), "group_ids": moved(json!([group]), json!([]))}),
        ),
        (
            &ada,
            json!({"status": "locked", "attributes": {"status": "secret"}, "display_name": "secret"}),
            json!({"status": {"from": "active", "to": "locked"}}),
        ),
        (
            "/directory/roles/1",
            json!({"level": 2, "permissions": []}),
            json!({"permissions": moved(json!([]), json!(["billing"])), "level": {"from": 1, "to": 2}}),
        ),
    ];
    for (path, change, told) in steps {
        admin.patch(path, change).await.is(200);
        assert_has(&admin.get("/directory/audit").await.is(200)["items"][0], json!({"actor_id": 1, "changes": told}));
    }
    let mut stored = app.items().await;
    stored.retain(|(partition, _), _| partition.starts_with("AUDIT#"));
    assert!(!stored.values().any(|item| ["secret", "ada@"].iter().any(|value| item.to_string().contains(value))));
}

#[tokio::test]
async fn the_log_is_filtered_by_actor_action_field_and_date() {
    let app = TestApp::controlled().await;
    let (max, ada) = (app.manager("max").await, app.invitee("ada", json!({})).await);
    let service = app.application("service", json!({"permissions": ["admin"]})).await;
    max.patch(&user_path(ada), json!({"phone": "1"})).await.is(200);
    service.service().await.patch(&user_path(ada), json!({"permissions": ["admin"]})).await.is(200);
    app.advance(40 * DAY - app.now() % DAY + 12 * HOUR);
    let (admin, day) =
        (app.sign_in("admin").await, jiff::Timestamp::from_second(app.now()).unwrap().strftime("%F").to_string());
    admin.delete(&user_path(ada)).await.is(204);
    app.advance(DAY);
    let admin = app.sign_in("admin").await;
    admin.post("/directory/groups", json!({"name": "Sales"})).await.is(201);

    let filters: [(String, &[&str]); 10] = [
        (format!("actor_id={}", max.id), &["user.updated"]),
        ("actor_application_id=1".into(), &["user.updated"]),
        ("action=group&action=user.deleted&action=rol".into(), &["group.created", "user.deleted"]),
        (format!("user_id={ada}&field=permissions"), &["user.updated"]),
        ("action=role&field=permissions".into(), &["role.created"]),
        (format!("since={day}"), &["group.created", "user.deleted"]),
        (format!("since={day}&until={day}"), &["user.deleted"]),
        (format!("user_id={ada}&actor_id=1&until={day}T11:00:00Z"), &["user.created"]),
        (format!("since={day}&until=1999-01-01"), &[]),
        ("since=2999-01-01".into(), &[]),
    ];
    for (filter, actions) in filters {
        assert_eq!(
            pluck(&admin.all_pages(&format!("/directory/audit?limit=1&{filter}")).await, "action"),
            actions,
            "{filter}"
        );
    }
    admin.get("/directory/audit?since=yesterday").await.says(400, "since");
}
