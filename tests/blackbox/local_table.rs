//! The local table's shortcuts answer as dynoxide does without them.

use anagrafe::local::{self, Backend, TABLE};
use anagrafe::template::Template;
use aws_sdk_dynamodb::types::AttributeValue;
use axum::body::{Body, to_bytes};
use axum::http::Request;
use dynoxide::Database;
use fastrand::Rng;
use jiff::Timestamp;
use serde_json::{Value, json};
use tower::ServiceExt;

use crate::support::scratch_folder;

const NAMES: [&str; 8] = ["a", "a#1", "a#2", "a\u{10ffff}z", "ab", "b", "è\"'%_", "S:a"];

async fn ask(backend: &Backend, operation: &str, request: &Value) -> Result<Value, Value> {
    let target = Request::post("/").header("x-amz-target", format!("DynamoDB_20120810.{operation}"));
    let answer = backend.services().oneshot(target.body(Body::from(request.to_string())).unwrap()).await.unwrap();
    let is_ok = answer.status().is_success();
    let mut body: Value = serde_json::from_slice(&to_bytes(answer.into_body(), usize::MAX).await.unwrap()).unwrap();
    if is_ok { Ok(body) } else { Err(body["__type"].take()) }
}

fn ask_dynoxide(database: &Database, operation: &str, request: &Value) -> Result<Value, Value> {
    macro_rules! call {
        ($method:ident) => {
            serde_json::from_str(&request.to_string())
                .map_err(|error| dynoxide::DynoxideError::ValidationException(error.to_string()))
                .and_then(|request| database.$method(request))
                .map(|answer| json!(answer))
        };
    }
    let outcome = match operation {
        "GetItem" => call!(get_item),
        "BatchGetItem" => call!(batch_get_item),
        "Query" => call!(query),
        "Scan" => call!(scan),
        "PutItem" => call!(put_item),
        _ => call!(transact_write_items),
    };
    outcome.map_err(|error| error.to_json().parse::<Value>().unwrap()["__type"].take())
}

/// One in 40 is no key at all.
fn name(random: &mut Rng) -> Value {
    match random.u8(..120) {
        0 => json!({"S": ""}),
        1 => json!({"S": "x".repeat(2049)}),
        2 => json!({"N": "1"}),
        _ => json!({"S": random.choice(NAMES)}),
    }
}

fn key(random: &mut Rng) -> Value {
    json!({"pk": name(random), "sk": name(random)})
}

fn put(random: &mut Rng) -> Value {
    let mut put = json!({"TableName": TABLE, "Item": key(random)});
    put["Item"]["it"] = match random.u8(..40) {
        0 => (0..33).fold(json!({"S": "deep"}), |inner, _| json!({"L": [inner]})),
        1 => json!({"S": "x".repeat(410_000)}),
        2 => json!({"NULL": false}),
        3 => json!({"M": {"": {"BOOL": true}}}),
        4..10 => json!({"N": random.choice(["007", "1.50", "-0", "1e3", "one", "+2"])}),
        _ => json!({"M": {"list": {"L": [{"S": "\n\"é"}, {"NULL": true}, {"N": random.i64(..).to_string()}]}}}),
    };
    let conditions = ["attribute_not_exists(pk)", "attribute_exists(pk)", "attribute_not_exists(pk) OR pk = sk"];
    if let Some(condition) = conditions.get(random.usize(..6)) {
        put["ConditionExpression"] = json!(condition);
    }
    json!({"Put": put})
}

/// Items with few values of `turn`, so that a condition on it often holds.
fn single_put(random: &mut Rng) -> Value {
    let turn = |random: &mut Rng| json!({"N": random.choice(["1", "1", "2", "01"])});
    let mut put = put(random)["Put"].take();
    put["Item"]["turn"] = turn(random);
    if random.bool() {
        put["ConditionExpression"] = json!(random.choice(["#it = :it", "#it = :it", "#it <> :it", "#it = :other"]));
        put["ExpressionAttributeNames"] = json!({"#it": random.choice(["turn", "turn", "turn", "absent"])});
        put["ExpressionAttributeValues"] = json!({":it": turn(random)});
    }
    if random.u8(..20) == 0 {
        put["ExpressionAttributeValues"][":unused"] = turn(random);
    }
    put
}

fn request(random: &mut Rng) -> (&'static str, Value) {
    let table = if random.u8(..50) == 0 { "another" } else { TABLE };
    let some =
        |random: &mut Rng, each: fn(&mut Rng) -> Value| Value::from_iter((0..random.u8(..4)).map(|_| each(random)));
    match random.u8(..9) {
        0 => ("GetItem", json!({"TableName": table, "Key": key(random), "ConsistentRead": true})),
        1 => ("BatchGetItem", json!({"RequestItems": {table: {"Keys": some(random, key), "ConsistentRead": true}}})),
        2 => {
            let after = random.bool().then(|| key(random));
            ("Scan", json!({"TableName": table, "Limit": random.u8(..12), "ExclusiveStartKey": after}))
        }
        3 | 4 => {
            let ranges = [("", 0), (" AND begins_with(sk, :1)", 1), (" AND sk BETWEEN :1 AND :2", 2), ("", 1)];
            let (range, bounds) = random.choice(ranges).unwrap();
            let query = json!({
                "TableName": table,
                "KeyConditionExpression": format!("pk = :0{range}"),
                "ExpressionAttributeValues": Value::from_iter((0..=bounds).map(|it| (format!(":{it}"), name(random)))),
                "ScanIndexForward": random.bool(),
                "Limit": random.bool().then(|| random.u8(..4)),
            });
            ("Query", query)
        }
        5 if random.u8(..3) == 0 => {
            let deletions = some(random, |random| json!({"Delete": {"TableName": TABLE, "Key": key(random)}}));
            ("TransactWriteItems", json!({"TransactItems": deletions}))
        }
        7 | 8 => ("PutItem", single_put(random)),
        _ => ("TransactWriteItems", json!({"TransactItems": some(random, put)})),
    }
}

