use super::*;

#[tokio::test]
async fn the_pages_of_a_download_join_into_one_file_that_runs_no_formula_and_names_only_what_its_reader_may_see() {
    let app = TestApp::start().await;
    let groups = [app.group("Sales").await, app.group("Layoffs").await];
    let lead = app.lead("lea", groups[0]).await;
    for name in ["=cmd()", "Zoë, \"Z\""] {
        let fields =
            json!({"first_name": name, "group_ids": groups, "attributes": {"plan": "gold"}, "password": PASSWORD});
        app.invitee(&format!("u{}", name.len()), fields).await;
    }
    for (caller, sees_all) in [(&app.admin().await, true), (&*lead, false)] {
        let first = caller.get("/directory/users.csv?q=u&limit=1&order=newest").await;
        let last = caller.get(first.header("link").trim_start_matches('<').split('>').next().unwrap()).await;
        assert!(first.header("content-type").starts_with("text/csv") && !last.headers.contains_key("link"));
        let file = first.text + &last.text;
        let lines: Vec<&str> = file.lines().collect();
        assert!(matches!(lines[..], [header, _, _] if header.starts_with("\u{feff}id,username,email,")), "{file}");
        assert!(lines[1].contains(r#","Zoë, ""Z""","#) && lines[2].contains(",'=cmd(),"), "{file}");
        assert!(lines[2].contains(r#""{""plan"":""gold""}""#) && lines[2].contains("Sales"), "{file}");
        assert_eq!(file.contains("Layoffs"), sees_all);
    }
}
