//! Reads that hand on items as they are stored. `None` leaves a request to dynoxide.

use std::collections::BTreeMap;
use std::num::NonZeroU16;

use serde::Deserialize;
use serde_json::json;

use super::Table;
use super::plain::{Key, StoredKey, Text, are_distinct};

const MAX_BATCH: usize = 100;
/// DynamoDB's limits on an answer. They are held against the JSON, which is longer than what it counts.
const MAX_BATCH_BYTES: usize = 16 << 20;
const MAX_PAGE_BYTES: usize = 1 << 20;

type Answer = Option<dynoxide::Result<String>>;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
struct Get<'a> {
    table_name: &'a str,
    key: Key,
    #[serde(rename = "ConsistentRead")]
    _every_read_is: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
struct BatchGet<'a> {
    #[serde(borrow)]
    request_items: BTreeMap<&'a str, Keys>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
struct Keys {
    keys: Vec<Key>,
    #[serde(rename = "ConsistentRead")]
    _every_read_is: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
struct Scan<'a> {
    table_name: &'a str,
    limit: NonZeroU16,
    exclusive_start_key: Option<Key>,
    #[serde(rename = "ConsistentRead")]
    _every_read_is: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
struct Query<'a> {
    table_name: &'a str,
    key_condition_expression: &'a str,
    #[serde(borrow)]
    expression_attribute_values: BTreeMap<&'a str, Text>,
    scan_index_forward: Option<bool>,
    limit: Option<NonZeroU16>,
    #[serde(rename = "ConsistentRead")]
    _every_read_is: Option<bool>,
}

impl Table {
    pub(super) fn get_item(&self, request: &[u8]) -> Answer {
        let request = serde_json::from_slice::<Get>(request).ok().filter(|it| it.table_name == self.name)?;
        let answer = |found: Vec<String>| found.first().map_or("{}".to_owned(), |item| format!(r#"{{"Item":{item}}}"#));
        Some(self.read(&[request.key.stored()?]).map(answer))
    }

    pub(super) fn batch_get_item(&self, request: &[u8]) -> Answer {
        let tables = serde_json::from_slice::<BatchGet>(request).ok()?.request_items;
        let keys = &tables.get(self.name.as_str()).filter(|_| tables.len() == 1)?.keys;
        let keys: Vec<StoredKey> = keys.iter().map(Key::stored).collect::<Option<_>>()?;
        if !(1..=MAX_BATCH).contains(&keys.len()) || !are_distinct(keys.iter().map(|(pk, sk)| (pk, sk))) {
            return None;
        }
        let items = self.read(&keys).map(|found| found.join(","));
        let answer = |items| format!(r#"{{"Responses":{{"{}":[{items}]}},"UnprocessedKeys":{{}}}}"#, self.name);
        Some(items.map(answer)).filter(|answer| !answer.as_ref().is_ok_and(|text| text.len() > MAX_BATCH_BYTES))
    }

    fn read(&self, keys: &[StoredKey]) -> dynoxide::Result<Vec<String>> {
        let storage = self.storage();
        let look_up = || self.look_up(&storage, keys.iter().map(|(pk, sk)| (pk, sk)));
        if keys.len() == 1 {
            return look_up();
        }
        // SQLite locks its files once for a transaction, and else for each key. rusqlite's own compiles these each time.
        let run = |sql| storage.conn().prepare_cached(sql)?.execute([]);
        run("BEGIN")?;
        let (found, ended) = (look_up(), run("COMMIT"));
        // A failing disk ends the transaction too, and the look-up's error is the one that says why.
        let found = found?;
        ended?;
        Ok(found)
    }

    pub(super) fn scan(&self, request: &[u8]) -> Answer {
        let request = serde_json::from_slice::<Scan>(request).ok().filter(|it| it.table_name == self.name)?;
        let (pk, sk) = request.exclusive_start_key.map_or(Some(StoredKey::default()), |key| key.stored())?;
        Some(self.page("(pk, sk) > (?1, ?2) ORDER BY pk, sk", &[pk, sk], request.limit.get().into()))
    }

    /// A first page with no filter.
    pub(super) fn query(&self, request: &[u8]) -> Answer {
        let mut request = serde_json::from_slice::<Query>(request).ok().filter(|it| it.table_name == self.name)?;
        let words = request.key_condition_expression.split([' ', '(', ',', ')']).filter(|word| !word.is_empty());
        let (partition, range, bounds) = match words.collect::<Vec<_>>()[..] {
            ["pk", "=", pk] => (pk, "", vec![]),
            ["pk", "=", pk, "AND", "begins_with", "sk", prefix] => {
                (pk, "AND sk >= ?2 AND sk < ?2 || x'ff'", vec![prefix])
            }
            ["pk", "=", pk, "AND", "sk", "BETWEEN", from, "AND", to] => {
                (pk, "AND sk BETWEEN ?2 AND ?3", vec![from, to])
            }
            _ => return None,
        };
        let given = &mut request.expression_attribute_values;
        let mut values = vec![given.remove(partition)?.as_partition()?];
        for bound in bounds {
            values.push(given.remove(bound)?.as_sort_key()?);
        }
        let order = if request.scan_index_forward == Some(false) { "DESC" } else { "ASC" };
        let limit = request.limit.map_or(usize::MAX, |limit| limit.get().into());
        let is_valid = given.is_empty() && values[1..].is_sorted();
        is_valid.then(|| self.page(&format!("pk = ?1 {range} ORDER BY sk {order}"), &values, limit))
    }

    fn page(&self, selection: &str, values: &[String], limit: usize) -> dynoxide::Result<String> {
        let storage = self.storage();
        let sql = format!(r#"SELECT pk, sk, item_json FROM "{}" WHERE {selection}"#, self.name);
        let mut statement = storage.conn().prepare_cached(&sql)?;
        for (place, value) in (1..).zip(values) {
            statement.raw_bind_parameter::<usize, _>(place, value)?;
        }
        let (mut rows, mut items, mut count, mut last) = (statement.raw_query(), String::new(), 0, String::new());
        while let Some(row) = rows.next()? {
            let column = |place: usize| row.get_ref(place).map(|it| it.as_str().unwrap_or_default());
            items.extend([if count == 0 { "" } else { "," }, column(2)?]);
            count += 1;
            if count == limit || items.len() >= MAX_PAGE_BYTES {
                let key = Key { pk: Text::of_stored(column(0)?), sk: Text::of_stored(column(1)?) };
                last = format!(r#","LastEvaluatedKey":{}"#, json!(key));
                break;
            }
        }
        Ok(format!(r#"{{"Items":[{items}],"Count":{count},"ScannedCount":{count}{last}}}"#))
    }
}
