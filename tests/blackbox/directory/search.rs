use super::*;

#[tokio::test]
async fn search_finds_the_start_of_any_name_once() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let nico = app
        .invitee("nico", json!({"username": "Nico.B", "first_name": "Nicolò Maria", "last_name": "De Nicola"}))
        .await;
    let maria = app.invitee("m.rossi", json!({"first_name": "Maria", "last_name": "Rossi", "status": "locked"})).await;
    let taro = app
        .invitee(
            "taro",
            json!({"last_name": "山田", "first_name": "a b c d e f g h Zeta", "email": "t@bücher.example"}),
        )
        .await;
    let searches: [(&str, &[u64]); 13] = [
        ("q=zeta", &[taro]),
        ("q=t@xn--bcher", &[taro]),
        ("q=t@Bücher", &[taro]),
        ("q=NICO", &[nico]),
        ("q=nicolo", &[nico]),
        ("q=de+nicola", &[nico]),
        ("q=maria", &[nico, maria]),
        ("q=ros+mar", &[maria]),
        ("q=m.rossi@example.com", &[maria]),
        ("q=maria&status=locked", &[maria]),
        ("q=山", &[taro]),
        ("q=ossi", &[]),
        ("q=maria%23", &[]),
    ];
    for (query, expected) in searches {
        assert_eq!(listed_ids(&admin, &format!("limit=1&{query}")).await, expected, "{query}");
    }
    admin.patch(&user_path(maria), json!({"first_name": "Anna"})).await.is(200);
    assert_eq!(
        (listed_ids(&admin, "q=maria").await, listed_ids(&admin, "q=anna").await),
        (vec![json!(nico)], vec![json!(maria)])
    );
    assert_eq!(listed_ids(&admin, "q=+").await.len(), 4);
}

#[tokio::test]
async fn search_finds_people_as_they_are_typed() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let name = |first: &str, last: &str| json!({"first_name": first, "last_name": last});
    let people: [(Value, &[&str]); 14] = [
        (
            name("Lene", "Kierkegaard-Møller"),
            &["Møller", "moller", "kierkegaard-mo", "Kierkegaard Møller", "kierkegaard–møller"],
        ),
        (name("Piet", "van der Berg"), &["vanderberg", "berg, p"]),
        (name("Jens", "Sørensen"), &["sorensen", "SØRENSEN"]),
        (name("Işıl", "Yılmaz"), &["yilmaz", "YILMAZ", "isil", "İŞIL"]),
        (name("Łukasz", "Wałęsa"), &["lukasz walesa"]),
        (name("Conan", "O'Brien"), &["o’brien", "obrien", "O'Brien", "o´brien", "brien", "o brien"]),
        (name("Rita", "D’Angelo"), &["d'angelo", "dangelo", "angelo"]),
        (name("Ada", "Smith"), &["Smith, Ada", "smith,ada", "Smith , Ada", "A. Smith", "Ada Smith <u7@example.com>"]),
        (name("太郎", "山田"), &["山田太郎", "太郎山田", "山田　太郎", "山田太", "太郎"]),
        (name("민준", "김"), &["김민준", "김민", "민준"]),
        (json!({"display_name": "王小明"}), &["王小明", "小明", "王 小明"]),
        (json!({"display_name": "鈴木 さくら"}), &["鈴木さくら", "さくら"]),
        (json!({"display_name": "Anne-Marie (Support)"}), &["annemarie", "support", "marie"]),
        (json!({"email": "hank@Globex.example"}), &["@globex.example", "@glob", "globex.example", "hank @globex"]),
    ];
    let mut ids = Vec::new();
    for (number, (fields, _)) in people.iter().enumerate() {
        ids.push(app.invitee(&format!("u{number}"), fields.clone()).await);
    }
    app.invitee("decoy", name("Adam", "Jones")).await;
    for (id, (_, queries)) in ids.iter().zip(&people) {
        for typed in *queries {
            let query = with_query("", json!({"q": typed})).replace('?', "");
            assert_eq!(
                (listed_ids(&admin, &query).await, total(&admin, &query).await),
                (vec![json!(id)], json!(1)),
                "{typed}"
            );
        }
    }
    for query in ["q=globex", "q=,", "q=ller", "q=smith,adam"] {
        assert!(listed_ids(&admin, query).await.is_empty(), "{query}");
    }
}

#[tokio::test]
async fn a_word_that_moves_between_a_name_and_its_parts_stays_found() {
    let app = TestApp::start().await;
    let (admin, id) = (app.admin().await, app.invitee("u", json!({})).await);
    for last_name in ["Marie", "Anne-Marie", "Marie", "Anne Marie"] {
        admin.patch(&user_path(id), json!({"last_name": last_name})).await.is(200);
        assert_eq!(listed_ids(&admin, "q=marie").await, [id], "{last_name}");
        assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
    }
}

#[tokio::test]
async fn a_change_with_no_room_for_its_index_leaves_that_to_the_outbox() {
    let app = TestApp::controlled().await;
    let (admin, mut groups) = (app.admin().await, Vec::new());
    for number in 0..50 {
        groups.push(app.group(&format!("group {number}")).await);
    }
    let names = |mark: char| {
        let name =
            |field: char| (0..7).map(|n| format!("{field}{mark}{n}-{mark}{field}{n}")).collect::<Vec<_>>().join(" ");
        json!({"first_name": name('f'), "last_name": name('l')})
    };
    let id = app.invitee("u", merged(names('a'), json!({"group_ids": groups}))).await;
    let settles_with = async |mark: char, expected: &[u64]| {
        let is_a_job = |item: &Value| item["task"]["M"]["type"]["S"] == "reindex";
        assert!(app.items().await.values().any(is_a_job));
        app.stack.sweep().await;
        assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
        assert_eq!(listed_ids(&admin, &format!("q={mark}l6")).await, expected);
    };
    settles_with('a', &[id]).await;
    admin.patch(&user_path(id), merged(names('b'), json!({"group_ids": []}))).await.is(200);
    settles_with('b', &[id]).await;
    admin.patch(&user_path(id), json!({"group_ids": groups})).await.is(200);
    admin.delete(&format!("{}?erase=true", user_path(id))).await.is(204);
    settles_with('b', &[]).await;
}
