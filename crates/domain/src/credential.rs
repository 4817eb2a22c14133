//! Codes, refresh tokens and cookies. Each is stored as a digest and never printed by `Debug`.

use std::fmt;
use std::str::FromStr;

use tenantry_crypto::{Digest, Keyring, base64url, from_base64url, random};
use uuid::Uuid;

use crate::InvalidValue;
use crate::id::parse_uuid;

const SUCCESSOR_MAC_PURPOSE: &str = "refresh token successor";

/// An authorization code: 256 random bits, as 43 base64url characters.
#[derive(Clone)]
pub struct AuthorizationCode(String);

impl AuthorizationCode {
    pub fn generate() -> Self {
        Self(random::secret())
    }

    /// Makes a code of 22 characters, which is the most that the last release accepts.
    pub fn generate_short() -> Self {
        Self(random::identifier())
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    /// Returns the digest that is stored. It is cut to 22 characters, to fit the column.
    pub fn digest(&self) -> String {
        base64url(Digest::of(&self.0).short())
    }
}

impl FromStr for AuthorizationCode {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let allowed = |b: u8| b.is_ascii_alphanumeric() || b == b'-' || b == b'_';
        ((1..=43).contains(&text.len()) && text.bytes().all(allowed))
            .then(|| Self(text.to_owned()))
            .ok_or(InvalidValue("is not an authorization code"))
    }
}

/// A refresh token: 128 random bits, written like a UUID.
#[derive(Clone)]
pub struct RefreshToken(Uuid);

impl RefreshToken {
    pub fn generate() -> Self {
        Self(Uuid::from_bytes(random::bytes()))
    }

    pub fn expose(&self) -> Uuid {
        self.0
    }

    /// Returns the digest that is stored. It is as long as a token, so it fits the same column.
    pub fn digest(&self) -> Uuid {
        Uuid::from_bytes(Digest::of(self.0).short())
    }

    /// Returns the token that replaces this one at rotation. It is derived by keyed hash, so every
    /// replica gives the same answer to a retry although none has stored the token.
    pub fn successor(&self, keys: &Keyring) -> Self {
        Self(Uuid::from_bytes(keys.mac(SUCCESSOR_MAC_PURPOSE, self.0.as_bytes()).short()))
    }

    /// Derives the successor whose digest is stored. Every master key is tried, because the keys
    /// may have been rotated since.
    pub fn successor_with_digest(&self, keys: &Keyring, digest: Uuid) -> Option<Self> {
        let macs = keys.macs(SUCCESSOR_MAC_PURPOSE, self.0.as_bytes());
        let mut candidates = macs.iter().map(|mac| Self(Uuid::from_bytes(mac.short())));
        candidates.find(|candidate| candidate.digest() == digest)
    }
}

impl FromStr for RefreshToken {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        parse_uuid(text).map(Self)
    }
}

/// A secret of 256 random bits. It serves as a cookie, a login form's handle, a token in an email,
/// a device code or a client secret.
#[derive(Clone)]
pub struct OpaqueToken(String);

impl OpaqueToken {
    pub fn generate() -> Self {
        Self(random::secret())
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    pub fn digest(&self) -> Digest {
        Digest::of(&self.0)
    }

    /// Derives the authorization code that becomes redeemable once this device code is approved.
    pub fn device_authorization_code(&self) -> AuthorizationCode {
        AuthorizationCode(base64url(Digest::of(format!("device {}", self.0)).short()))
    }

    /// Derives the CSRF token for this cookie. Neither the CSRF token nor the stored digest can be
    /// computed from the other.
    pub fn csrf_token(&self) -> String {
        Digest::of(format!("csrf {}", self.0)).to_base64url()
    }

    pub fn has_csrf_token(&self, token: &str) -> bool {
        Digest::of(self.csrf_token()) == Digest::of(token)
    }
}

impl FromStr for OpaqueToken {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        from_base64url(text)
            .filter(|bytes| bytes.len() == 32)
            .map(|_| Self(text.to_owned()))
            .ok_or(InvalidValue("is not a value that this server issued"))
    }
}

macro_rules! redacted {
    ($($name:ident),+) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(concat!(stringify!($name), "(redacted)"))
            }
        }
    )+};
}

redacted!(AuthorizationCode, RefreshToken, OpaqueToken);
