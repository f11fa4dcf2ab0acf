use crate::support::{PASSWORD, assert_has, json, pluck};
use crate::transfer::{BCRYPT, Deployment, Place};

const HEADER: &str = "id,aud,role,email,encrypted_password,email_confirmed_at,confirmed_at,recovery_token,\
                      raw_app_meta_data,raw_user_meta_data,created_at,phone,banned_until,deleted_at,is_anonymous";
const THEN: &str = "2021-05-06 09:08:09.25+02";

/// `changes` are columns with their cells.
fn row(name: &str, changes: &[(&str, &str)]) -> String {
    let (id, address) = (format!("id-{name}"), format!("{name}@example.com"));
    let usual = [&id, "authenticated", "authenticated", &address, BCRYPT, THEN, THEN, "a-token", "{}", "{}", THEN];
    let cells = HEADER.split(',').zip(usual.into_iter().chain(["null", "null", "null", "f"])).map(|(column, cell)| {
        let cell = changes.iter().find(|(changed, _)| *changed == column).map_or(cell, |(_, cell)| cell);
        format!("\"{}\"", cell.replace('"', "\"\""))
    });
    cells.collect::<Vec<_>>().join(",") + "\n"
}

#[tokio::test]
async fn auth_users_keeps_people_and_counts_the_other_rows() {
    let site = Deployment::start().await;
    let ada = [
        ("raw_user_meta_data", r#"{"full_name": "Ada Conti", "theme": "dark"}"#),
        ("raw_app_meta_data", r#"{"provider": "email", "providers": ["email", "github"], "plan": "gold"}"#),
        ("phone", "39051123456"),
    ];
    let rows = [
        row("ada", &ada),
        row("banned", &[("banned_until", "2999-01-01 00:00:00+00")]),
        row("pardoned", &[("banned_until", THEN)]),
        row("unconfirmed", &[("email_confirmed_at", "")]),
        row("gone", &[("deleted_at", THEN), ("email", "scrambled")]),
        row("guest", &[("is_anonymous", "t"), ("email", "")]),
    ];
    let said = ["Found users of Supabase", "1 row of deleted users", "1 row of anonymous users", "other providers"];
    site.import(format!("{HEADER}\n{}", rows.concat()), &[]).await.succeeds(&said);

    let users = site.users().await;
    let expected = json!({
        "external_id": "id-ada", "email_verified": true, "display_name": "Ada Conti", "phone": "+39051123456",
        "created_at": "2021-05-06T07:08:09.25Z", "attributes": {"theme": "dark", "app_metadata": {"plan": "gold"}},
    });
    assert_has(&users[1], expected);
    assert_eq!(users[4]["email_verified"], false);
    assert_eq!(pluck(&users[1..].into(), "status"), ["active", "disabled", "active", "pending"]);
    site.sign_in("ada@example.com").await;
    site.login("unconfirmed@example.com", PASSWORD).await.is(403);
}

#[tokio::test]
async fn what_users_wrote_about_themselves_gives_them_nothing() {
    let site = Deployment::start().await;
    let forged = r#"{"email_verified": true, "permissions": ["admin"], "app_metadata": {"plan": "gold"}}"#;
    let file = format!("{HEADER}\n{}", row("eve", &[("raw_user_meta_data", forged), ("email_confirmed_at", "null")]));
    site.import(file, &[]).await.succeeds(&[]);
    let eve = site.user("eve@example.com").await;
    assert_has(&eve, json!({"email_verified": false, "permissions": []}));
    assert_eq!(eve["attributes"].get("app_metadata"), None);
}

#[tokio::test]
async fn a_row_that_lacks_its_last_cells_is_refused_since_one_may_be_the_ban() {
    let whole = row("ada", &[]);
    let file = format!("{HEADER}\n{}\n", whole.split_once(",\"null\"").unwrap().0);
    Deployment::start().await.refuses(file, &[], &["line 2: The row is cut short"]).await;
}

#[tokio::test]
async fn the_admin_apis_list_leaves_out_the_time_of_a_confirmation_that_never_came() {
    let site = Deployment::start().await;
    let user = json!({"id": "a", "aud": "authenticated", "email": "ada@example.com", "app_metadata": {}});
    site.import(json!({"users": [user]}).to_string(), &[]).await.succeeds(&["no password moves"]);
    assert_eq!(site.user("ada@example.com").await["status"], "pending");
}
