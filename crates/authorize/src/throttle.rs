//! Which counters a failed login adds to.
//!
//! No counter belongs to an account alone, because a stranger could then fill it and lock the
//! owner out. Failures count for an account from one network, and for the network as a whole. A
//! browser that has logged in to the account before has a counter of its own instead, so not even
//! a stranger on the same network can lock it out.

use tenantry_crypto::{Digest, Keyring, random};
use tenantry_domain::Email;
use tenantry_domain::clock::Span;
use tenantry_domain::grant::Source;

const BUCKET: &str = "login throttle";
const DEVICE: &str = "known browser";

#[derive(Clone, Copy)]
pub struct Limits {
    pub account_failures: u32,
    pub network_failures: u32,
    pub window: Span,
}

/// A counter. Its key is a keyed hash, so the table holds no address of either kind.
pub struct Bucket {
    pub key: Digest,
    pub limit: u32,
    /// A login that succeeds clears the account's counter, and never the network's.
    pub cleared_by_success: bool,
}

/// The account that a login is tried for, which may not exist.
pub struct Subject<'a> {
    pub keys: &'a Keyring,
    pub email: &'a Email,
    pub password_hash: Option<&'a str>,
}

impl Subject<'_> {
    pub fn buckets(&self, limits: &Limits, source: &Source, device: Option<&str>) -> Vec<Bucket> {
        let Self { keys, email, .. } = self;
        let bucket = |name: String, limit, cleared_by_success| Bucket {
            key: keys.mac(BUCKET, name.as_bytes()),
            limit,
            cleared_by_success,
        };
        if let Some(browser) = device.and_then(|cookie| self.known_browser(cookie)) {
            return vec![bucket(
                format!("{email} browser {browser}"),
                limits.account_failures,
                true,
            )];
        }
        let network = source.network();
        vec![
            bucket(format!("{email} network {network}"), limits.account_failures, true),
            bucket(format!("network {network}"), limits.network_failures, false),
        ]
    }

    /// The cookie that marks a browser as having logged in to this account.
    pub fn device_cookie(&self) -> String {
        let browser = random::identifier();
        format!("{browser}.{}", self.keys.mac(DEVICE, &self.vouched(&browser)).to_base64url())
    }

    fn known_browser<'c>(&self, cookie: &'c str) -> Option<&'c str> {
        let (browser, proof) = cookie.split_once('.')?;
        let expected = self.keys.macs(DEVICE, &self.vouched(browser));
        expected.contains(&Digest::from_base64url(proof)?).then_some(browser)
    }

    /// The hash is in it, so cookies gathered with an old password buy no guesses at a new one.
    fn vouched(&self, browser: &str) -> Vec<u8> {
        format!("{} {browser} {}", self.email, self.password_hash.unwrap_or_default()).into_bytes()
    }
}
