use super::bad_fields;
use crate::support::*;

const OPERATORS: &str = "/users/operators/";
const OLGA: &str = "/users/operators/olga";

#[tokio::test]
async fn an_admin_creates_an_enabled_operator() {
    let app = TestApp::start().await;
    let extras = json!({"permissions": ["bookings:write"], "role": "Vet", "services_id": ["5f1e9a7c3b2d4e6f8a0b1c2d"], "gender": "F"});
    let answer = app.admin().await.post(OPERATORS, merged(operator_form("olga"), extras)).await;
    let expected = json!({
        "username": "olga", "email": "olga@example.com", "name": "Ada", "surname": "Conti", "gender": "F", "phone": "", "role": "Vet",
        "permissions": ["operator", "bookings:write"], "enabled": true, "services_id": ["5f1e9a7c3b2d4e6f8a0b1c2d"],
        "working_time": week(&[("09:00", "13:00")]),
    });
    assert_eq!(answer.is(201), expected);
    assert_eq!(app.sign_in("olga").await.get(answer.header("location")).await.is(200), expected);
}

#[tokio::test]
async fn creating_is_refused_to_others_and_for_bad_or_taken_fields() {
    let app = TestApp::start().await;
    let (admin, olga, manager) = (app.admin().await, app.operator("olga").await, app.manager("max").await);
    app.assert_writes_nothing(async {
        app.anonymous().post(OPERATORS, operator_form("otto")).await.is(401);
        olga.post(OPERATORS, operator_form("otto")).await.is(403);
        manager.post(OPERATORS, operator_form("otto")).await.is(403);
        assert_eq!(bad_fields(&admin.post(OPERATORS, customer_form("otto")).await), ["working_time"]);
        let bad = merged(operator_form("otto"), json!({"permissions": ["Bad Name"], "services_id": ["12"]}));
        assert_eq!(bad_fields(&admin.post(OPERATORS, bad).await), ["permissions", "services_id"]);
        assert_eq!(admin.post(OPERATORS, operator_form("olga")).await.is(409)["field"], "username");
    })
    .await;
}

#[tokio::test]
async fn slots_may_touch_but_not_overlap_and_only_the_time_of_day_counts() {
    let app = TestApp::start().await;
    let olga = app.operator("olga").await;
    let set = async |week: Value| olga.put(OLGA, json!({"working_time": week})).await;
    let monday = |start: &str, end: &str| {
        merged(week(&[]), json!({"monday": [{"time": {"start": start, "end": end}, "hub": "BO1"}]}))
    };

    let touching = week(&[("13:00", "18:00"), ("09:00", "13:00")]);
    assert_eq!(set(touching.clone()).await.is(200)["working_time"], touching);
    let stored = set(monday("2026-03-02T09:00:00.750+01:00", "1970-01-01T12:30:00")).await.is(200);
    assert_eq!(stored["working_time"], monday("2026-03-02T08:00:00Z", "1970-01-01T12:30:00Z"));

    // The last error of each answer is the one for the whole week.
    let refused = async |week: Value| {
        let mut fields = bad_fields(&set(week).await);
        assert_eq!(fields.pop().unwrap(), "working_time");
        fields
    };
    assert_eq!(refused(week(&[("09:00", "13:01"), ("13:00", "18:00")])).await, ["working_time.monday"]);
    for slot in [("09:00", "09:00"), ("00:00", "00:00"), ("17:00", "09:00")] {
        assert_eq!(refused(week(&[slot])).await, ["working_time.monday.0.time"]);
    }
    assert_eq!(
        refused(monday("nine", "2026-01-06")).await,
        ["working_time.monday.0.time.start", "working_time.monday.0.time.end"]
    );
    assert_eq!(refused(json!({"monday": []})).await.len(), 6);
    assert_eq!(bad_fields(&set(Value::Null).await), ["working_time"]);
}

#[tokio::test]
async fn a_form_can_carry_a_week_and_lists() {
    let app = TestApp::start().await;
    let olga = app.operator("olga").await;
    let fields = [
        ("working_time[monday][0][time][start]", "2026-01-05T08:00:00Z"),
        ("working_time[monday][0][time][end]", "2026-01-05T10:00:00Z"),
        ("working_time[monday][0][hub]", "BO1"),
        ("services_id[]", "5f1e9a7c3b2d4e6f8a0b1c2d"),
        ("enabled", "true"),
    ];
    let expected = json!({"working_time": week(&[("08:00", "10:00")]), "services_id": ["5f1e9a7c3b2d4e6f8a0b1c2d"]});
    assert_has(&olga.form("PUT", OLGA, &fields).await.is(200), expected);
}

#[tokio::test]
async fn only_the_operator_and_admins_reach_a_record_and_only_admins_delete() {
    let app = TestApp::start().await;
    let (olga, otto, ada) = (app.operator("olga").await, app.operator("otto").await, app.customer("ada").await);
    let (admin, stranger) = (app.admin().await, app.other_admin("acme").await);
    app.assert_writes_nothing(async {
        for (method, body) in [("GET", Value::Null), ("PUT", json!({"name": "X"})), ("DELETE", Value::Null)] {
            app.anonymous().send(method, OLGA, body.clone()).await.is(401);
            otto.send(method, OLGA, body.clone()).await.is(403);
            ada.send(method, OLGA, body.clone()).await.is(403);
            stranger.send(method, OLGA, body.clone()).await.is(404);
            admin.send(method, "/users/operators/ada", body.clone()).await.is(404);
            assert_eq!(bad_fields(&admin.send(method, "/users/operators/a%20b", body).await), ["username"]);
        }
        olga.delete(OLGA).await.is(403);
        olga.put(OLGA, json!({"permissions": ["operator", "admin"]})).await.is(403);
        assert_eq!(olga.put(OLGA, json!({"email": "otto@example.com"})).await.is(409)["field"], "email");
    })
    .await;
    assert_eq!(otto.put("/users/operators/otto", json!({"enabled": false})).await.is(200)["enabled"], false);
    otto.put("/users/operators/otto", json!({"enabled": true})).await.is(401);
    admin.delete(OLGA).await.is(204);
    admin.get(OLGA).await.is(404);
}

#[tokio::test]
async fn unset_fields_read_as_empty_and_can_be_sent_back() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let read = admin.get("/users/operators/admin").await.is(200);
    assert_has(
        &read,
        json!({"name": "", "surname": "", "phone": "", "role": "", "services_id": [], "working_time": week(&[])}),
    );
    app.assert_writes_nothing(async {
        assert_eq!(admin.put("/users/operators/admin", read.clone()).await.is(200), read)
    })
    .await;
}
