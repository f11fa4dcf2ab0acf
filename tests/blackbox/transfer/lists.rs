use super::{Deployment, Place, json_lines};
use crate::support::{DAY, PASSWORD, assert_has, json, pluck, week};

#[tokio::test]
async fn imported_users_are_active_members_who_are_listed_found_and_audited() {
    let site = Deployment::start().await;
    let file = format!("username,email,first_name,password\nada,,Ada,{PASSWORD}\n,bo@example.com,Nicolò,\n");
    site.import(file, &[]).await.succeeds(&["2 users created"]);

    let admin = site.admin().await;
    let users = admin.get("/directory/users").await.is(200)["items"].clone();
    assert_has(&users[1], json!({"id": 2, "username": "ada", "email": null, "status": "active", "kind": "member"}));
    assert_has(&users[2], json!({"id": 3, "email": "bo@example.com", "email_verified": false, "has_password": false}));
    assert_eq!(pluck(&admin.get("/directory/users?q=nicolo").await.is(200)["items"], "id"), [3]);
    assert_eq!(pluck(&admin.get("/directory/audit?user_id=2").await.is(200)["items"], "action"), ["user.imported"]);
    site.sign_in("ada").await;
    assert!(site.anonymous().mailbox().await.is_empty());
    assert_eq!(site.invitee("next", json!({})).await, 4);
}

#[tokio::test]
async fn json_lines_take_every_field_of_the_api() {
    let site = Deployment::start().await;
    let (group, role) = (site.group("Sales").await, site.role("Clerk", 1, &[], None).await);
    let fields = json!({
        "kind": "operator", "username": "ada", "email": "Ada@Example.com", "email_verified": true, "status": "locked",
        "must_change_password": true, "permissions": ["operator", "reports.read"], "group_ids": [group], "role_ids": [role],
        "first_name": "Ada", "last_name": "Conti", "locale": "it_IT", "picture": "https://example.com/a.png",
        "gender": "f", "phone": "+39 051", "title": "Dr", "operator_role": "Nurse", "address": {"city": "Bologna"},
        "service_ids": ["0123456789abcdef01234567"], "working_time": week(&[("09:00", "13:00")]),
    });
    let loose = json!({"User Name": "bo", "E-mail": "", "phone": 51123, "groups": ["sales"], "roles": "Clerk"});
    site.import(json_lines([fields.clone(), loose]), &[]).await.succeeds(&[]);

    let admin = site.admin().await;
    assert_has(&admin.get("/directory/users/2").await.is(200), fields);
    let bo = json!({"username": "bo", "email": null, "phone": "51123", "group_ids": [group], "role_ids": [role]});
    assert_has(&admin.get("/directory/users/3").await.is(200), bo);
    assert_eq!(admin.get("/directory/permissions/reports.read").await.is(200)["id"], 1000);
}

#[tokio::test]
async fn groups_and_roles_are_found_by_name_and_a_groups_role_joins_its_group() {
    let site = Deployment::start().await;
    let (north, south) = (site.group("North").await, site.group("South, East").await);
    let (north_lead, south_lead) =
        (site.role("Lead", 1, &[], Some(north)).await, site.role("Lead", 1, &[], Some(south)).await);
    site.refuses("username,roles\nada,Lead\n", &[], &["line 2: roles: Several roles are called \"Lead\""]).await;

    let file = "username,groups,roles\nada,,north/LEAD\nbo,\"South, East\",Lead\ncy,\"North; South, East\",\n";
    site.import(file, &[]).await.succeeds(&[]);
    let users = site.users().await;
    assert_has(&users[1], json!({"group_ids": [north], "role_ids": [north_lead]}));
    assert_has(&users[2], json!({"group_ids": [south], "role_ids": [south_lead]}));
    let members = site.admin().await.get(&format!("/directory/users?group_id={south}")).await.is(200);
    assert_eq!(pluck(&members["items"], "username"), ["bo", "cy"]);
}

