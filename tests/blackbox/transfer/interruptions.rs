use std::cmp::Ordering;
use std::process::Stdio;

use super::{Deployment, Place, export_of};
use crate::support::faults::Fault;
use crate::support::{Value, json, pluck, scratch_folder};

const USERS: u32 = 60;

fn list() -> String {
    let row =
        |number| format!("user{number}@example.com,g{},{}\n", number % 3, if number % 7 == 0 { "deleted" } else { "" });
    format!("email,groups,status\n{}", (1..=USERS).map(row).collect::<String>())
}

fn export() -> String {
    let user = |id| {
        let status = if id % 7 == 0 { "deleted" } else { "active" };
        json!({
            "type": "user", "id": id, "organization_id": 2, "email": format!("user{id}@example.com"), "status": status,
            "group_ids": [1], "created_at": "2020-01-01T09:00:00.123456Z",
        })
    };
    let definitions = [
        json!({"type": "organization", "id": 2, "code": "acme", "name": "Acme", "created_at": "2020-01-01"}),
        json!({"type": "group", "id": 1, "organization_id": 2, "name": "All"}),
    ];
    export_of(definitions.into_iter().chain((1..=USERS).map(user)).collect())
}

/// Kills the import outright once the table has taken `commits` transactions, and not answered the last.
async fn kill_after(site: &Deployment, commits: usize, file: &str, flags: &[&str]) {
    let folder = scratch_folder();
    std::fs::write(folder.path().join("file"), file).unwrap();
    let mut seen = 0;
    site.table_faults.inject(move |call| {
        seen += usize::from(call.operation == "TransactWriteItems");
        match seen.cmp(&commits) {
            Ordering::Less => None,
            Ordering::Equal if call.operation == "TransactWriteItems" => Some(Fault::TimeoutAfter),
            _ => Some(Fault::Timeout),
        }
    });
    let mut import = site.command("import").arg(folder.path().join("file")).args(flags).spawn().unwrap();
    let applied = site.table_faults.until_an_answer_is_withheld();
    tokio::time::timeout(std::time::Duration::from_secs(60), applied).await.unwrap();
    import.kill().unwrap();
    import.wait().unwrap();
    site.table_faults.clear();
}

/// But for the admin.
async fn addresses(site: &Deployment) -> Vec<Value> {
    let mut addresses = pluck(&site.users().await.into(), "email").split_off(1);
    addresses.sort_by_key(|address| (address.to_string().len(), address.to_string()));
    addresses
}

fn each_once() -> Vec<Value> {
    (1..=USERS).map(|number| format!("user{number}@example.com").into()).collect()
}

#[tokio::test]
async fn a_list_whose_import_was_killed_is_finished_by_the_same_command() {
    let (site, flags) = (Deployment::start().await, ["--create-groups", "--invite"]);
    kill_after(&site, 4, &list(), &flags).await;
    assert!((1..each_once().len()).contains(&addresses(&site).await.len()));

    site.import(list(), &flags).await.succeeds(&[]);
    assert_eq!(addresses(&site).await, each_once());
    assert_eq!(site.anonymous().mailbox().await.len(), 52);
}

#[tokio::test]
async fn an_export_gets_the_same_ids_wherever_its_import_was_killed() {
    // After the ids are reserved, after the definitions, and among the users.
    for commits in [1, 2, 5] {
        let site = Deployment::start().await;
        kill_after(&site, commits, &export(), &["--new-ids"]).await;
        site.import(export(), &["--new-ids"]).await.succeeds(&["user ids are the file's plus 1"]);

        assert_eq!(addresses(&site).await, each_once());
        assert_eq!(pluck(&site.users().await.into(), "id"), (1..=USERS + 1).collect::<Vec<_>>());
        assert!(site.items().await.keys().all(|(partition, _)| !partition.starts_with("IMPORT#")));
    }
}

#[tokio::test]
async fn an_import_outlasts_throttling_and_lost_answers_and_counts_right() {
    let (site, mut commits) = (Deployment::start().await, 0);
    site.table_faults.inject(move |call| {
        commits += usize::from(call.operation == "TransactWriteItems");
        match commits {
            _ if call.operation != "TransactWriteItems" => None,
            3 => Some(Fault::LostAnswer),
            // More than one call's own retries.
            4..=45 => Some(Fault::ThrottleInside),
            _ => None,
        }
    });
    site.import(list(), &["--create-groups"]).await.succeeds(&["60 users created"]);
    assert_eq!(addresses(&site).await, each_once());
}

#[tokio::test]
async fn an_import_that_the_table_stops_says_so_and_fails() {
    let site = Deployment::start().await;
    site.table_faults.fail("TransactWriteItems", Fault::AccessDenied, usize::MAX);
    site.import("username\nada\n", &[]).await.fails(&["the same command will finish it", "AccessDenied"]);
}

#[tokio::test]
async fn an_export_is_quiet_when_its_reader_leaves_and_fails_when_it_cannot_write() {
    let folder = scratch_folder();
    folder.path().import(list(), &["--create-groups"]).await.succeeds(&[]);
    for format in ["jsonl", "csv"] {
        let export =
            |output: Stdio| folder.path().command("export").args(["--format", format]).stdout(output).output().unwrap();
        let ended = export(std::io::pipe().unwrap().1.into());
        assert_eq!((ended.status.code(), String::from_utf8(ended.stderr).unwrap()), (Some(0), String::new()));
        if let Ok(full_disk) = std::fs::File::options().write(true).open("/dev/full") {
            let ended = export(full_disk.into());
            assert_eq!(ended.status.code(), Some(1));
            assert!(String::from_utf8(ended.stderr).unwrap().contains("the export is incomplete"));
        }
    }
}
