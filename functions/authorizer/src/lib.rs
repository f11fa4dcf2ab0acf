//! A Lambda authorizer for a team's own HTTP and REST APIs: is this access token good right now?

mod events;

use anagrafe_core::input::FromText;
use anagrafe_core::lambda::StartError;
use anagrafe_core::model::Audience;
use anagrafe_core::settings::{SettingError, Variables};
use anagrafe_core::{App, Error};
use aws_config::SdkConfig;
use lambda_runtime::{Diagnostic, LambdaEvent, service_fn};
use serde_json::Value;

use events::{Gateway, token_in};

#[derive(Clone)]
pub struct Authorizer {
    app: App,
    audiences: Vec<Audience>,
}

pub async fn serve(app: App, _: SdkConfig) -> Result<(), StartError> {
    let authorizer = &Authorizer::new(app, Variables::ENVIRONMENT)?;
    lambda_runtime::run(service_fn(|event: LambdaEvent<Value>| async move {
        let failure =
            |message: &str| Diagnostic { error_type: "Authorizer".to_owned(), error_message: message.to_owned() };
        authorizer.answer(&event.payload).await.map_err(failure)
    }))
    .await
}

impl Authorizer {
    pub fn new(app: App, variables: Variables) -> Result<Self, SettingError> {
        let audience = |word: &str| Audience::parse(word).map_err(|refusal| format!("cannot list {word:?}: {refusal}"));
        let list = |text: &str| text.split([',', ' ']).filter(|word| !word.is_empty()).map(audience).collect();
        Ok(Self { app, audiences: variables.optional("ANAGRAFE_AUDIENCES", list)?.unwrap_or_default() })
    }

    /// An error is the message that the function must fail with. An outage is never a refusal, which a gateway
    /// could cache and a client would take for a sign-out.
    pub async fn answer(&self, event: &Value) -> Result<Value, &'static str> {
        let Some(gateway) = Gateway::of(event) else {
            tracing::error!("the event has neither version 2.0 and a routeArn, nor a methodArn that names a stage");
            return Err("Unknown event");
        };
        match Box::pin(self.app.check_access_token_for(token_in(event).unwrap_or_default(), &self.audiences)).await {
            Ok(token) => Ok(gateway.allow(&token.claims)),
            Err(error) if error.status().is_server_error() => {
                tracing::error!(cause = error.cause(), "a token could not be checked");
                Err("Unavailable")
            }
            Err(error) => {
                // The gateway tells its client nothing, so this is where a missing audience shows.
                if error != Error::BadToken {
                    tracing::info!(cause = error.cause(), "token refused");
                }
                gateway.refuse()
            }
        }
    }
}
