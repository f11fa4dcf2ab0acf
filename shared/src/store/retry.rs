//! Which failures of the table are worth another try, and how long to wait.

use std::time::Duration;

use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};
use tokio::time::Instant;

use crate::{Error, Result, aws};

const TRANSIENT: [&str; 7] = [
    "InternalServerError",
    "ProvisionedThroughputExceededException",
    "RequestLimitExceeded",
    "ServiceUnavailable",
    "ThrottlingException",
    "TransactionConflictException",
    "TransactionInProgressException",
];

/// Waits a random time that grows, until the seconds or the tries run out.
pub(crate) struct Backoff {
    tries_left: u32,
    ceiling: Duration,
    longest_pause: Duration,
    deadline: Instant,
}

impl Backoff {
    /// DynamoDB asks for 5 seconds when a transaction is still in progress.
    const PATIENCE: Duration = Duration::from_secs(7);

    fn new(tries: u32, longest_pause: Duration) -> Self {
        let deadline = Instant::now() + Self::PATIENCE;
        Self { tries_left: tries - 1, ceiling: Duration::from_millis(10), longest_pause, deadline }
    }

    /// Another writer got in first, and is already gone.
    pub(crate) fn for_a_race() -> Self {
        Self::new(40, Duration::from_millis(250))
    }

    /// Only time ends it: refusals come back so fast that any count of tries would be spent in a blink.
    pub(super) fn for_one_call() -> Self {
        Self::new(u32::MAX, Duration::from_secs(1))
    }

    /// False when it is time to give up.
    pub(crate) async fn pause(&mut self) -> bool {
        if self.tries_left == 0 || Instant::now() >= self.deadline {
            return false;
        }
        tokio::time::sleep_until(self.deadline.min(Instant::now() + self.ceiling.mul_f64(fastrand::f64()))).await;
        self.tries_left -= 1;
        self.ceiling = (self.ceiling * 2).min(self.longest_pause);
        true
    }
}

/// [`Error::Raced`] for a failed condition, [`Error::Unavailable`] for what may pass.
pub(super) fn classify<E: ProvideErrorMetadata + std::error::Error + 'static>(error: SdkError<E>) -> Error {
    let cause = || format!("the table (ANAGRAFE_TABLE): {}", aws::describe(&error));
    let is_server_fault = error.raw_response().is_some_and(|answer| answer.status().is_server_error());
    match (&error, error.code()) {
        (_, Some("ConditionalCheckFailedException")) => Error::Raced,
        (SdkError::ConstructionFailure(_), _) => Error::Internal(cause()),
        (SdkError::ServiceError(_), code)
            if !is_server_fault && !code.is_some_and(|code| TRANSIENT.contains(&code)) =>
        {
            Error::Internal(cause())
        }
        _ => Error::Unavailable(cause()),
    }
}

/// A try whose answer was lost may have been applied, so `call` must be safe to repeat.
pub(super) async fn until_available<T, F: Future<Output = Result<T>>>(call: impl Fn() -> F) -> Result<T> {
    let mut backoff = Backoff::for_one_call();
    loop {
        // Boxed, or each of the SDK's large futures would be part of every use case's.
        match Box::pin(call()).await {
            Err(Error::Unavailable(_)) if backoff.pause().await => {}
            outcome => return outcome,
        }
    }
}

pub(super) async fn send<T, E, F>(call: impl Fn() -> F) -> Result<T>
where
    F: Future<Output = Result<T, SdkError<E>>>,
    E: ProvideErrorMetadata + std::error::Error + 'static,
{
    until_available(|| async { call().await.map_err(classify) }).await
}

/// Whether the condition of a single write held.
pub(super) fn condition_held<T>(outcome: Result<T>) -> Result<bool> {
    match outcome {
        Ok(_) => Ok(true),
        Err(Error::Raced) => Ok(false),
        Err(error) => Err(error),
    }
}
