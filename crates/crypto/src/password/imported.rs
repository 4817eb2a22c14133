//! Rewrites other systems' password hashes into the forms that [`verify`](super::verify) reads.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use serde_json::Value;

use super::scrypt_hash::{FIREBASE, PLAIN};

/// Django and Spring Security put these before a hash that is otherwise in a standard form.
const PREFIXES: [&str; 6] =
    ["{bcrypt}", "{argon2}", "{argon2@SpringSecurity_v5_8}", "bcrypt$", "{CRYPT}", "{ARGON2}"];

/// Returns the hash to store for one that a file has as text. It is not checked here.
pub fn from_text(text: &str) -> String {
    if let Some(hash) = PREFIXES.iter().find_map(|prefix| text.strip_prefix(prefix)) {
        return hash.to_owned();
    }
    if let Some(hash) = text.strip_prefix("argon2$") {
        return format!("${hash}");
    }
    django_scrypt(text)
        .or_else(|| spring_pbkdf2(text))
        .or_else(|| aspnet_identity(text))
        .unwrap_or_else(|| text.to_owned())
}

/// Decodes base64 in either alphabet, with or without padding.
fn decode(text: &str) -> Option<Vec<u8>> {
    STANDARD_NO_PAD.decode(text.trim_end_matches('=').replace('-', "+").replace('_', "/")).ok()
}

fn phc_string(algorithm: &str, costs: &str, salt: &[u8], hash: &[u8]) -> String {
    format!(
        "${algorithm}${costs}${}${}",
        STANDARD_NO_PAD.encode(salt),
        STANDARD_NO_PAD.encode(hash)
    )
}

fn pbkdf2(digest: &str, iterations: u64, salt: &[u8], key: &[u8]) -> String {
    phc_string(&format!("pbkdf2-{digest}"), &format!("i={iterations}"), salt, key)
}

fn django_scrypt(text: &str) -> Option<String> {
    let ["scrypt", n, salt, r, p, hash] = text.split('$').collect::<Vec<_>>()[..] else {
        return None;
    };
    let log_n = n.parse::<u32>().ok().filter(|n| n.is_power_of_two())?.ilog2();
    Some(phc_string(PLAIN, &format!("ln={log_n},r={r},p={p}"), salt.as_bytes(), &decode(hash)?))
}

/// Spring stores only the salt and the key. The prefix implies the rest.
fn spring_pbkdf2(text: &str) -> Option<String> {
    let (prefix, bytes) = text.split_once('}')?;
    let (digest, iterations, salt_length) = match prefix {
        "{pbkdf2" => ("sha1", 185_000, 8),
        "{pbkdf2@SpringSecurity_v5_8" => ("sha256", 310_000, 16),
        _ => return None,
    };
    let bytes = hex::decode(bytes).ok().filter(|bytes| bytes.len() == salt_length + 32)?;
    let (salt, key) = bytes.split_at(salt_length);
    Some(pbkdf2(digest, iterations, salt, key))
}

/// The first byte is the version. Version 3 goes on with the digest, the iterations and the salt's
/// length, which in version 2 are fixed.
fn aspnet_identity(text: &str) -> Option<String> {
    let bytes = decode(text)?;
    let number =
        |index: usize| Some(u32::from_be_bytes(*bytes.get(1 + 4 * index..)?.first_chunk()?));
    let (digest, iterations, salt_length, start) = match bytes.first()? {
        0 if bytes.len() == 49 => (0, 1000, 16, 1),
        1 => (number(0)?, number(1)?, number(2)?, 13),
        _ => return None,
    };
    let (salt, key) = bytes.get(start..)?.split_at_checked(salt_length as usize)?;
    Some(pbkdf2(["sha1", "sha256", "sha512"].get(digest as usize)?, iterations.into(), salt, key))
}

/// Converts a Keycloak credential of the type `password`, whose two halves are JSON in strings.
pub fn from_keycloak(credential: &Value) -> Option<String> {
    let half = |name: &str| serde_json::from_str::<Value>(credential[name].as_str()?).ok();
    let secret = half("secretData")?;
    let settings = half("credentialData")?;
    let algorithm = settings["algorithm"].as_str()?;
    // A plug-in adds bcrypt, whose hash holds its own salt.
    if algorithm == "bcrypt" {
        return secret["value"].as_str().map(str::to_owned);
    }
    let key = decode(secret["value"].as_str()?)?;
    let salt = decode(secret["salt"].as_str()?)?;
    let iterations = settings["hashIterations"].as_u64()?;
    let parameter = |name: &str| settings["additionalParameters"][name][0].as_str();
    Some(match algorithm {
        "pbkdf2" => pbkdf2("sha1", iterations, &salt, &key),
        "argon2" => {
            let version = if parameter("version") == Some("1.0") { 16 } else { 19 };
            let costs = format!(
                "v={version}$m={},t={iterations},p={}",
                parameter("memory")?,
                parameter("parallelism")?
            );
            phc_string(&format!("argon2{}", parameter("type")?), &costs, &salt, &key)
        }
        other => pbkdf2(other.strip_prefix("pbkdf2-")?, iterations, &salt, &key),
    })
}

/// A Firebase project's password hash parameters. The signer key is a secret, so there is no `Debug`.
pub struct FirebaseParameters {
    signer_key: Vec<u8>,
    salt_separator: Vec<u8>,
    rounds: u32,
    memory_cost: u32,
}

impl FirebaseParameters {
    pub const SIGNER_KEY: &str = "base64_signer_key";

    /// Reads the text that Firebase's console shows, or the same names and values as JSON.
    pub fn parse(text: &str) -> Option<Self> {
        let value = |name: &str| {
            let (_, rest) = text.split_once(name)?;
            rest.trim_start_matches([':', ' ', '"'])
                .split([',', '"', '}', '\n', '\r'])
                .next()
                .map(str::trim)
        };
        Some(Self {
            signer_key: decode(value(Self::SIGNER_KEY)?)?,
            salt_separator: decode(value("base64_salt_separator")?)?,
            rounds: value("rounds")?.parse().ok()?,
            memory_cost: value("mem_cost")?.parse().ok()?,
        })
    }

    /// Firebase's hash is the signer key, encrypted in counter mode under a key from the password.
    /// Taking the signer key out leaves the key stream, so the signer key need never be stored.
    pub fn convert(&self, hash: &str, salt: &str) -> Option<String> {
        let hash = decode(hash).filter(|hash| hash.len() == self.signer_key.len())?;
        let stream: Vec<u8> =
            hash.iter().zip(&self.signer_key).map(|(a, b)| a ^ b).take(32).collect();
        let salt = [decode(salt)?, self.salt_separator.clone()].concat();
        Some(phc_string(
            FIREBASE,
            &format!("ln={},r={},p=1", self.memory_cost, self.rounds),
            &salt,
            &stream,
        ))
    }
}
