//! The `custom_password_hash` of an Auth0 import file.

use serde_json::Value;

use super::{Rewritten, damaged, decode, digest, pbkdf2, scrypt, split, unsupported, unsupported_as_named};

pub fn rewrite(custom: &Value) -> Rewritten {
    let algorithm = custom["algorithm"].as_str().unwrap_or_default();
    let (hash, salt) = (&custom["hash"], &custom["salt"]);
    if !matches!(custom["password"]["encoding"].as_str(), None | Some("utf8" | "ascii")) {
        return Err(unsupported("a hash of a password that is not in UTF-8"));
    }
    let salt_bytes = || if salt.is_null() { Some(Vec::new()) } else { bytes(salt) };
    let rewritten = match algorithm {
        "bcrypt" | "argon2" | "ldap" | "hmac" if !salt.is_null() => {
            return Err(unsupported(&format!("{algorithm} with a second salt")));
        }
        "bcrypt" | "argon2" | "ldap" => hash["value"].as_str().map(str::to_owned),
        "pbkdf2" => hash["value"].as_str().and_then(of_pbkdf2),
        "md5" | "sha1" | "sha256" | "sha512" => {
            let position = salt["position"].as_str().unwrap_or("prefix");
            let is_known = ["prefix", "suffix"].contains(&position);
            salt_bytes()
                .zip(bytes(hash))
                .filter(|_| is_known)
                .map(|(salt, output)| digest(algorithm, position, &salt, &output))
        }
        "hmac" => (hash["digest"].as_str().zip(bytes(&hash["key"])).zip(bytes(hash)))
            .map(|((name, key), output)| digest(name, "key", &key, &output)),
        "scrypt" => {
            let cost = |name: &str, usual| custom[name].as_u64().unwrap_or(usual);
            let costs = [cost("cost", 16384), cost("blockSize", 8), cost("parallelization", 1)];
            salt_bytes().zip(bytes(hash)).and_then(|(salt, output)| scrypt(costs, &salt, &output))
        }
        _ => return Err(unsupported_as_named(algorithm)),
    };
    rewritten.ok_or_else(|| damaged(algorithm))
}

fn bytes(encoded: &Value) -> Option<Vec<u8>> {
    let value = encoded["value"].as_str()?;
    match encoded["encoding"].as_str().unwrap_or("utf8") {
        "utf8" => Some(value.into()),
        "hex" => hex::decode(value).ok(),
        "base64" => decode(value),
        _ => None,
    }
}

/// Here the parameters can be left out.
fn of_pbkdf2(hash: &str) -> Option<String> {
    let without_parameters =
        || split(hash, '$').map(|[empty, function, salt, output]| [empty, function, "", salt, output]);
    let [_, function, parameters, salt, output] = split(hash, '$').or_else(without_parameters)?;
    let iterations = parameters.split(',').find_map(|pair| pair.strip_prefix("i="));
    if iterations.is_none() && !parameters.is_empty() && !parameters.starts_with("l=") {
        return None;
    }
    let name = function.strip_prefix("pbkdf2-")?.to_lowercase().replace("rsa-", "");
    Some(pbkdf2(&name, iterations.map_or(Some(100_000), |it| it.parse().ok())?, &decode(salt)?, &decode(output)?))
}
