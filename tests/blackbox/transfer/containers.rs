//! JSON documents, gzip, workbooks and Mongo's extended JSON, and the limits on each.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use zip::write::SimpleFileOptions;

use super::{BCRYPT, Deployment, Place};
use crate::support::{Value, assert_has, json, pluck, scratch_folder};

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::default());
    packed.write_all(content.as_ref()).unwrap();
    packed.finish().unwrap()
}

fn zip(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// From each sheet's name and rows. An object is a date, `{"day": N}`, or a `{"formula": ..., "result": N}`.
/// A row that is a text names a range to merge.
fn workbook(sheets: &[(&str, Value)]) -> Vec<u8> {
    workbook_with(sheets, false)
}

fn workbook_with(sheets: &[(&str, Value)], awaits_calculation: bool) -> Vec<u8> {
    let cell = |value: &Value| match value {
        Value::String(text) => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
        Value::Bool(flag) => format!("<c t=\"b\"><v>{}</v></c>", u8::from(*flag)),
        Value::Number(number) => format!("<c><v>{number}</v></c>"),
        Value::Null => "<c/>".to_owned(),
        _ if value["formula"].is_string() => {
            let result = value.get("result").map(|number| format!("<v>{number}</v>")).unwrap_or_default();
            format!("<c><f>{}</f>{result}</c>", value["formula"].as_str().unwrap())
        }
        date => format!("<c s=\"1\"><v>{}</v></c>", date["day"]),
    };
    let row = |cells: &Value| format!("<row>{}</row>", cells.as_array().unwrap().iter().map(cell).collect::<String>());
    let schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id, kind, target| format!("<Relationship Id=\"r{id}\" Type=\"{schema}/{kind}\" Target=\"{target}\"/>");
    let (mut parts, mut listed, mut links) = (Vec::new(), String::new(), String::new());
    for ((name, rows), id) in sheets.iter().zip(1..) {
        let ranges = rows.as_array().unwrap().iter().filter_map(Value::as_str);
        let ranges: String = ranges.map(|range| format!("<mergeCell ref=\"{range}\"/>")).collect();
        let rows: String = rows.as_array().unwrap().iter().filter(|it| it.is_array()).map(row).collect();
        parts.push((
            format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData><mergeCells>{ranges}</mergeCells></worksheet>"),
        ));
        listed += &format!("<sheet name=\"{name}\" sheetId=\"{id}\" r:id=\"r{id}\"/>");
        links += &link(id, "worksheet", format!("worksheets/{id}.xml"));
    }
    let root = link(1, "officeDocument", "xl/workbook.xml".to_owned());
    let styles = "<styleSheet><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"14\"/></cellXfs></styleSheet>";
    parts.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!(
                "<workbook xmlns:r=\"{schema}\"><sheets>{listed}</sheets><calcPr fullCalcOnLoad=\"{}\"/></workbook>",
                u8::from(awaits_calculation)
            ),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), styles.into()),
    ]);
    zip(&parts)
}

#[tokio::test]
async fn whatever_holds_a_list_it_gives_the_same_users() {
    let users = json!([
        {"username": "ada", "last_name": "D’Amico, Jr.", "active": true, "created_at": "2022-03-04T12:00:00Z"},
        {"username": "bo", "active": false, "created_at": "2023-07-19T00:00:00Z"},
    ]);
    let csv = "username,last_name,active,created_at\nada,\"D’Amico, Jr.\",1,2022-03-04 12:00\nbo,null,0,2023-07-19\n";
    let sheet = json!([
        ["Staff"],
        ["Username", "Last name", "Active", "Created at"],
        ["ada", "D’Amico, Jr.", true, {"day": 44624.5}],
        ["bo", null, false, {"day": 45126}],
    ]);
    let (first, rest) = csv.split_at(50);
    let files: [(&str, Vec<u8>); 9] = [
        ("an array on one line", users.to_string().into()),
        ("an indented array", format!("{users:#}").into()),
        ("a wrapped array", format!("{:#}", json!({"total": 2, "data": users})).into()),
        ("pages in a row", format!("{}\n{}", json!({"users": [users[0]]}), json!({"users": [users[1]]})).into()),
        ("indented objects in a row", format!("{:#}\n{:#}", users[0], users[1]).into()),
        ("gzipped JSON", gzip(users.to_string())),
        ("gzipped CSV", gzip(csv)),
        ("gzip in two members", [gzip(first), gzip(rest)].concat()),
        ("a workbook", workbook(&[("Empty", json!([])), ("Staff", sheet)])),
    ];
    for (name, file) in files {
        let folder = scratch_folder();
        folder.path().import(file, &[]).await.succeeds(&["2 users created"]);
        let read = Value::from(folder.path().users().await);
        for field in ["username", "last_name", "created_at"] {
            assert_eq!(pluck(&read, field), pluck(&users, field), "{name}");
        }
        assert_eq!(pluck(&read, "status"), ["active", "disabled"], "{name}");
    }
}

