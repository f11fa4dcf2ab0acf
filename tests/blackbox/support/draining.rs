//! Letting the workers finish. A sweep stops after some seconds, so a busy machine needs more of them.

use serde_json::Value;

use super::{Items, TestApp};

/// Rounds of an hour then outlast the longest pause before a retry.
const IDLE_ROUNDS: usize = 30;

impl TestApp {
    /// Gives the table once no item `is_left`. It fails, and does not hang, if `work` gets no further.
    pub async fn drain(&self, is_left: impl Fn(&(String, String), &Value) -> bool, work: impl AsyncFn()) -> Items {
        let (mut fewest, mut idle) = (usize::MAX, 0);
        loop {
            work().await;
            let items = self.items().await;
            let left: Vec<_> = items.iter().filter(|(key, item)| is_left(key, item)).collect();
            if left.is_empty() {
                return items;
            }
            (fewest, idle) = if left.len() < fewest { (left.len(), 0) } else { (fewest, idle + 1) };
            assert!(idle < IDLE_ROUNDS, "{} items stay for good, such as {:?}", left.len(), left[0]);
        }
    }

    /// Sweeps, with the clock standing still, and asserts that this empties the outbox.
    pub async fn finish_outbox(&self) {
        self.drain(|(partition, _), _| partition.starts_with("OUTBOX#"), async || self.stack.sweep().await).await;
    }
}
