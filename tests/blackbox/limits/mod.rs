//! Each limit, at its value and past it.

mod rates;
mod sizes;
mod wrong_passwords;

use crate::support::*;

fn count(answers: &[Answer], status: u16) -> usize {
    answers.iter().filter(|answer| answer.status == status).count()
}

/// Sets the one counter of this kind, for a limit that would take too long to reach.
async fn set_count(app: &TestApp, kind: &str, hits: u32) {
    let is_counter = |((partition, _), _): &((String, String), Value)| partition.starts_with(&format!("LIMIT#{kind}#"));
    let mut counter = app.items().await.into_iter().find(is_counter).unwrap().1;
    counter["hits"] = json!({"N": hits.to_string()});
    app.table_call("PutItem", json!({"Item": counter})).await;
}
