//! A step that gets 503 is tried again, as a client would.

use std::time::Duration;

use crate::support::Answer;

/// The pauses add up to more than the five seconds for which a failed read of the secret is not repeated.
pub async fn until_answered<T: std::ops::Deref<Target = Answer>>(step: impl AsyncFn() -> T) -> T {
    for failures in 0..20 {
        let answer = step().await;
        if answer.status != 503 {
            return answer;
        }
        tokio::time::sleep(Duration::from_millis(50) * failures).await;
    }
    panic!("it stays unavailable");
}

pub async fn answer(step: impl AsyncFn() -> Answer) -> Answer {
    *until_answered(async || Box::new(step().await)).await
}
