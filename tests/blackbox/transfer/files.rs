//! Files as people really save them.

use super::Place;
use crate::support::{Value, json, scratch_folder};

const CLEAN: &str = "username,email,first_name,last_name,email_verified\n\
                     ada,ada@example.com,Nicolò,D’Amico,true\n\
                     bo,,François,\"Müller, Jr.\",false\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|character| if character == '’' { 0x92 } else { u8::try_from(character).unwrap() }).collect()
}

async fn users_from(file: &[u8], flags: &[&str]) -> Vec<Value> {
    let folder = scratch_folder();
    folder.path().import(file, flags).await.succeeds(&[]);
    let fields = ["username", "email", "first_name", "last_name", "email_verified"];
    folder.path().users().await.iter().map(|user| fields.iter().map(|field| user[field].clone()).collect()).collect()
}

#[tokio::test]
async fn however_a_list_is_saved_it_gives_the_same_users() {
    let separated_by = |separator: &str| CLEAN.replace(',', separator).replace(&format!("{separator} "), ", ");
    let rows = CLEAN.split_once('\n').unwrap().1;
    let json = "{\"username\":\"ada\",\"email\":\"ada@example.com\",\"first_name\":\"Nicolò\",\"last_name\":\"D’Amico\",\
                \"email_verified\":true}\r\n\r\n{\"username\":\"bo\",\"first_name\":\"François\",\"last_name\":\"Müller, Jr.\"}";
    let variants: [(&str, Vec<u8>); 19] = [
        ("clean", CLEAN.into()),
        ("byte-order mark", format!("\u{feff}{CLEAN}").into()),
        (
            "Excel's Unicode text",
            utf16(&format!("\u{feff}{}", separated_by("\t").replace('\n', "\r\n")), u16::to_le_bytes),
        ),
        ("UTF-16BE", utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(CLEAN, u16::to_le_bytes)),
        ("Windows-1252", windows_1252(&separated_by(";"))),
        ("separator hint", format!("sep=;\n{}", separated_by(";")).into()),
        ("carriage returns", CLEAN.replace('\n', "\r").into()),
        ("doubled carriage returns", CLEAN.replace('\n', "\r\r\n").into()),
        ("no last line end", CLEAN.trim_end().into()),
        ("empty rows", CLEAN.replace('\n', "\n\n,,,,\n \n").into()),
        ("empty columns", CLEAN.lines().map(|line| format!(",{line},,\n")).collect::<String>().into()),
        ("a title", format!("Users; \"all\" of them\nEmail\n\n{CLEAN}").into()),
        ("other headers", format!("User Name, E-mail ,First Name,SURNAME,emailVerified\n{rows}").into()),
        ("a Markdown fence", format!("```csv\n{CLEAN}```\n").into()),
        ("JSON Lines with a comment", format!("# Users\n{json}").into()),
        ("yes and no", CLEAN.replace("true", "Yes").replace("false", "N").into()),
        ("JSON Lines in UTF-16", utf16(&format!("\u{feff}{json}"), u16::to_le_bytes)),
        ("JSON Lines in Windows-1252", windows_1252(json)),
    ];
    let expected = [
        json!(["ada", "ada@example.com", "Nicolò", "D’Amico", true]),
        json!(["bo", null, "François", "Müller, Jr.", false]),
    ];
    for (name, file) in variants {
        assert_eq!(users_from(&file, &[]).await, expected, "{name}");
    }
}

#[tokio::test]
async fn a_file_that_is_ambiguous_or_no_list_gets_a_message_that_names_the_cause() {
    let cases: [(&[u8], &str); 13] = [
        (
            b"username,first_name\nivan,\xC8\xE2\xE0\xED\n",
            "line 2 is not UTF-8, and does not read well as Windows-1252",
        ),
        (b"username,first_name\npawel,Pawe\xB3\n", "--encoding"),
        (b"username,first_name\nrene,Ren\x8Ee\n", "--encoding"),
        (b"username,first_name\na,Jos\xC3\xA9\nb,Jos\xE9\n", "line 2 is UTF-8 and line 3 is not"),
        (b"\xEF\xBB\xBFusername,first_name\nb,Jos\xE9\n", "line 2 is not valid UTF-8"),
        (b"PK\x03\x04\x14\0", "save it as CSV"),
        (b" \n", "the file is empty"),
        (b"ada,ada@example.com\n", "no header was found"),
        (b"username,title\n\nada,\"Dr\nbo,Prof\n", "line 3: a quote is opened and never closed"),
        (b"username,title\nada,\"Dr\nbo,Prof\"\n", "line 2: title: This cell runs over 2 lines"),
        (b"[{\"username\": \"ada\"},", "the JSON is cut short"),
        (b"username,created_at\nada,01/02/2024\n", "line 2: created_at: Must be a date such as"),
        (b"username;phone\nada;3,93E+11\n", "line 2: phone: A spreadsheet has rounded this"),
    ];
    let folder = scratch_folder();
    for (file, cause) in cases {
        folder.path().import(file, &[]).await.fails(&[cause]);
    }
    assert!(folder.path().users().await.is_empty());
}

#[tokio::test]
async fn another_encoding_is_read_once_it_is_named() {
    let users = users_from(b"username,first_name\nivan,\xC8\xE2\xE0\xED\n", &["--encoding", "cp1251"]).await;
    assert_eq!(users[0][2], "Иван");
}

#[tokio::test]
async fn line_numbers_are_those_of_an_editor() {
    let file = "Staff\r\n\r\nusername,groups\r\nada,\"A\r\nB\"\r\n\r\n\r\nb o,\r\n";
    scratch_folder()
        .path()
        .import(file, &["--create-groups"])
        .await
        .fails(&["header is on line 3", "line 8: username"]);
}
