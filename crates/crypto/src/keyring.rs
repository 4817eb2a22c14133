//! A service's versioned master keys, and what it derives from them.

use std::sync::Arc;

use aws_lc_rs::aead::{AES_256_GCM, Aad, NONCE_LEN, Nonce, RandomizedNonceKey};
use aws_lc_rs::{hkdf, hmac};
use secrecy::SecretSlice;

use crate::Digest;

const MIN_KEY_CHARS: usize = 32;
const SEALED_PREFIX: &str = "sealed:";

#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub enum KeyringError {
    #[error("no master key is given")]
    Empty,
    #[error("a master key is written `<version>:<at least {MIN_KEY_CHARS} random characters>`")]
    Malformed,
    #[error("master key version {0} is given twice")]
    Duplicate(u32),
    #[error("the value was encrypted with master key version {0}, which is not configured")]
    UnknownVersion(u32),
    #[error("the value does not decrypt with the configured master key")]
    Undecryptable,
    #[error("encryption failed")]
    Encryption,
}

#[derive(Clone)]
struct MasterKey {
    version: u32,
    mac: hmac::Key,
    cipher: Arc<RandomizedNonceKey>,
}

impl MasterKey {
    fn parse(text: &str) -> Result<Self, KeyringError> {
        let (version, secret) = text.split_once(':').ok_or(KeyringError::Malformed)?;
        let version = version.parse().map_err(|_| KeyringError::Malformed)?;
        if secret.len() < MIN_KEY_CHARS {
            return Err(KeyringError::Malformed);
        }
        let root = hkdf::Salt::new(hkdf::HKDF_SHA256, b"tenantry").extract(secret.as_bytes());
        let derive = |label: &[u8]| {
            let mut key = [0; 32];
            root.expand(&[label], hkdf::HKDF_SHA256)?.fill(&mut key).map(|()| key)
        };
        let mac = derive(b"mac").map(|key| hmac::Key::new(hmac::HMAC_SHA256, &key));
        let cipher = derive(b"seal").and_then(|key| RandomizedNonceKey::new(&AES_256_GCM, &key));
        match (mac, cipher) {
            (Ok(mac), Ok(cipher)) => Ok(Self { version, mac, cipher: Arc::new(cipher) }),
            _ => Err(KeyringError::Encryption),
        }
    }

    /// Hashes the purpose before the message, so a value made for one purpose is useless for
    /// another.
    fn mac(&self, purpose: &str, message: &[u8]) -> Digest {
        Digest::of(hmac::sign(&self.mac, &[purpose.as_bytes(), &[0], message].concat()))
    }
}

/// A service's master keys. The first one encrypts and hashes new values. The others only read the
/// values that were made with them earlier.
#[derive(Clone)]
pub struct Keyring {
    current: MasterKey,
    others: Vec<MasterKey>,
}

