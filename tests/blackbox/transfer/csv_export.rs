use super::round_trip::lived_in;
use super::{Deployment, Place, json_lines};
use crate::support::{Value, json, scratch_folder};

#[tokio::test]
async fn no_cell_runs_as_a_formula_and_importing_the_list_undoes_the_guard() {
    let texts = ["=1+1", "+39 051", "-x", "@SUM(A1)", "'=own apostrophe", "a;=1+1", "＝1", "'t Hooft", "\"=1\""];
    let user =
        |(text, number): (&&str, u32)| json!({"username": format!("={number}"), "last_name": text, "groups": [text]});
    let (old, new) = (scratch_folder(), scratch_folder());
    old.path().import(json_lines(texts.iter().zip(1..).map(user)), &["--create-groups"]).await.succeeds(&[]);

    let list = old.path().export(&["--format", "csv"]).await;
    for cell in list.split([',', ';', '\n']) {
        assert!(!cell.trim_start_matches(['"', ' ']).starts_with(['=', '+', '-', '@', '＝']), "{cell}");
    }
    new.path().import(&list, &["--create-groups"]).await.succeeds(&["Not imported", "\"id\", \"has_password\""]);
    let names: Vec<Value> = new.path().users().await.iter().map(|user| user["last_name"].clone()).collect();
    assert_eq!(names, texts);
    assert_eq!(new.path().export(&["--format", "csv"]).await, list);
}

#[tokio::test]
async fn the_list_holds_no_hash_and_keeps_organizations_apart_when_it_is_imported() {
    let (old, new) = (lived_in().await, Deployment::start().await);
    let list = old.export(&["--format", "csv"]).await;
    assert_eq!(list.lines().count(), 13);
    assert!(!list.contains("argon2") && !list.contains("hash"));
    assert!(list.contains(",Sales,Sales/lead,"), "{list}");
    old.assert_writes_nothing(async { drop(old.import(&list, &[]).await.succeeds(&["12 existing users"])) }).await;

    let sales = new.group("Sales").await;
    new.role("lead", 5, &[], Some(sales)).await;
    new.role("Clerk", 2, &[], None).await;
    new.refuses(&list, &[], &["line 12: organization_code: There is no organization with the code acme"]).await;
    new.import(&list, &["--organization", "default"]).await.succeeds(&["9 users created", "2 users of other"]);
    let comparable = async |site: &Deployment| {
        let mut users = site.users().await;
        users.retain(|user| user["organization_id"] == 1 && user["id"] != 1);
        let fields = [
            "username",
            "email",
            "email_verified",
            "kind",
            "status",
            "last_name",
            "address",
            "working_time",
            "permissions",
            "group_ids",
            "role_ids",
            "created_at",
        ];
        users.iter().map(|user| fields.map(|field| user[field].clone())).collect::<Vec<_>>()
    };
    assert_eq!(comparable(&new).await, comparable(&old).await);
}
