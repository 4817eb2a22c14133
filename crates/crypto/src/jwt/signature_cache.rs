//! A cache of verified signatures. A token is checked many times in its life, and its signature
//! cannot change. The caller must still check each time that the key has not been withdrawn.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::de::IgnoredAny;

use super::VerifyingKey;
use crate::Digest;

/// The number of entries in one generation. Two full generations take about 3 MB.
const GENERATION_SIZE: usize = 28_000;

/// The digests of a key and of a token that it signed. The token's digest is not truncated, because
/// someone who can influence a real token could then search for a forgery that collides with it.
type CacheEntry = ([u8; 16], [u8; 32]);

/// The verified signatures, in two generations. When the newer is full, it replaces the older.
#[derive(Default)]
pub struct SignatureCache(Mutex<[HashSet<CacheEntry>; 2]>);

impl SignatureCache {
    pub fn is_signed(&self, token: &str, key: &VerifyingKey) -> bool {
        let entry = (key.fingerprint, Digest::of(token).to_array());
        if self.generations().iter().any(|known| known.contains(&entry)) {
            return true;
        }
        if key.verify::<IgnoredAny>(token).is_none() {
            return false;
        }
        let [newer, older] = &mut *self.generations();
        if newer.len() == GENERATION_SIZE {
            *older = std::mem::take(newer);
        }
        newer.insert(entry);
        true
    }

    fn generations(&self) -> MutexGuard<'_, [HashSet<CacheEntry>; 2]> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::jwt::{Algorithm, SigningKey};

    #[test]
    fn what_is_remembered_holds_for_one_token_and_one_key() {
        let [ours, other] = [0; 2].map(|_| SigningKey::generate(Algorithm::Es256).unwrap());
        let public = |key: &SigningKey| {
            VerifyingKey::from_stored("kid", Algorithm::Es256, &key.public_text().unwrap()).unwrap()
        };
        let signatures = SignatureCache::default();
        let token = ours.sign("JWT", &json!({ "exp": 1 })).unwrap();
        let forged = other.sign("JWT", &json!({ "exp": 1 })).unwrap();
        for _ in 0..2 {
            assert!(signatures.is_signed(&token, &public(&ours)));
            assert!(!signatures.is_signed(&token, &public(&other)));
            assert!(!signatures.is_signed(&forged, &public(&ours)));
        }
    }
}
