use crate::support::{Value, assert_has, json, merged, pluck, scratch_folder};
use crate::transfer::Place;

fn user(name: &str, attributes: Value, changes: Value) -> Value {
    let attributes = merged(json!({"sub": format!("sub-{name}"), "email": format!("{name}@example.com")}), attributes);
    let attributes = attributes.as_object().unwrap().iter().map(|(name, value)| json!({"Name": name, "Value": value}));
    let usual = json!({
        "Username": name, "Attributes": attributes.collect::<Value>(), "Enabled": true, "UserStatus": "CONFIRMED",
        "UserCreateDate": "2021-05-06T09:08:07.250000+02:00", "UserLastModifiedDate": 1700000000.5,
    });
    merged(usual, changes)
}

#[tokio::test]
async fn list_users_keeps_names_ids_times_and_custom_attributes() {
    let attributes = json!({
        "email_verified": "true", "given_name": "Ada", "family_name": "Conti", "name": "Dr Conti", "locale": "it",
        "phone_number": "+39051123456", "custom:plan": "gold", "custom:permissions": "admin", "birthdate": "1990-01-02",
    });
    let users = json!([user("ada", attributes, json!({})), user("bo", json!({}), json!({"Username": "sub-bo"}))]);
    for file in [json!({"Users": users}), users] {
        let folder = scratch_folder();
        let said =
            ["Found users of Cognito", "WARNING: Cognito exports no passwords", "2 new users without a password"];
        folder.path().import(format!("{file:#}"), &[]).await.succeeds(&said);
        let expected = json!({
            "email": "ada@example.com", "email_verified": true, "external_id": "sub-ada", "first_name": "Ada",
            "last_name": "Conti", "display_name": "Dr Conti", "locale": "it", "phone": "+39051123456", "permissions": [],
            "created_at": "2021-05-06T07:08:07.25Z", "updated_at": "2023-11-14T22:13:20.5Z",
            "attributes": {"custom:plan": "gold", "custom:permissions": "admin", "birthdate": "1990-01-02"},
        });
        assert_has(&folder.path().user("ada").await, expected);
        assert_has(&folder.path().user("bo@example.com").await, json!({"username": null, "email_verified": false}));
    }
}

#[tokio::test]
async fn each_status_has_its_own_and_a_further_page_is_a_warning() {
    let folder = scratch_folder();
    let states = [
        json!({"Enabled": false}),
        json!({"UserStatus": "UNCONFIRMED"}),
        json!({"UserStatus": "UNCONFIRMED", "Enabled": false}),
        json!({"UserStatus": "COMPROMISED"}),
        json!({"UserStatus": "ARCHIVED"}),
        json!({"UserStatus": "EXTERNAL_PROVIDER"}),
        json!({"UserStatus": "FORCE_CHANGE_PASSWORD"}),
    ];
    let users: Value =
        states.into_iter().zip(0..).map(|(it, place)| user(&format!("u{place}"), json!({}), it)).collect();
    let file = json!({"Users": users, "PaginationToken": "next"});
    folder.path().import(file.to_string(), &[]).await.succeeds(&["a token for a next page", "other providers"]);
    let users = Value::from(folder.path().users().await);
    assert_eq!(pluck(&users, "status"), ["disabled", "pending", "disabled", "locked", "disabled", "active", "active"]);
    assert_eq!(users[6]["must_change_password"], true);

    let strange = json!([user("cy", json!({}), json!({"UserStatus": "FROZEN"}))]);
    folder.path().import(strange.to_string(), &[]).await.fails(&["UserStatus: This is none of the statuses"]);
}

#[tokio::test]
async fn the_import_template_escapes_commas_and_says_who_has_a_second_factor() {
    let folder = scratch_folder();
    let file = "name,address,cognito:mfa_enabled,email,email_verified,cognito:username\n\
                Conti\\, Ada,Via Emilia 1\\, Bologna,TRUE,ada@example.com,TRUE,ada\n";
    folder.path().import(file, &[]).await.succeeds(&["Found users of Cognito", "Second factors do not move: 1 user"]);
    let expected = json!({"display_name": "Conti, Ada", "attributes": {"address": "Via Emilia 1, Bologna"}});
    assert_has(&folder.path().user("ada").await, expected);
}
