//! Verifies PBKDF2 hashes that were imported from other servers. Tenantry never creates one.

use std::num::NonZeroU32;

use aws_lc_rs::pbkdf2::{
    Algorithm, PBKDF2_HMAC_SHA1, PBKDF2_HMAC_SHA256, PBKDF2_HMAC_SHA512, verify,
};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

/// A hash that asks for more than this could hold a thread for seconds.
const MAX_ITERATIONS: u32 = 2_000_000;

pub struct Hash {
    algorithm: Algorithm,
    iterations: NonZeroU32,
    salt: Vec<u8>,
    key: Vec<u8>,
}

impl Hash {
    /// Parses light-portal's format, `iterations:hex(salt):hex(key)`, which uses HMAC-SHA1.
    pub fn parse(stored: &str) -> Option<Self> {
        let [iterations, salt, key] = stored.split(':').collect::<Vec<_>>()[..] else {
            return None;
        };
        Self::new("sha1", iterations, hex::decode(salt).ok()?, hex::decode(key).ok()?)
    }

    /// Parses the PHC, Passlib and Django formats, as well as light-portal's.
    pub(crate) fn parse_any(stored: &str) -> Option<Self> {
        // Passlib's base64 has `.` in place of `+`.
        let decode =
            |text: &str| STANDARD_NO_PAD.decode(text.trim_end_matches('=').replace('.', "+")).ok();
        match stored.split('$').collect::<Vec<_>>()[..] {
            ["", name, cost, salt, key] => {
                let digest = if name == "pbkdf2" { "sha1" } else { name.strip_prefix("pbkdf2-")? };
                let iterations = cost.split(',').find_map(|part| part.strip_prefix("i="));
                Self::new(digest, iterations.unwrap_or(cost), decode(salt)?, decode(key)?)
            }
            [name, iterations, salt, key] => {
                Self::new(name.strip_prefix("pbkdf2_")?, iterations, salt.into(), decode(key)?)
            }
            _ => Self::parse(stored),
        }
    }

    /// Checks the parts of a hash. A short key is refused, because it would match many passwords.
    fn new(digest: &str, iterations: &str, salt: Vec<u8>, key: Vec<u8>) -> Option<Self> {
        let algorithm = match digest {
            "sha1" => PBKDF2_HMAC_SHA1,
            "sha256" => PBKDF2_HMAC_SHA256,
            "sha512" => PBKDF2_HMAC_SHA512,
            _ => return None,
        };
        let iterations: NonZeroU32 = iterations.parse().ok()?;
        (iterations.get() <= MAX_ITERATIONS && (16..=64).contains(&key.len())).then_some(Self {
            algorithm,
            iterations,
            salt,
            key,
        })
    }

    /// Checks a secret as it is, without Unicode normalisation. Call it on a blocking thread.
    pub fn matches(&self, secret: &str) -> bool {
        verify(self.algorithm, self.iterations, &self.salt, secret.as_bytes(), &self.key).is_ok()
    }
}
