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
