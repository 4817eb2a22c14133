//! The device grant (RFC 8628).

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use tenantry_crypto::random;

use crate::clock::{Time, TimeDelta};
use crate::issuer::Issuer;
use crate::resource::Resources;
use crate::scope::Scope;
use crate::{ClientId, InvalidValue, string_enum};

pub const LIFETIME: TimeDelta = TimeDelta::minutes(15);
/// The time that a device must wait between polls. Each `slow_down` adds as much again.
pub const INTERVAL_SECONDS: i32 = 5;
pub const PAGE_PATH: &str = "/device";

/// The alphabet has no vowels, so that a user code cannot spell a word.
const ALPHABET: &[u8; 20] = b"BCDFGHJKLMNPQRSTVWXZ";
const LENGTH: usize = 8;

/// The code that a person types to approve a device. Case, spaces and hyphens are ignored.
#[derive(Clone, Serialize, Deserialize)]
pub struct UserCode(String);

impl UserCode {
    pub fn generate() -> Self {
        // 240 is a multiple of 20, so every letter is as likely as any other.
        let bytes = std::iter::repeat_with(|| random::bytes::<1>()[0]).filter(|byte| *byte < 240);
        Self(
            bytes
                .take(LENGTH)
                .map(|byte| char::from(ALPHABET[usize::from(byte) % ALPHABET.len()]))
                .collect(),
        )
    }
}

impl FromStr for UserCode {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let code = text.replace([' ', '-'], "").to_ascii_uppercase();
        let fits = code.len() == LENGTH && code.bytes().all(|byte| ALPHABET.contains(&byte));
        fits.then_some(Self(code))
            .ok_or(InvalidValue("must be the 8 letters that the device shows"))
    }
}

impl fmt::Display for UserCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, second) = self.0.split_at_checked(LENGTH / 2).unwrap_or_default();
        write!(f, "{first}-{second}")
    }
}

impl fmt::Debug for UserCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("UserCode(redacted)")
    }
}

/// What a device has asked for. It is stored as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeviceRequest {
    pub issuer: Issuer,
    pub client: ClientId,
    pub scope: Scope,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resource: Option<Resources>,
    pub address: Option<IpAddr>,
    pub requested_at: Time,
}

string_enum! {
    /// What a device learns when it polls.
    pub enum PollStatus {
        Pending = "pending",
        Approved = "approved",
        Denied = "denied",
        TooSoon = "too_soon",
        Expired = "expired",
        Unknown = "unknown",
    }
}
