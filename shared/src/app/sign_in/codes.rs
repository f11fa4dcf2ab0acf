//! Spending a TOTP or a recovery code, and the limit on wrong ones.

use futures_util::future::try_join_all;
use jiff::SignedDuration;

use crate::app::App;
use crate::app::users::Change;
use crate::auth::Seed;
use crate::model::{Code, User, UserId};
use crate::store::{Quota, Transaction};
use crate::{Error, Result};

/// For each user, wherever the tries come from. Only time lifts them: a guesser has the password already.
const WRONG_CODES: [Quota; 2] = [
    Quota { key: "CODE", what: "wrong codes", allowed: 10, window: SignedDuration::from_mins(15) },
    Quota { key: "CODE_DAY", what: "wrong codes", allowed: 30, window: SignedDuration::from_hours(24) },
];

impl App {
    /// A try is counted before `attempt` runs, so simultaneous guesses get no more verdicts than sequential ones. It is
    /// given back unless the code was wrong.
    pub(crate) async fn counting_a_try<T>(&self, user: UserId, attempt: impl Future<Output = Result<T>>) -> Result<T> {
        let (store, subject) = (self.store(), user.to_string());
        for quota in &WRONG_CODES {
            store.spend(quota, &subject, self.now()).await?;
        }
        let outcome = attempt.await;
        if !matches!(outcome, Err(Error::WrongCode))
            && let Err(error) = try_join_all(WRONG_CODES.iter().map(|quota| store.refund(quota, &subject))).await
        {
            tracing::warn!(cause = error.cause(), "a right code was counted as a wrong one");
        }
        outcome
    }

    /// Inside [`App::counting_a_try`]. The code is spent once `user` is saved, which only one of two racers can do.
    pub(crate) async fn spend_code(&self, user: &mut User, code: &Code) -> Result<()> {
        let (factors, hash) = (&mut user.security.factors, code.hash());
        if let Some(place) = factors.recovery_codes.iter().position(|held| *held == hash) {
            factors.recovery_codes.remove(place);
            return Ok(());
        }
        let totp = factors.totp.as_mut().ok_or(Error::WrongCode)?;
        let step = Seed::open(&totp.seed, &self.registry.sealer).await?.step_of(code, self.now());
        totp.last_step = step.filter(|step| *step > totp.last_step).ok_or(Error::WrongCode)?;
        Ok(())
    }
}

impl Change {
    /// For when the factors that were guessed at are gone.
    pub fn forget_wrong_codes(&mut self) {
        forget_wrong_codes(&mut self.transaction, self.user.id);
    }
}

fn forget_wrong_codes(transaction: &mut Transaction, user: UserId) {
    WRONG_CODES.iter().for_each(|quota| transaction.forget_count(quota, &user.to_string()));
}

/// What counts the user's wrong passwords and codes.
pub(crate) fn forget_attempts(transaction: &mut Transaction, user: &User) {
    user.logins().keys().for_each(|name| transaction.forget_failures(name));
    if user.is_enrolled() {
        forget_wrong_codes(transaction, user.id);
    }
}
