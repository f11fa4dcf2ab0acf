//! Letting the workers finish once the faults have stopped.

use crate::support::*;

/// Rounds of an hour then outlast the longest pause before a retry.
const IDLE_ROUNDS: usize = 30;

/// Gives the table once no item `is_left`. It fails, and does not hang, if `work` gets no further.
pub async fn drain(app: &TestApp, is_left: impl Fn(&(String, String), &Value) -> bool, work: impl AsyncFn()) -> Items {
    let (mut fewest, mut idle) = (usize::MAX, 0);
    loop {
        work().await;
        let items = app.items().await;
        let left: Vec<_> = items.iter().filter(|(key, item)| is_left(key, item)).collect();
        if left.is_empty() {
            return items;
        }
        (fewest, idle) = if left.len() < fewest { (left.len(), 0) } else { (fewest, idle + 1) };
        assert!(idle < IDLE_ROUNDS, "{} items stay for good, such as {:?}", left.len(), left[0]);
    }
}
