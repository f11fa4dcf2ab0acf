//! What a function's `main` calls.

use std::process::ExitCode;

use aws_config::SdkConfig;
use axum::Router;

use crate::settings::{Settings, Variables};
use crate::{App, Clock, aws, logging};

pub type StartError = Box<dyn std::error::Error + Send + Sync>;

/// Reads the settings, opens the table and the secret, and hands over to `serve`.
/// Whatever stops that is logged, and the process fails.
pub fn run(serve: impl AsyncFnOnce(App, SdkConfig) -> Result<(), StartError>) -> ExitCode {
    logging::init();
    let start = async {
        let settings = Settings::read(Variables::ENVIRONMENT)?;
        let sdk = aws::config_from_environment()?;
        let app = App::open(settings, &sdk, Clock::system()).await.map_err(|error| error.cause())?;
        serve(app, sdk).await
    };
    // An instance serves one request at a time, so more threads would only slow its start.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    match runtime.map_err(StartError::from).and_then(|runtime| runtime.block_on(start)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tracing::error!(cause = %error, "the function cannot run");
            ExitCode::FAILURE
        }
    }
}

pub fn run_http(router: fn(App) -> Router) -> ExitCode {
    run(async |app, _| lambda_http::run(router(app)).await)
}
