//! Password hashing. New hashes are Argon2id over the NFC form, so it does not matter how an accent
//! was typed. Hashes imported from other servers are verified too, until a login replaces them.

pub mod imported;
mod scrypt_hash;

use std::cell::RefCell;

use argon2::{Algorithm, Argon2, Block, Params, PasswordHash, PasswordHasher, Version};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use secrecy::{ExposeSecret, SecretString};
use unicode_normalization::UnicodeNormalization;

use crate::{Digest, pbkdf2};

const MEMORY_KIB: u32 = 19 * 1024;
const PASSES: u32 = 2;
/// A stored hash that asks for more than this could exhaust the server, so it never matches.
const MAX_MEMORY_KIB: u32 = 256 * 1024;
const MAX_PASSES: u32 = 16;
const BCRYPT_COSTS: std::ops::RangeInclusive<u32> = 4..=15;

const BCRYPT_SHA256_PREFIX: &str = "bcrypt_sha256$";

thread_local! {
    /// Each thread reuses its working memory. Argon2 writes every block before it reads it, so the
    /// 19 MiB need not be cleared between hashes.
    static MEMORY: RefCell<Vec<Block>> = const { RefCell::new(Vec::new()) };
}

#[derive(Debug, thiserror::Error)]
#[error("password hashing failed: {0}")]
pub struct HashError(String);

enum StoredHash<'a> {
    Argon2(Box<(Argon2<'static>, PasswordHash)>),
    Bcrypt(&'a str),
    /// Django hashes the password with SHA-256 first, to get round bcrypt's limit of 72 bytes.
    BcryptSha256(&'a str),
    Pbkdf2(pbkdf2::Hash),
    Scrypt(scrypt_hash::Hash),
}

/// Hashes a password into a PHC string. It takes tens of milliseconds, so call it on a blocking
/// thread.
pub fn hash(password: &SecretString) -> Result<String, HashError> {
    let hash: PasswordHash = current_hasher()?
        .hash_password_with_salt(normalise(password).as_bytes(), &crate::random::bytes::<16>())
        .map_err(|error| HashError(error.to_string()))?;
    Ok(hash.to_string())
}

/// Checks a password. If the stored hash is missing or has other parameters, this also computes a
/// hash with the current ones, so that the time taken does not reveal whether an account exists.
pub fn verify(password: &SecretString, stored: Option<&str>) -> bool {
    let typed = password.expose_secret();
    let normal = normalise(password);
    // Another server may have hashed the text as it was typed.
    let mut forms = std::iter::once(normal.as_str()).chain((normal != typed).then_some(typed));
    let is_current = stored.is_some_and(|text| !is_outdated(text));
    let stored = stored.and_then(StoredHash::parse);
    forms.any(|form| {
        if !(is_current && stored.is_some()) {
            std::hint::black_box(
                current_hasher().ok().and_then(|argon2| derive(&argon2, form, &[0; 16])),
            );
        }
        stored.as_ref().is_some_and(|stored| stored.matches(form))
    })
}

/// Frees the working memory that [`verify`] has kept on this thread.
pub fn release_memory() {
    MEMORY.take();
}

/// Says whether a hash has a supported format and cost, so that [`verify`] can use it.
pub fn is_readable(stored: &str) -> bool {
    StoredHash::parse(stored).is_some()
}

/// Says whether the last release can verify this hash too.
pub fn is_readable_by_previous_release(stored: &str) -> bool {
    !matches!(StoredHash::parse(stored), Some(StoredHash::BcryptSha256(_) | StoredHash::Scrypt(_)))
}

/// Says whether a hash has another algorithm or other parameters than [`hash`] uses, and so should
/// be replaced.
pub fn is_outdated(stored: &str) -> bool {
    !stored.starts_with(&format!("$argon2id$v=19$m={MEMORY_KIB},t={PASSES},p=1$"))
}

impl<'a> StoredHash<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        if let Some(inner) = text.strip_prefix(BCRYPT_SHA256_PREFIX) {
            return matches!(StoredHash::parse(inner), Some(StoredHash::Bcrypt(_)))
                .then_some(Self::BcryptSha256(inner));
        }
        if let Some(hash) = scrypt_hash::Hash::parse(text) {
            return Some(Self::Scrypt(hash));
        }
        if ["$2a$", "$2b$", "$2y$"].iter().any(|prefix| text.starts_with(prefix)) {
            let parts = text.parse::<bcrypt::HashParts>().ok().filter(|_| text.is_ascii())?;
            return BCRYPT_COSTS.contains(&parts.get_cost()).then_some(Self::Bcrypt(text));
        }
        if !text.starts_with("$argon2") {
            return pbkdf2::Hash::parse_any(text).map(Self::Pbkdf2);
        }
        let hash = PasswordHash::new(text).ok()?;
        let params = Params::try_from(&hash).ok()?;
        let is_bounded = params.m_cost() <= MAX_MEMORY_KIB && params.t_cost() <= MAX_PASSES;
        let algorithm = Algorithm::try_from(hash.algorithm.as_str()).ok()?;
        // The first version of Argon2 wrote no version number in its hashes.
        let version = hash.version.map_or(Ok(Version::V0x10), Version::try_from).ok()?;
        (is_bounded && hash.salt.is_some() && hash.hash.is_some())
            .then(|| Self::Argon2(Box::new((Argon2::new(algorithm, version, params), hash))))
    }

    fn matches(&self, password: &str) -> bool {
        match self {
            Self::Bcrypt(hash) => bcrypt::verify(password, hash).unwrap_or(false),
            Self::BcryptSha256(hash) => {
                bcrypt::verify(hex::encode(Digest::of(password).to_array()), hash).unwrap_or(false)
            }
            Self::Pbkdf2(hash) => hash.matches(password),
            Self::Scrypt(hash) => hash.matches(password),
            Self::Argon2(stored) => {
                let (argon2, PasswordHash { salt: Some(salt), hash: Some(hash), .. }) = &**stored
                else {
                    return false;
                };
                derive(argon2, password, salt.as_ref())
                    .is_some_and(|key| verify_slices_are_equal(&key, hash.as_bytes()).is_ok())
            }
        }
    }
}

fn current_hasher() -> Result<Argon2<'static>, HashError> {
    let params = Params::new(MEMORY_KIB, PASSES, 1, None).map_err(|e| HashError(e.to_string()))?;
    Ok(Argon2::new(Algorithm::Argon2id, Version::V0x13, params))
}

fn derive(argon2: &Argon2<'_>, password: &str, salt: &[u8]) -> Option<Vec<u8>> {
    let params = argon2.params();
    let password = password.as_bytes();
    let mut key = vec![0; params.output_len().unwrap_or(Params::DEFAULT_OUTPUT_LEN)];
    let derived = if params.m_cost() > MEMORY_KIB {
        argon2.hash_password_into(password, salt, &mut key)
    } else {
        MEMORY.with_borrow_mut(|memory| {
            memory.resize(MEMORY_KIB as usize, Block::new());
            argon2.hash_password_into_with_memory(password, salt, &mut key, &mut memory[..])
        })
    };
    derived.ok().map(|()| key)
}

fn normalise(password: &SecretString) -> String {
    password.expose_secret().nfc().collect()
}

#[cfg(test)]
mod tests;
