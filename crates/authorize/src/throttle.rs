//! Which counters a failed login adds to.
//!
//! No counter belongs to an account alone, because a stranger could then fill it and lock the
//! owner out. Failures count for an account from one network, and for the network as a whole. A
//! browser that has logged in to the account before has a counter of its own instead, so not even
//! a stranger on the same network can lock it out.
//!
//! A network whose counter is full is not shut out, because a whole office may be behind it. Each
//! account then has only a couple of tries from there.

use tenantry_crypto::{Digest, Keyring, random};
use tenantry_domain::clock::TimeDelta;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::{Email, network};

const BUCKET: &str = "login throttle";
const DEVICE: &str = "known browser";
const TRIES_FROM_FULL_NETWORK: u32 = 2;

#[derive(Clone, Copy)]
pub struct Limits {
    pub account_failures: u32,
    pub network_failures: u32,
    pub window: TimeDelta,
}

/// A counter. Its key is a keyed hash, so the table holds no address of either kind.
pub struct Bucket {
    pub key: Digest,
    pub limit: u32,
    /// A login that succeeds clears an account's counters, and never a network's.
    pub is_of_account: bool,
}

/// What the counters say about one more try.
pub struct Allowance {
    /// Even the right password is refused.
    pub is_used_up: bool,
    /// A wrong password is answered as throttled.
    pub has_full_counter: bool,
}

impl Allowance {
    /// `failures` holds each bucket's count.
    pub fn of(buckets: &[Bucket], failures: &[u32]) -> Self {
        let counts = || buckets.iter().zip(failures);
        let has_full_counter = counts().any(|(bucket, count)| *count >= bucket.limit);
        let is_used_up = has_full_counter
            && counts().any(|(bucket, count)| {
                bucket.is_of_account && *count >= bucket.limit.min(TRIES_FROM_FULL_NETWORK)
            });
        Self { is_used_up, has_full_counter }
    }
}

/// The account that a login is tried for, which may not exist.
pub struct Subject<'a> {
    pub keys: &'a Keyring,
    pub email: &'a Email,
    pub password_hash: Option<&'a str>,
}

impl Subject<'_> {
    pub fn buckets(
        &self,
        limits: &Limits,
        origin: &RequestOrigin,
        device: Option<&str>,
    ) -> Vec<Bucket> {
        let Self { keys, email, .. } = self;
        let bucket = |name: String, limit, is_of_account| Bucket {
            key: keys.mac(BUCKET, name.as_bytes()),
            limit,
            is_of_account,
        };
        if let Some(browser) = device.and_then(|cookie| self.known_browser(cookie)) {
            return vec![bucket(
                format!("{email} browser {browser}"),
                limits.account_failures,
                true,
            )];
        }
        let of_account = network::limits(origin.address, limits.account_failures).into_iter();
        let of_account =
            of_account.map(|it| bucket(format!("{email} network {}", it.name), it.limit, true));
        let of_network = network::limits(origin.address, limits.network_failures).into_iter();
        let of_network =
            of_network.map(|it| bucket(format!("network {}", it.name), it.limit, false));
        of_account.chain(of_network).collect()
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