impl Keyring {
    pub fn parse<'a>(keys: impl IntoIterator<Item = &'a str>) -> Result<Self, KeyringError> {
        let mut keys = keys.into_iter().map(MasterKey::parse);
        let current = keys.next().ok_or(KeyringError::Empty)??;
        let mut ring = Self { current, others: Vec::new() };
        for key in keys {
            let key = key?;
            if ring.keys().any(|known| known.version == key.version) {
                return Err(KeyringError::Duplicate(key.version));
            }
            ring.others.push(key);
        }
        Ok(ring)
    }

    fn keys(&self) -> impl Iterator<Item = &MasterKey> {
        std::iter::once(&self.current).chain(&self.others)
    }

    /// Returns a keyed hash of `message` under the current key.
    pub fn mac(&self, purpose: &str, message: &[u8]) -> Digest {
        self.current.mac(purpose, message)
    }

    /// Returns the keyed hash of `message` under every key, to recognise one made before a
    /// rotation.
    pub fn macs(&self, purpose: &str, message: &[u8]) -> Vec<Digest> {
        self.keys().map(|key| key.mac(purpose, message)).collect()
    }

    /// Encrypts with AES-256-GCM. The result decrypts only with the same `context`, so it cannot be
    /// moved to another row.
    pub fn seal(&self, context: &str, plain: &[u8]) -> Result<String, KeyringError> {
        let mut body = plain.to_vec();
        let nonce = self
            .current
            .cipher
            .seal_in_place_append_tag(Aad::from(context), &mut body)
            .map_err(|_| KeyringError::Encryption)?;
        let payload = crate::base64url([nonce.as_ref().as_slice(), &body].concat());
        Ok(format!("{SEALED_PREFIX}{}:{payload}", self.current.version))
    }

    pub fn open(&self, context: &str, sealed: &str) -> Result<SecretSlice<u8>, KeyringError> {
        let (version, payload) = split_sealed(sealed).ok_or(KeyringError::Undecryptable)?;
        let key = self.keys().find(|key| key.version == version);
        let cipher = &key.ok_or(KeyringError::UnknownVersion(version))?.cipher;
        let mut payload = crate::from_base64url(payload).ok_or(KeyringError::Undecryptable)?;
        let (nonce, body) =
            payload.split_first_chunk_mut::<NONCE_LEN>().ok_or(KeyringError::Undecryptable)?;
        let plain = cipher
            .open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::from(context), body)
            .map_err(|_| KeyringError::Undecryptable)?;
        Ok(plain.to_vec().into())
    }

    /// Says whether `text` was encrypted with a key other than the current one.
    pub fn is_stale(&self, text: &str) -> bool {
        let (any, current) = self.sealed_prefixes();
        text.starts_with(any) && !text.starts_with(&current)
    }

    /// Returns the prefix of every encrypted value, and the prefix of those under the current key.
    pub fn sealed_prefixes(&self) -> (&'static str, String) {
        (SEALED_PREFIX, format!("{SEALED_PREFIX}{}:", self.current.version))
    }

    /// Says whether `text` came from [`Keyring::seal`], under any key.
    pub fn is_sealed(text: &str) -> bool {
        text.starts_with(SEALED_PREFIX)
    }
}

fn split_sealed(sealed: &str) -> Option<(u32, &str)> {
    let (version, payload) = sealed.strip_prefix(SEALED_PREFIX)?.split_once(':')?;
    Some((version.parse().ok()?, payload))
}

#[cfg(test)]
mod tests {
    use secrecy::ExposeSecret;

    use super::*;

    const ONE: &str = "1:aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa";
    const TWO: &str = "2:bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb";

    #[test]
    fn a_sealed_value_opens_only_in_its_own_context() {
        let ring = Keyring::parse([ONE]).unwrap();
        let sealed = ring.seal("row 1", b"secret").unwrap();
        assert_eq!(ring.open("row 1", &sealed).unwrap().expose_secret(), b"secret");
        assert_eq!(ring.open("row 2", &sealed).err(), Some(KeyringError::Undecryptable));
    }

    #[test]
    fn an_older_key_still_reads_what_it_made() {
        let old = Keyring::parse([ONE]).unwrap();
        let rotated = Keyring::parse([TWO, ONE]).unwrap();
        let sealed = old.seal("row", b"secret").unwrap();
        assert_eq!(rotated.open("row", &sealed).unwrap().expose_secret(), b"secret");
        assert!(rotated.macs("p", b"m").contains(&old.mac("p", b"m")));
        assert_ne!(rotated.mac("p", b"m"), old.mac("p", b"m"));
        let dropped = Keyring::parse([TWO]).unwrap();
        assert_eq!(dropped.open("row", &sealed).err(), Some(KeyringError::UnknownVersion(1)));
    }

    #[test]
    fn a_keyed_hash_depends_on_its_purpose() {
        let ring = Keyring::parse([ONE]).unwrap();
        assert_ne!(ring.mac("a", b"m"), ring.mac("b", b"m"));
    }

    #[test]
    fn weak_or_repeated_keys_are_refused() {
        assert_eq!(Keyring::parse([]).err(), Some(KeyringError::Empty));
        assert_eq!(Keyring::parse(["1:short"]).err(), Some(KeyringError::Malformed));
        assert_eq!(Keyring::parse([ONE, ONE]).err(), Some(KeyringError::Duplicate(1)));
    }
}
