use super::{Deployment, Place, Run};
use crate::support::scratch_folder;

const MIXED: &str = "\
username,email,status,groups,roles
ada,ada@example.com,,,

b o,not an address,sleepy,,
ADA,other@example.com,,,
cy,,,Nowhere,
di,,,,Nobody
,,active,,
ed,Ada@example.com,,,
flo,,,,,surplus
gil,,disabled,,
";

const FAULTS: [&str; 9] = [
    "line 4: username: Must not contain spaces",
    "line 4: email: Must be an e-mail address",
    "line 4: status: Must be one of",
    "line 5: username: Duplicate of line 2",
    "line 6: groups: There is no group \"Nowhere\"",
    "line 7: roles: There is no role \"Nobody\"",
    "line 8: email: A user needs a username or an e-mail address",
    "line 9: email: Duplicate of line 2",
    "line 10: Cell 6 is under no header",
];

#[tokio::test]
async fn every_bad_row_is_reported_with_its_line_and_field_and_nothing_is_written() {
    let site = Deployment::start().await;
    site.refuses(MIXED, &[], &FAULTS).await;
    site.refuses(MIXED, &["--dry-run"], &["7 bad rows"]).await;
}

#[tokio::test]
async fn bad_rows_are_skipped_on_request() {
    let folder = scratch_folder();
    folder.path().import(MIXED, &["--skip-invalid"]).await.succeeds(&FAULTS).succeeds(&["7 bad rows skipped"]);
    let names: Vec<_> = folder.path().users().await.into_iter().map(|user| user["username"].clone()).collect();
    assert_eq!(names, ["ada", "gil"]);
}

#[tokio::test]
async fn a_bad_row_far_down_stops_the_rows_before_it() {
    let rows: String = (0..450).map(|number| format!("user{number}\n")).collect();
    Deployment::start().await.refuses(format!("username\n{rows}user3\n"), &[], &["line 452", "line 5"]).await;
}

#[tokio::test]
async fn equal_errors_share_a_line_and_the_remedy_fits_them() {
    let site = Deployment::start().await;
    let rows: String = (0..273).map(|number| format!("user{number},Team {}\n", number % 3)).collect();
    let file = format!("username,groups\n{rows}");
    let run = site.import(&file, &[]).await.never_says("--skip-invalid");
    assert_eq!(run.remarks.lines().count(), 5, "{}", run.remarks);
    run.fails(&[
        "line 3: groups: There is no group \"Team 1\"",
        "90 more rows (6, 9, 12, ...)",
        "pass --create-groups",
    ]);

    let run = site.import(format!("{file}b o,\n"), &["--all-errors"]).await.fails(&["274 bad rows", "--skip-invalid"]);
    assert_eq!(run.remarks.lines().count(), 275);
}

#[tokio::test]
async fn a_dry_run_touches_neither_a_table_nor_a_folder_that_is_missing() {
    let (site, file) = (Deployment::start().await, "email,groups,permissions\nada@example.com,New,new\n");
    let (before, flags) = (site.items().await, ["--dry-run", "--create-groups", "--invite"]);
    site.import(file, &flags).await.succeeds(&["Dry run", "1 user created", "1 invitation", "2 definitions"]);
    assert_eq!(site.items().await, before);

    let parent = scratch_folder();
    parent.path().join("data").import(file, &flags).await.succeeds(&["1 user created"]);
    assert!(!parent.path().join("data").exists());
}

#[tokio::test]
async fn unknown_columns_are_named_and_stop_the_import_if_they_may_decide_who_signs_in() {
    let site = Deployment::start().await;
    let file = "Contact,username,Notes,Archived\nada@example.com,ada,\"two\nlines\",no\n";
    site.refuses(file, &["--skip-invalid"], &["who can sign in: \"Archived\""]).await;
    site.refuses("{\"username\": \"a\"}\n{\"username\": \"b\", \"pasword\": \"x\"}", &[], &["\"pasword\""]).await;
    site.refuses("email,E-Mail\n", &[], &["line 1: the columns \"email\" and \"E-Mail\" both hold email"]).await;

    let flags = ["--column", "contact=email", "--ignore-column", "archived"];
    site.import(file, &flags).await.succeeds(&["Unknown columns are not imported: \"Notes\"."]);
    assert_eq!(site.user("ada").await["email"], "ada@example.com");
    let later_key = "{\"username\": \"a\"}\n{\"username\": \"b\", \"team\": \"x\"}";
    site.import(later_key, &[]).await.succeeds(&["not imported: \"team\"", "2 users created"]);
}

#[tokio::test]
async fn a_line_that_is_not_json_is_a_bad_row() {
    let file = "{\"username\": \"ada\"}\n\n{username: 1}\n[1]\n{\"username\": \"b";
    let faults =
        ["line 3: This is not valid JSON", "line 4: Each line must be", "line 5: The JSON object is cut short"];
    Deployment::start().await.refuses(file, &[], &faults).await;
}

#[tokio::test]
async fn a_missing_file_or_folder_is_named_and_nothing_is_created() {
    let parent = scratch_folder();
    let data = parent.path().join("data");
    let mut import = data.command("import");
    import.arg(parent.path().join("users.csv"));
    Run::of(import, b"").await.fails(&["users.csv", "No such file"]);
    Run::of(data.command("export"), b"").await.fails(&["holds no Anagrafe data"]);
    assert!(!data.exists());
}
