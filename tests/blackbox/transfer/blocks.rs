//! A column that shuts users out, in either sense, is understood or stops the import.

use super::{Deployment, Place};
use crate::support::{Value, json, pluck, scratch_folder};

async fn statuses(file: &str, flags: &[&str]) -> Vec<Value> {
    let folder = scratch_folder();
    folder.path().import(file, flags).await.succeeds(&[]);
    pluck(&folder.path().users().await.into(), "status")
}

#[tokio::test]
async fn the_usual_columns_need_no_option() {
    let cases = [
        ("Blocked", "no", "yes", "disabled"),
        ("status", "Enabled", "Suspended", "disabled"),
        ("is_active", "t", "f", "disabled"),
        ("disabled", "0", "1", "disabled"),
        ("suspended_at", "NULL", "2024-05-06 07:08:09", "disabled"),
        ("banned_until", "2020-01-01", "2999-01-01 00:00:00+00", "disabled"),
        ("locked_at", "null", "1700000000", "locked"),
        ("accountNonLocked", "true", "false", "locked"),
        ("deleted_at", "0000-00-00 00:00:00", "2024-05-06", "deleted"),
    ];
    for (column, lets_in, shuts_out, status) in cases {
        let file = format!("username,{column}\nada,{lets_in}\nbo,{shuts_out}\n");
        assert_eq!(statuses(&file, &[]).await, ["active", status], "{column}");
    }
}

#[tokio::test]
async fn of_two_columns_the_one_that_shuts_out_counts() {
    let file = "username,status,enabled,banned\nada,active,yes,yes\nbo,disabled,yes,no\ncy,active,no,no\n";
    assert_eq!(statuses(file, &[]).await, ["disabled"; 3]);
}

#[tokio::test]
async fn the_remedy_that_is_offered_gives_the_right_status_and_the_opposite_one_is_refused() {
    let site = Deployment::start().await;
    let cases = [
        ("is_archived", "blocked", "active", ["disabled", "active"]),
        ("approved", "active", "blocked", ["active", "disabled"]),
        ("not_approved", "blocked", "active", ["disabled", "active"]),
    ];
    for (column, right, wrong, expected) in cases {
        let file = format!("username,{column}\nada,true\nbo,false\n");
        let (right, wrong) = (format!("{column}={right}"), format!("{column}={wrong}"));
        site.import(&file, &[]).await.fails(&[&format!("--column \"{right}\"")]).never_says(&wrong);
        site.refuses(&file, &["--column", &wrong], &["would invert every status"]).await;
        assert_eq!(statuses(&file, &["--column", &right]).await, expected);
    }
    site.refuses("username,blocked\nada,true\n", &["--column", "blocked=active"], &["would invert"]).await;
}

#[tokio::test]
async fn a_block_that_cannot_be_read_or_is_nested_stops_the_import() {
    let site = Deployment::start().await;
    site.refuses("username,blocked\nada,perhaps\n", &[], &["line 2: blocked: Must be true or false"]).await;
    site.refuses("username,status\nada,1\n", &[], &["pass --column status=active"]).await;
    site.refuses("username,city,state\nada,Austin,TX\nbo,Rome,blocked\n", &[], &["--column \"state=status\""]).await;
    site.refuses(json!({"username": "ada", "auth": {"state": "banned"}}).to_string(), &[], &["\"auth.state\""]).await;
    let nested = json!({"username": "ada", "flags": {"banned": true}}).to_string();
    site.refuses(&nested, &[], &["--column \"flags.banned=blocked\""]).await;
    assert_eq!(statuses(&nested, &["--column", "flags.banned=blocked"]).await, ["disabled"]);
}

#[tokio::test]
async fn a_block_that_is_not_heeded_is_a_warning() {
    let (folder, file) = (scratch_folder(), "username,banned\nada,true\nbo,false\n");
    let ignored = "WARNING: The column \"banned\" shuts out 1 user, and is not heeded";
    folder.path().import(file, &["--ignore-column", "banned"]).await.succeeds(&[ignored]);
    folder.path().import(file, &[]).await.succeeds(&["WARNING: A block in the file is not applied"]);
}
