//! light-portal's hashes of passwords and client secrets: `iterations:hex(salt):hex(key)`, by
//! PBKDF2-HMAC-SHA1. They are read and never written.

use std::num::NonZeroU32;

use aws_lc_rs::pbkdf2::{PBKDF2_HMAC_SHA1, verify};

/// light-portal uses 1,000. A hash that asks for more than this could hold a thread for seconds.
const MAX_ITERATIONS: u32 = 1_000_000;

pub struct Hash {
    iterations: NonZeroU32,
    salt: Vec<u8>,
    key: Vec<u8>,
}

impl Hash {
    /// A short key would match many passwords, so it is no hash.
    pub fn parse(stored: &str) -> Option<Self> {
        let [iterations, salt, key] = stored.split(':').collect::<Vec<_>>()[..] else {
            return None;
        };
        let hash = Self {
            iterations: iterations.parse().ok()?,
            salt: hex::decode(salt).ok()?,
            key: hex::decode(key).ok()?,
        };
        (hash.iterations.get() <= MAX_ITERATIONS && (16..=64).contains(&hash.key.len()))
            .then_some(hash)
    }

    /// The text is not normalised. Call it on a blocking thread.
    pub fn matches(&self, secret: &str) -> bool {
        verify(PBKDF2_HMAC_SHA1, self.iterations, &self.salt, secret.as_bytes(), &self.key).is_ok()
    }
}
