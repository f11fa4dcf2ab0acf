//! A Keycloak credential of the type `password`.

use serde_json::Value;

use super::{Rewritten, damaged, decode, encode, pbkdf2, unsupported_as_named};

/// Old exports have every field on the credential itself. Later ones have two JSON texts.
pub fn rewrite(credential: &Value) -> Rewritten {
    let part = |name: &str| match &credential[name] {
        Value::String(text) => serde_json::from_str(text).unwrap_or_default(),
        Value::Null => credential.clone(),
        object => object.clone(),
    };
    let (secret, costs) = (part("secretData"), part("credentialData"));
    let value = secret["hashedSaltedValue"].as_str().or(secret["value"].as_str());
    let parts = || Some((costs["hashIterations"].as_u64()?, decode(secret["salt"].as_str()?)?, decode(value?)?));
    let algorithm = costs["algorithm"].as_str().ok_or_else(|| damaged("Keycloak"))?;
    let rewritten = match algorithm {
        "pbkdf2" | "pbkdf2-sha256" | "pbkdf2-sha512" => {
            let digest = algorithm.strip_prefix("pbkdf2-").unwrap_or("sha1");
            parts().map(|(iterations, salt, output)| pbkdf2(digest, iterations, &salt, &output))
        }
        "argon2" => parts().and_then(|(passes, salt, output)| {
            let parameter = |name: &str| costs["additionalParameters"][name][0].as_str();
            let version = match parameter("version")? {
                "1.3" => 19,
                "1.0" => 16,
                _ => return None,
            };
            let (kind, memory, lanes) = (parameter("type")?, parameter("memory")?, parameter("parallelism")?);
            Some(format!(
                "$argon2{kind}$v={version}$m={memory},t={passes},p={lanes}${}${}",
                encode(&salt),
                encode(&output)
            ))
        }),
        // From a common extension.
        "bcrypt" => value.map(str::to_owned),
        _ => return Err(unsupported_as_named(algorithm)),
    };
    rewritten.ok_or_else(|| damaged(algorithm))
}