#[tokio::test]
async fn missing_groups_are_created_on_request_but_not_for_a_skipped_row() {
    let site = Deployment::start().await;
    let file = "username,groups,roles\nada,\"A, B\",\nbo,Never,No such role\ncy,b,\n";
    site.import(file, &["--create-groups", "--skip-invalid"]).await.succeeds(&["2 users created", "1 bad row"]);

    let groups = site.admin().await.get("/directory/groups").await.is(200)["items"].clone();
    assert_eq!(pluck(&groups, "name"), ["A", "B"]);
    assert_eq!(site.user("cy").await["group_ids"], json!([groups[1]["id"]]));
    assert_eq!(site.group("Later").await, 3);
}

#[tokio::test]
async fn a_user_can_join_and_swap_a_hundred_groups_but_not_hold_more() {
    let site = Deployment::start().await;
    let file = |groups: std::ops::Range<u32>| {
        format!("username,groups\nada,{}\n", groups.map(|number| format!("g{number}")).collect::<Vec<_>>().join(";"))
    };
    site.refuses(file(0..101), &["--create-groups"], &["line 2: groups: A user can have at most 100"]).await;
    site.import(file(0..100), &["--create-groups"]).await.succeeds(&[]);
    site.import(file(100..200), &["--create-groups", "--overwrite"]).await.succeeds(&["1 user overwritten"]);

    assert_eq!(site.user("ada").await["group_ids"], json!((101..=200).collect::<Vec<_>>()));
    let listings = site.items().await.into_keys().filter(|(partition, _)| partition.starts_with("MEMBERS#"));
    let expected = (101..=200).map(|group| format!("MEMBERS#{group}"));
    assert!(listings.map(|(partition, _)| partition).eq(expected));
}

#[tokio::test]
async fn only_new_users_who_can_use_an_invitation_get_one_and_only_once() {
    let site = Deployment::start().await;
    let file = format!(
        "username,email,status,password\nada,ada@example.com,,\nbo,,,\ncy,cy@example.com,disabled,\ndi,di@example.com,,{PASSWORD}\n"
    );
    site.import(&file, &["--invite"]).await.succeeds(&["1 invitation"]);
    site.import(&file, &["--invite"]).await.succeeds(&["4 existing users"]);

    let mails = site.anonymous().mailbox().await;
    assert_eq!(mails.iter().map(|mail| mail.to.as_str()).collect::<Vec<_>>(), ["ada@example.com"]);
    site.anonymous().post("/identity/password/reset", json!({"token": mails[0].token(), "password": PASSWORD})).await;
    site.sign_in("ada").await;
}

#[tokio::test]
async fn a_list_goes_into_the_organization_that_is_named() {
    let site = Deployment::start().await;
    let acme = site.other_admin("acme").await;
    site.refuses("username\nada\n", &["--organization", "acne"], &["no organization with the code acne"]).await;
    site.import("username\nada\n", &["--organization", "ACME"]).await.succeeds(&[]);

    assert_eq!(pluck(&acme.get("/directory/users?q=ada").await.is(200)["items"], "organization_id"), [2]);
    site.refuses("username\nada\n", &["--overwrite"], &["line 2: username: A user of another organization"]).await;
}

#[tokio::test]
async fn an_imported_customer_can_use_the_customers_contract_and_a_pending_one_expires() {
    let site = Deployment::start().await;
    let file = format!(
        "username,email,kind,status,password\nada,,customer,,{PASSWORD}\nbo,bo@example.com,customer,pending,\n"
    );
    site.import(file, &[]).await.succeeds(&[]);
    site.sign_in("ada").await.get("/users/customers/ada").await.is(200);

    let is_stored = async || site.items().await.contains_key(&("USER#3".to_owned(), "USER".to_owned()));
    assert!(is_stored().await);
    site.advance(8 * DAY);
    site.stack.sweep().await;
    assert!(!is_stored().await);
}

#[tokio::test]
async fn imported_admins_count_as_admins() {
    let site = Deployment::start().await;
    let file = format!("username,permissions,password\nada,admin,{PASSWORD}\nbo,admin,\n");
    site.import(file, &[]).await.succeeds(&[]);
    let ada = site.sign_in("ada").await;
    ada.delete("/directory/users/1").await.is(204);
    ada.delete("/directory/users/3").await.is(204);
    ada.delete("/directory/users/2").await.is(409);
}
