//! Password hashes: Argon2id over the NFC form, so that it does not matter how an accent was typed.

use argon2::{Algorithm, Argon2, Params, PasswordHash, PasswordHasher, PasswordVerifier, Version};
use secrecy::{ExposeSecret, SecretString};
use unicode_normalization::UnicodeNormalization;

use crate::pbkdf2;

const MEMORY_KIB: u32 = 19 * 1024;
const PASSES: u32 = 2;
/// A stored hash that asks for more than this could exhaust the server, so it never matches.
const MAX_MEMORY_KIB: u32 = 256 * 1024;
const MAX_PASSES: u32 = 16;

#[derive(Debug, thiserror::Error)]
#[error("password hashing failed: {0}")]
pub struct HashError(String);

/// Hashes a password into PHC text. Takes tens of milliseconds: call it on a blocking thread.
pub fn hash(password: &SecretString) -> Result<String, HashError> {
    let params = Params::new(MEMORY_KIB, PASSES, 1, None).map_err(|e| HashError(e.to_string()))?;
    let hash: PasswordHash = Argon2::new(Algorithm::Argon2id, Version::V0x13, params)
        .hash_password_with_salt(normalise(password).as_bytes(), &crate::random::bytes::<16>())
        .map_err(|error| HashError(error.to_string()))?;
    Ok(hash.to_string())
}

/// Checks a password. Without an Argon2 hash it does the same work all the same, so that the time
/// taken does not tell whether an account exists.
pub fn verify(password: &SecretString, stored: Option<&str>) -> bool {
    match stored.and_then(parse) {
        Some(stored) => {
            Argon2::default().verify_password(normalise(password).as_bytes(), &stored).is_ok()
        }
        None => {
            std::hint::black_box(hash(password).is_ok());
            stored
                .and_then(pbkdf2::Hash::parse)
                .is_some_and(|old| old.matches(password.expose_secret()))
        }
    }
}

/// Whether a hash is light-portal's, and so worth replacing.
pub fn is_outdated(stored: &str) -> bool {
    pbkdf2::Hash::parse(stored).is_some()
}

fn parse(stored: &str) -> Option<PasswordHash> {
    let hash = PasswordHash::new(stored).ok()?;
    let params = Params::try_from(&hash).ok()?;
    (params.m_cost() <= MAX_MEMORY_KIB && params.t_cost() <= MAX_PASSES).then_some(hash)
}

fn normalise(password: &SecretString) -> String {
    password.expose_secret().nfc().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashes_are_argon2id_with_19_mib_and_two_passes() {
        let stored = hash(&"correct horse".into()).unwrap();
        assert!(stored.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"), "{stored}");
        assert!(verify(&"correct horse".into(), Some(&stored)));
        assert!(!verify(&"wrong horse".into(), Some(&stored)));
    }

    #[test]
    fn an_unusable_hash_never_matches() {
        let absurd = hash(&"x".into()).unwrap().replace("m=19456", "m=4000000000");
        for stored in [None, Some(""), Some("x"), Some("$argon2id$"), Some(&absurd)] {
            assert!(!verify(&"x".into(), stored), "{stored:?}");
        }
    }
}