#[tokio::test]
async fn a_gzipped_export_is_an_export() {
    let (sample, folder) = (include_str!("../../formats/export-1.jsonl"), scratch_folder());
    folder.path().import(gzip(sample), &["--from", "auth0"]).await.fails(&["Anagrafe's own export"]);
    folder.path().import(gzip(sample), &[]).await.succeeds(&[]);
    assert_eq!(folder.path().export(&[]).await, sample);
}

#[tokio::test]
async fn mongos_extended_json_is_read_as_plain_values() {
    let site = Deployment::start().await;
    let user = json!({
        "_id": {"$oid": "64b7f0c2a1d4e5f6a7b8c9d0"}, "email": "ada@example.com", "name": "Ada Conti", "password": BCRYPT,
        "createdAt": {"$date": {"$numberLong": "1646385327120"}}, "lastLogin": {"$date": "2024-01-02T03:04:05Z"},
        "credits": {"$numberInt": "7"}, "__v": 0,
    });
    site.import(user.to_string(), &["--column", "credits=attributes.credits"]).await.succeeds(&[]);
    let expected = json!({
        "external_id": "64b7f0c2a1d4e5f6a7b8c9d0", "display_name": "Ada Conti", "attributes": {"credits": 7},
        "created_at": "2022-03-04T09:15:27.12Z", "last_sign_in_at": "2024-01-02T00:00:00Z",
    });
    assert_has(&site.user("ada@example.com").await, expected);
    site.sign_in("ada@example.com").await;
}

#[tokio::test]
async fn a_workbook_names_the_sheets_that_it_passes_over_and_its_rows_as_a_spreadsheet_does() {
    let folder = scratch_folder();
    let former = json!([["username", "notes", "phone"], ["bo", "two\nlines"], [], ["cy", null, 3.93e15]]);
    let file = workbook(&[("Staff", json!([["username"], ["ada"]])), ("Former", former)]);
    folder.path().import(&file, &[]).await.succeeds(&["The sheet \"Staff\" is read, and not [\"Former\"]", "1 user"]);
    folder.path().import(&file, &["--sheet", "former"]).await.fails(&["line 4: phone: A spreadsheet has rounded"]);
    folder.path().import(&file, &["--sheet", "Other"]).await.fails(&["no sheet \"Other\""]);
}

#[tokio::test]
async fn a_merged_cell_holds_for_each_of_its_rows_whatever_it_hides() {
    let folder = scratch_folder();
    let sheet = json!([
        ["Staff"],
        ["username", "Is\nblocked"],
        ["ada", true],
        ["bo"],
        ["cy", false],
        ["di"],
        ["tall", true],
        [],
        ["ed"],
        "A1:B1",
        "B3:B5",
        "A7:A8",
        "B7:B8",
    ]);
    folder.path().import(workbook(&[("Staff", sheet)]), &[]).await.succeeds(&[]);
    let statuses = pluck(&folder.path().users().await.into(), "status");
    assert_eq!(statuses, ["disabled", "disabled", "disabled", "active", "disabled", "active"]);
}

#[tokio::test]
async fn what_a_merged_cell_hides_beside_it_or_under_a_header_is_not_read() {
    let folder = scratch_folder();
    let sheet = json!([
        ["username", "title", "permissions"], ["old"], ["ada", "Dr", "admin"], ["bo", {"formula": "A1"}, "admin"],
        ["cy", null, "reports"], "A1:A2", "B3:C4",
    ]);
    folder.path().import(workbook(&[("Staff", sheet)]), &[]).await.succeeds(&["3 users created"]);
    assert_eq!(pluck(&folder.path().users().await.into(), "permissions"), [json!([]), json!([]), json!(["reports"])]);
}

