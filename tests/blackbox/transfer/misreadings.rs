//! Lists that could be read as other users than they hold.

use super::{Deployment, Place};
use crate::support::{assert_has, json, pluck, scratch_folder};

#[tokio::test]
async fn a_row_of_words_that_are_also_headers_is_a_row() {
    let folder = scratch_folder();
    let file =
        "email,type,contact by\nada@example.com,staff,post\nbo@example.com,user,phone\ncy@example.com,staff,post\n";
    folder.path().import(file, &[]).await.succeeds(&["3 users created"]);
    assert_eq!(
        pluck(&folder.path().users().await.into(), "email"),
        ["ada@example.com", "bo@example.com", "cy@example.com"]
    );
}

#[tokio::test]
async fn what_would_lose_rows_or_misplace_users_is_refused() {
    let site = Deployment::start().await;
    let files = [
        ("Benutzer;Kontakt;Rolle\nada;ada@example.com;user\nbo;bo@example.com;admin\n", "no header was found"),
        ("email\nada@example.com\n\nemail,first name\nbo@example.com,Bo\n", "lines 1 and 4 are different headers"),
        (
            "email,notes\nada@example.com,\"hello\nbo@example.com,x\ncy@example.com,\"y\"\n",
            "line 2: Cell 2 runs over lines",
        ),
        ("email,organization_id,permissions\nada@example.com,2,admin\n", "line 2: organization_id: This row would go"),
        ("email,archived\nada@example.com,true\n", "may decide who can sign in"),
    ];
    for (file, cause) in files {
        site.refuses(file, &[], &[cause]).await;
    }
}

#[tokio::test]
async fn an_ordinary_contact_list_is_read() {
    let folder = scratch_folder();
    let file = "username,email,last name,city,state,account,organization_id,notes\n\
                ada,ada@example.com,NULL,Austin,TX,Acme,1,\"Met twice,\nin May, and in June\"\n";
    folder.path().import(file, &[]).await.succeeds(&["1 user created"]);
    let ada = folder.path().user("ada").await;
    assert_eq!(ada["address"]["city"], "Austin");
    assert_has(&ada, json!({"last_name": null}));
}

#[tokio::test]
async fn a_guessed_column_that_cannot_be_read_is_a_warning() {
    let folder = scratch_folder();
    let file = "email,confirmed_at\nada@example.com,2022-03-04\nbo@example.com,04/03/2022\n";
    let warning = "WARNING: The column \"confirmed_at\" cannot be read as email_verified, and is left out, for 1 user";
    folder.path().import(file, &[]).await.succeeds(&[warning]);
    assert_eq!(pluck(&folder.path().users().await.into(), "email_verified"), [true, false]);
}

#[tokio::test]
async fn no_cell_of_a_user_passes_for_a_header_or_for_a_row_of_another_format() {
    let firebase = format!("uid,boss@example.com,true,,,Boss{}1620284889250,,,false,,", ",".repeat(18));
    let cells = [
        "\"hi\nusername,permissions,first_name,title\nmallory,admin\nfiller,x\"".to_owned(),
        "a;username;permissions;first_name;title".to_owned(),
        format!("\"hi\n{firebase}\nbye\""),
    ];
    for cell in cells {
        let folder = scratch_folder();
        folder
            .path()
            .import(format!("username,bio\nada,\neve,{cell}\nbo,x;mallory;admin\n"), &["--skip-invalid"])
            .await
            .succeeds(&[]);
        let names = pluck(&folder.path().users().await.into(), "username");
        assert!(names == ["ada", "bo"] || names == ["ada", "eve", "bo"], "{cell}: {names:?}");
    }
}

#[tokio::test]
async fn the_members_of_an_object_can_be_named_and_an_address_may_have_more_parts_than_ours() {
    let folder = scratch_folder();
    let address = json!({"city": "Austin", "zip": "78701", "state": "TX"});
    let row = json!({"local": {"email": "ada@example.com"}, "address": address, "role": "buyer"}).to_string();
    folder.path().import(&row, &[]).await.fails(&[
        "\"local.email\"",
        "\"address.state\"",
        "NAME=attributes.KEY keeps it",
    ]);
    let flags = ["--column", "local.email=email", "--column", "role=attributes.role"];
    folder.path().import(&row, &flags).await.succeeds(&[]);
    let ada = folder.path().user("ada@example.com").await;
    assert_has(&ada["address"], json!({"city": "Austin", "postal_code": "78701"}));
    assert_eq!(ada["attributes"], json!({"role": "buyer"}));
}
