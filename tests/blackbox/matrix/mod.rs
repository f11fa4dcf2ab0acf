//! Every route of every OpenAPI document against every kind of caller. A route with no row fails.

mod rows;

use std::collections::BTreeSet;

use crate::support::*;
use rows::{Access, Row};

/// Callers that no protected route lets in, then the five that hold a live session.
struct Cast {
    outsiders: Vec<(&'static str, Client)>,
    insiders: [(&'static str, Client); 5],
}

/// The users and things that rows name. `rows.rs` lists their ids, but for that of the delivery, which this gives.
async fn stage(app: &TestApp) -> String {
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    app.member("target", json!({"kind": "customer", "group_ids": [group], "permissions": ["user", "reports"]}))
        .await
        .post("/api/accounts/", json!({"name": "Mine"}))
        .await
        .is(201);
    app.invitee(
        "deputy",
        json!({"username": "deputy", "kind": "operator", "permissions": ["admin"], "password": PASSWORD}),
    )
    .await;
    admin.delete(&format!("/directory/users/{}", app.invitee("removed", json!({})).await)).await.is(204);
    app.application("web", json!({})).await;
    admin.provisioner().await;
    admin.connect("oidc", json!({})).await;
    let webhook = admin.subscribe(json!({})).await;
    let delivery = admin.post(&format!("{}/test", webhook.path), Value::Null).await.is(200);
    app.lead("lead", group).await;
    app.manager("manager").await;
    for name in ["plain", "disabled", "deleted"] {
        app.member(name, json!({})).await;
    }
    let stranger = app.other_admin("acme").await;
    stranger.patch("/identity/me", json!({"username": "stranger"})).await.is(200);
    app.member_of(&stranger, "second", json!({"permissions": ["admin"]})).await;
    app.other_admin("frozen").await.patch("/identity/me", json!({"username": "frozen"})).await.is(200);
    delivery["id"].as_str().unwrap().to_owned()
}

impl Cast {
    async fn signed_in_at(app: &TestApp, door: &Door) -> Self {
        let sign_in = async |name: &str| door.client(app, &door.knock(app, name, PASSWORD).await);
        let expired = sign_in("admin").await;
        app.advance(HOUR + MINUTE);
        let session = door.knock(app, "admin", PASSWORD).await;
        let (admin, revoked) = (door.client(app, &session), sign_in("admin").await);
        revoked.post("/identity/logout", Value::Null).await.is(204);
        let (disabled, deleted) = (Member::from(sign_in("disabled").await), Member::from(sign_in("deleted").await));
        admin.patch(&disabled.path, json!({"status": "disabled"})).await.is(200);
        admin.delete(&deleted.path).await.is(204);
        let suspended = sign_in("frozen").await;
        admin.patch("/directory/organizations/3", json!({"status": "suspended"})).await.is(200);
        let web = admin.register("web", json!({})).await;
        let (browser, service) =
            (app.browser_of("admin").await, admin.register("service", json!({"permissions": ["admin"]})).await);
        let (tokens, deleted_service) = (web.tokens(&browser, "openid").await, service.service().await);
        admin.delete(&service.path).await.is(204);
        let outsiders = vec![
            ("application with no api_access", web.holding(&tokens)),
            ("ID token", app.bearer(tokens["id_token"].as_str().unwrap())),
            (
                "sign-in cookie",
                app.anonymous().with_header(
                    "cookie",
                    &format!("anagrafe_sign_in={}", browser.cookie("anagrafe_sign_in").unwrap()),
                ),
            ),
            ("deleted service", deleted_service),
            ("SCIM token", (*admin.provisioner().await).clone()),
            ("another organization's SCIM token", (*sign_in("stranger").await.provisioner().await).clone()),
            ("anonymous", app.anonymous()),
            ("pending", app.bearer(&app.pending_customer("pending").await)),
            ("disabled", (*disabled).clone()),
            ("deleted", (*deleted).clone()),
            ("suspended", suspended),
            ("expired", expired),
            ("revoked", revoked),
            ("unsigned", app.bearer(&unsigned(admin.token()))),
            ("refresh token", app.bearer(&door.refresh_token(&session).unwrap())),
        ];
        let insiders = [
            ("plain", sign_in("plain").await),
            ("lead", sign_in("lead").await),
            ("manager", sign_in("manager").await),
            ("admin", admin),
            ("stranger", sign_in("stranger").await),
        ];
        Self { outsiders, insiders }
    }

    /// Each caller, with the status that `access` gives them.
    fn expecting(&self, access: &Access) -> Vec<(&'static str, &Client, u16)> {
        let outsider = |name: &str| match access {
            Access::Public(status) => *status,
            Access::ByCookie if name == "sign-in cookie" => 403,
            Access::ByLink if name == "pending" => 200,
            Access::ByApplication if name == "application with no api_access" => 200,
            Access::ByScimToken(status, _) if name == "SCIM token" => *status,
            Access::ByScimToken(_, status) if name.ends_with("SCIM token") => *status,
            _ => 401,
        };
        let insiders = match access {
            Access::Public(status) | Access::ByEitherToken(status) => [*status; 5],
            Access::ByLink => [403; 5],
            Access::ByApplication | Access::ByCookie | Access::ByScimToken(..) => [401; 5],
            Access::SignedIn(statuses) => *statuses,
        };
        let outsiders = self.outsiders.iter().map(|(name, client)| (*name, client, outsider(name)));
        outsiders
            .chain(self.insiders.iter().zip(insiders).map(|((name, client), status)| (*name, client, status)))
            .collect()
    }
}

/// Puts the table back, so that no request depends on those before it. Gives the partitions that had changed.
async fn restore(app: &TestApp, snapshot: &Items) -> BTreeSet<String> {
    let (now, mut changed) = (app.items().await, BTreeSet::new());
    for key in now.keys().chain(snapshot.keys()).filter(|key| now.get(*key) != snapshot.get(*key)) {
        changed.insert(key.0.clone());
        match snapshot.get(key) {
            Some(item) => app.table_call("PutItem", json!({"Item": item})).await,
            None => app.table_call("DeleteItem", json!({"Key": {"pk": {"S": key.0}, "sk": {"S": key.1}}})).await,
        };
    }
    changed
}

async fn check_matrix(document_path: &str, door: &Door, rows: Vec<Row>) {
    let app = TestApp::controlled().await;
    let document = app.anonymous().get(document_path).await.is(200);
    let paths = document["paths"].as_object().unwrap();
    let documented: BTreeSet<String> = paths
        .iter()
        .flat_map(|(path, item)| {
            item.as_object().unwrap().keys().map(move |method| format!("{} {path}", method.to_uppercase()))
        })
        .collect();
    assert_eq!(documented, rows.iter().map(|row| row.route.clone()).collect(), "every route needs a row");

    let delivery = stage(&app).await;
    let cast = Cast::signed_in_at(&app, door).await;
    let snapshot = app.items().await;
    for row in rows {
        let (method, template) = row.route.split_once(' ').unwrap();
        let operation = &paths[template][method.to_lowercase()];
        assert_eq!(
            operation.get("security").is_some(),
            matches!(row.access, Access::Public(_) | Access::ByEitherToken(_) | Access::ByCookie),
            "{} is documented with other security",
            row.route
        );
        for (name, client, status) in cast.expecting(&row.access) {
            let answer = client.send(method, &row.path().replace("{delivery_id}", &delivery), row.body.clone()).await;
            assert_eq!(answer.status, status, "{} as {name}: {}", row.route, answer.text);
            assert!(
                operation["responses"].get(status.to_string()).is_some(),
                "{} does not document {status}",
                row.route
            );
            if method != "GET" || matches!(row.access, Access::Public(_)) {
                let changed = restore(&app, &snapshot).await;
                assert!(
                    status < 400 || changed.is_empty(),
                    "{} was refused to {name}, and changed {changed:?}",
                    row.route
                );
            }
        }
    }
}

#[tokio::test]
async fn the_identity_api() {
    check_matrix("/identity/openapi.json", &DOORS[0], rows::identity()).await;
}

#[tokio::test]
async fn the_directory_api() {
    check_matrix("/directory/openapi.json", &DOORS[0], rows::directory()).await;
}

#[tokio::test]
async fn openid_connect() {
    check_matrix("/oidc/openapi.json", &DOORS[0], rows::oidc()).await;
}

#[tokio::test]
async fn scim() {
    check_matrix("/scim/v2/openapi.json", &DOORS[0], rows::scim()).await;
}

#[tokio::test]
async fn the_customers_contract() {
    check_matrix("/users/openapi.json", &DOORS[1], rows::customers()).await;
}

#[tokio::test]
async fn the_members_contract() {
    check_matrix("/api/openapi.json", &DOORS[2], rows::members()).await;
}

#[tokio::test]
async fn the_admin_users_contract() {
    check_matrix("/api/v1/openapi.json", &DOORS[4], rows::admin_users()).await;
}

#[tokio::test]
async fn the_partner_users_contract() {
    check_matrix("/v1/openapi.json", &DOORS[5], rows::partner_users()).await;
}

#[tokio::test]
async fn the_accounts_contract() {
    check_matrix("/api/accounts/openapi.json", &DOORS[3], rows::accounts()).await;
}