#[tokio::test]
async fn a_formula_needs_its_result() {
    let folder = scratch_folder();
    let file = |cell, awaits| workbook_with(&[("Staff", json!([["username", "blocked"], ["di", cell]]))], awaits);
    let (none, zero) = (json!({"formula": "TRUE()"}), json!({"formula": "1-1", "result": 0}));
    for uncalculated in [file(&none, true), file(&none, false), file(&zero, true)] {
        folder.path().import(uncalculated, &[]).await.fails(&["row 2: a formula has not been calculated"]);
    }
    folder.path().import(file(&zero, false), &[]).await.succeeds(&["1 user created"]);
}

#[tokio::test]
async fn a_header_may_be_wrapped_but_not_run_into_the_rows() {
    let sheet = json!([["Staff", "December"], ["username", "Is\nblocked"], ["ada", true], ["ADA"]]);
    let csv = "username,\"Is\r\nblocked\",\"Notes (any, all)\"\r\nada,true\r\nADA\r\n";
    for file in [workbook(&[("Staff", sheet)]), csv.into()] {
        let folder = scratch_folder();
        folder.path().import(file, &["--skip-invalid"]).await.succeeds(&["line 4: username: Duplicate of line 3"]);
        assert_eq!(pluck(&folder.path().users().await.into(), "status"), ["disabled"]);
    }
    scratch_folder()
        .path()
        .import("username,\"Name\n(last, first)\"\nada,x\n", &[])
        .await
        .succeeds(&["1 user created"]);
    for file in ["username,\"notes\nada,x\nbo,\"y\"\ncy,z\n", "username,\"notes\nada\n"] {
        scratch_folder().path().import(file, &[]).await.fails(&["line 1: the header runs into the rows"]);
    }
}

#[tokio::test]
async fn a_bad_entry_is_named_by_its_line_or_else_by_its_place() {
    let (folder, users) = (scratch_folder(), json!([{"username": "ada"}, {"username": "ADA"}, 7]));
    let by_place = ["entry 2: username: Duplicate of entry 1", "entry 3: Each entry must be a JSON object"];
    folder.path().import(users.to_string(), &[]).await.fails(&by_place);
    folder.path().import(format!("{users:#}"), &[]).await.fails(&["line 5: username: Duplicate of line 2"]);
}

#[tokio::test]
async fn a_file_past_a_limit_or_cut_short_is_refused_whole() {
    let site = Deployment::start().await;
    let nested = |levels| format!("{{\"username\": \"bo\", \"x\": {}{}}}", "[".repeat(levels), "]".repeat(levels));
    let (packed, flood) = (gzip("username\nada\nbo\n"), "\n".repeat(4 << 20));
    let many_keys: String = (0..1001).map(|key| format!("{{\"username\": \"u{key}\", \"k{key}\": 1}}\n")).collect();
    let noise: String = (0..300_000).map(|number: u32| number.to_string()).collect();
    let cases: [(Vec<u8>, &str); 12] = [
        (workbook(&[("Staff", json!([["username"], [noise]]))]), "a cell of the workbook is larger than 1 MiB"),
        (workbook(&[("Staff", json!([["username"], vec![&noise[..30_000]; 40]]))]), "row 2 is larger than 1 MiB"),
        (format!("username,bio\nada,\"{}\"\n", "a\n".repeat(2 << 20)).into(), "line 2: this row is larger than 1 MiB"),
        (gzip(format!("username\nada\n{flood}")), "unpacks to more than 500 times its size"),
        (workbook(&[("Staff", json!([["username"], [flood]]))]), "unpacks to more than 500 times its size"),
        (gzip(&packed), "compressed twice"),
        (packed[..packed.len() - 6].into(), "the gzip file is cut short"),
        (zip(&[("users.csv".into(), "username\nada\n".into())]), "a ZIP archive"),
        (format!("[{{\"username\": \"ada\"}}, {}]", nested(100_000)).into(), "nested deeper than 64 levels"),
        (json!([{"username": "ada", "x": "y".repeat(1 << 20)}]).to_string().into(), "larger than 1 MiB"),
        (many_keys.into(), "over 1000 different keys"),
        ("{\"users\": [{\"username\": \"ada\"}, {\"user".into(), "the JSON is cut short"),
    ];
    for (file, cause) in cases {
        site.refuses(file, &["--skip-invalid"], &[cause]).await;
    }
    site.refuses(format!("{{\"username\": \"ada\"}}\n{}", nested(100_000)), &[], &["line 2: The JSON is nested"]).await;
}
