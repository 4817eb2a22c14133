//! Value types for settings: secrets, lists and durations.

use std::ops::Deref;
use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use serde::de::{DeserializeOwned, Error, IntoDeserializer};
use serde::{Deserialize, Deserializer};
use tenantry_crypto::Keyring;
use tenantry_domain::clock::TimeDelta;

/// A setting that `Debug` and error messages never show.
#[derive(Clone, Debug)]
pub struct Secret(SecretString);

impl Secret {
    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }

    /// Returns a hash of `purpose` that is keyed with this secret, from which the secret cannot be found.
    pub fn fingerprint(&self, purpose: &str) -> anyhow::Result<String> {
        let key = Keyring::parse([format!("0:{}", self.expose()).as_str()])?;
        Ok(key.mac("fingerprint", purpose.as_bytes()).to_base64url())
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer).map_err(|_| Error::custom("must be text"))?;
        Ok(Self(text.into()))
    }
}

/// A TOML array, or text with commas or line breaks between the items.
#[derive(Clone, Debug)]
pub struct List<T>(Vec<T>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "must be text or a list of texts")]
        enum RawList {
            Joined(String),
            Items(Vec<String>),
        }
        let items = match RawList::deserialize(deserializer)? {
            RawList::Joined(text) => text.split([',', '\n']).map(str::to_owned).collect(),
            RawList::Items(items) => items,
        };
        let items = items.iter().map(|item| item.trim()).filter(|item| !item.is_empty());
        items
            .map(|item| T::deserialize(item.into_deserializer()))
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

/// A whole number of seconds, of at least `MIN`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seconds<const MIN: u32 = 1>(pub u32);

impl<const MIN: u32> Seconds<MIN> {
    pub fn time_delta(self) -> TimeDelta {
        TimeDelta::seconds(self.0.into())
    }

    pub fn duration(self) -> Duration {
        Duration::from_secs(self.0.into())
    }
}

impl<'de, const MIN: u32> Deserialize<'de> for Seconds<MIN> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let seconds = u32::deserialize(deserializer).ok().filter(|seconds| *seconds >= MIN);
        let expected = || format!("must be a whole number of seconds, at least {MIN}");
        seconds.map(Self).ok_or_else(|| Error::custom(expected()))
    }
}
