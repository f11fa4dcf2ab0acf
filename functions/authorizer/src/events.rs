//! What API Gateway sends an authorizer, and the answers that it understands.

use anagrafe_core::app::oidc::AccessClaims;
use serde_json::{Value, json};

pub enum Gateway {
    /// An HTTP API with payload 2.0 and simple responses.
    Simple,
    /// A REST API, or an HTTP API with payload 1.0. It wants a policy, which may be cached for any route of the stage.
    ByPolicy { stage_arn: String },
}

impl Gateway {
    pub fn of(event: &Value) -> Option<Self> {
        if event["version"] == "2.0" && event["routeArn"].is_string() {
            return Some(Self::Simple);
        }
        let mut parts = event["methodArn"].as_str()?.split('/');
        Some(Self::ByPolicy { stage_arn: format!("{}/{}", parts.next()?, parts.next()?) })
    }

    pub fn allow(&self, claims: &AccessClaims) -> Value {
        let mut context = json!({
            "sub": claims.sub,
            "org_id": claims.org_id,
            "client_id": claims.client_id,
            "aud": claims.aud,
            "scope": claims.scope,
            "permissions": claims.permissions,
        });
        if let Some(user) = claims.user_id() {
            context["user_id"] = user.get().into();
            context["amr"] = json!(claims.amr);
        }
        if let Some(id) = &claims.external_id {
            context["external_id"] = id.as_str().into();
        }
        if !claims.attributes.is_empty() {
            context["attributes"] = claims.attributes.clone().into();
        }
        let Self::ByPolicy { stage_arn } = self else {
            return json!({"isAuthorized": true, "context": context});
        };
        // Here a context can hold no list or object.
        if let Some(attributes) = context.get_mut("attributes") {
            *attributes = attributes.to_string().into();
        }
        for (name, list) in [("permissions", &claims.permissions), ("amr", &claims.amr)] {
            if let Some(value) = context.get_mut(name) {
                *value = list.join(" ").into();
            }
        }
        let statement =
            json!({"Action": "execute-api:Invoke", "Effect": "Allow", "Resource": format!("{stage_arn}/*")});
        let policy = json!({"Version": "2012-10-17", "Statement": [statement]});
        json!({"principalId": claims.sub, "policyDocument": policy, "context": context})
    }

    /// A REST API answers 401 only for exactly this failure.
    pub fn refuse(&self) -> Result<Value, &'static str> {
        match self {
            Self::Simple => Ok(json!({"isAuthorized": false})),
            Self::ByPolicy { .. } => Err("Unauthorized"),
        }
    }
}

/// The identity source comes before the header, because a cache goes by it.
pub fn token_in(event: &Value) -> Option<&str> {
    let sources = event["identitySource"].as_array().into_iter().flatten();
    let headers = event["headers"].as_object().into_iter().flatten();
    let header = headers.filter(|(name, _)| name.eq_ignore_ascii_case("authorization")).map(|(_, value)| value);
    let candidates = [&event["authorizationToken"]].into_iter().chain(sources).chain(header);
    candidates.filter_map(Value::as_str).find_map(|text| match text.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        [scheme, token] if scheme.eq_ignore_ascii_case("bearer") => Some(token),
        [token] if token.starts_with("eyJ") => Some(token),
        _ => None,
    })
}