/// A batch's items come in any order.
fn in_order(mut answer: Value) -> Value {
    if let Some(Value::Array(items)) = answer.pointer_mut(&format!("/Responses/{TABLE}")) {
        items.sort_by_key(|item| (item["pk"].to_string(), item["sk"].to_string()));
    }
    answer
}

#[tokio::test]
async fn any_request_gets_the_answer_that_dynoxide_gives() {
    let (folder, database) = (scratch_folder(), Database::memory().unwrap());
    let backend = Backend::open_for_bulk(folder.path()).unwrap();
    let table = Template::embedded().unwrap().create_table_request(TABLE).unwrap();
    database.create_table(serde_json::from_value(table).unwrap()).unwrap();

    let (mut random, mut refused) = (Rng::with_seed(19), 0);
    for _ in 0..3000 {
        let (operation, request) = request(&mut random);
        let expected = ask_dynoxide(&database, operation, &request).map(in_order);
        assert_eq!(ask(&backend, operation, &request).await.map(in_order), expected, "{operation} {request:.600}");
        refused += usize::from(expected.is_err());
    }
    assert!((500..2000).contains(&refused), "{refused}");
}

fn put_of(sort_key: usize, attribute: &str, value: Value) -> Value {
    let item = json!({"pk": {"S": "it"}, "sk": {"S": format!("{sort_key:03}")}, attribute: value});
    json!({"Put": {"TableName": TABLE, "Item": item, "ConditionExpression": "attribute_not_exists(pk)"}})
}

#[tokio::test]
async fn a_page_ends_at_a_megabyte() {
    let folder = scratch_folder();
    let backend = Backend::open(folder.path()).unwrap();
    let large = Value::from_iter((0..6).map(|it| put_of(it, "text", json!({"S": "x".repeat(300_000)}))));
    ask(&backend, "TransactWriteItems", &json!({"TransactItems": large})).await.unwrap();

    let page = ask(&backend, "Scan", &json!({"TableName": TABLE, "Limit": 100})).await.unwrap();
    assert_eq!((&page["Count"], &page["LastEvaluatedKey"]["sk"]), (&json!(4), &json!({"S": "003"})));
}

#[tokio::test]
async fn a_transaction_that_is_repeated_with_its_token_succeeds_again() {
    let folder = scratch_folder();
    let backend = Backend::open(folder.path()).unwrap();
    let with =
        |token| json!({"TransactItems": [put_of(1, "flag", json!({"BOOL": true}))], "ClientRequestToken": token});
    for (token, succeeds) in [("first", true), ("first", true), ("second", false), ("second", false)] {
        assert_eq!(ask(&backend, "TransactWriteItems", &with(token)).await.is_ok(), succeeds, "{token}");
    }
}

#[tokio::test]
async fn only_items_past_their_time_to_live_are_deleted() {
    let folder = scratch_folder();
    let backend = Backend::open(folder.path()).unwrap();
    let item = |it: usize| put_of(it, if it.is_multiple_of(3) { "other" } else { "ttl" }, json!({"N": it.to_string()}));
    for first in (0..600).step_by(100) {
        let transaction = json!({"TransactItems": Value::from_iter((first..first + 100).map(item))});
        ask(&backend, "TransactWriteItems", &transaction).await.unwrap();
    }

    assert_eq!(backend.delete_expired_items(Timestamp::from_second(450).unwrap()).await.unwrap(), 300);
    let left = ask(&backend, "Scan", &json!({"TableName": TABLE, "Limit": 1000})).await.unwrap();
    let left: Vec<_> = left["Items"].as_array().unwrap().iter().map(|it| it["sk"]["S"].as_str().unwrap()).collect();
    assert_eq!(left, Vec::from_iter((0..600).filter(|it| it % 3 == 0 || *it >= 450).map(|it| format!("{it:03}"))));
}

#[tokio::test]
async fn the_sdk_gets_the_same_answers_with_the_router_and_without() {
    for is_routed in [true, false] {
        let folder = scratch_folder();
        let backend = Backend::open(folder.path()).unwrap();
        let sdk = if is_routed { local::sdk_for(backend.services()) } else { local::sdk_of(&backend) };
        let table = aws_sdk_dynamodb::Client::new(&sdk);
        let text = |length| AttributeValue::S("x".repeat(length));
        let put = async |length| {
            let put = table.put_item().table_name(TABLE).condition_expression("attribute_not_exists(pk)");
            put.item("pk", text(1)).item("sk", text(1)).item("text", text(length)).send().await
        };

        assert_eq!(put(16 << 20).await.unwrap_err().raw_response().unwrap().status().as_u16(), 413);
        put(2).await.unwrap();
        assert!(put(3).await.unwrap_err().into_service_error().is_conditional_check_failed_exception());
        let read = table.get_item().table_name(TABLE).key("pk", text(1)).key("sk", text(1)).send().await;
        assert_eq!(read.unwrap().item.unwrap()["text"], text(2));
    }
}
