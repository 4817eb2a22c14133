//! Decides which counters a failed login adds to, and when a login is throttled.
//!
//! No counter belongs to an account alone, because a stranger could then fill it and lock the owner
//! out. Failures count for an account from one network, and for the network as a whole. A browser
//! that has logged in to the account before has a counter of its own instead, so not even a
//! stranger on the same network can lock it out.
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

/// A counter of failed logins. Its key is a keyed hash, so the table holds no email address and no
/// IP address.
pub struct FailureCounter {
    pub key: Digest,
    pub limit: u32,
    /// A login that succeeds clears an account's counters, and never a network's.
    pub is_of_account: bool,
}

/// What the counters say about one more try.
pub struct Allowance {
    pub refuses_right_password: bool,
    /// A wrong password then gets the answer "throttled".
    pub is_any_counter_full: bool,
}

impl Allowance {
    /// `failures` holds each counter's value, in the same order.
    pub fn of(counters: &[FailureCounter], failures: &[u32]) -> Self {
        let counts = || counters.iter().zip(failures);
        let is_any_counter_full = counts().any(|(counter, count)| *count >= counter.limit);
        let refuses_right_password = is_any_counter_full
            && counts().any(|(counter, count)| {
                counter.is_of_account && *count >= counter.limit.min(TRIES_FROM_FULL_NETWORK)
            });
        Self { refuses_right_password, is_any_counter_full }
    }
}

/// The account that a login is tried for, which may not exist.
pub struct ThrottledAccount<'a> {
    pub keys: &'a Keyring,
    pub email: &'a Email,
    pub password_hash: Option<&'a str>,
}

impl ThrottledAccount<'_> {
    pub fn counters(
        &self,
        limits: &Limits,
        origin: &RequestOrigin,
        device: Option<&str>,
    ) -> Vec<FailureCounter> {
        let Self { keys, email, .. } = self;
        let counter = |name: String, limit, is_of_account| FailureCounter {
            key: keys.mac(BUCKET, name.as_bytes()),
            limit,
            is_of_account,
        };
        if let Some(browser) = device.and_then(|cookie| self.known_browser(cookie)) {
            return vec![counter(
                format!("{email} browser {browser}"),
                limits.account_failures,
                true,
            )];
        }
        let of_account = network::limits(origin.address, limits.account_failures).into_iter();
        let of_account =
            of_account.map(|it| counter(format!("{email} network {}", it.name), it.limit, true));
        let of_network = network::limits(origin.address, limits.network_failures).into_iter();
        let of_network =
            of_network.map(|it| counter(format!("network {}", it.name), it.limit, false));
        of_account.chain(of_network).collect()
    }

    /// Makes the cookie that marks a browser as having logged in to this account.
    pub fn device_cookie(&self) -> String {
        let browser = random::identifier();
        format!(
            "{browser}.{}",
            self.keys.mac(DEVICE, &self.signed_content(&browser)).to_base64url()
        )
    }

    fn known_browser<'c>(&self, cookie: &'c str) -> Option<&'c str> {
        let (browser, proof) = cookie.split_once('.')?;
        let expected = self.keys.macs(DEVICE, &self.signed_content(browser));
        expected.contains(&Digest::from_base64url(proof)?).then_some(browser)
    }

    /// The cookie's signature covers the password hash, so a cookie that was earned with an old
    /// password gives no extra guesses at a new one.
    fn signed_content(&self, browser: &str) -> Vec<u8> {
        format!("{} {browser} {}", self.email, self.password_hash.unwrap_or_default()).into_bytes()
    }
}
