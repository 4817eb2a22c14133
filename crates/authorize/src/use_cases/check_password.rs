//! Checks an email and a password. An unknown account costs the same time, and gets the same
//! answer, as a wrong password.

use secrecy::SecretString;
use tenantry_crypto::password::is_outdated;
use tenantry_domain::Email;
use tenantry_domain::clock::Time;
use tenantry_domain::grant::LoginTarget;
use tenantry_domain::login::AccountFacts;
use tenantry_domain::login::LoginRefusal::{Throttled, WrongPassword};
use tenantry_domain::network::RequestOrigin;

use super::LoginResult;
use crate::Context;
use crate::ports::Counted;
use crate::throttle::{Allowance, Subject};

pub(super) struct Attempt<'a> {
    pub(super) origin: &'a RequestOrigin,
    pub(super) target: LoginTarget,
    pub(super) email: &'a str,
    pub(super) password: SecretString,
    pub(super) device: Option<&'a str>,
}

/// Gives the account, and the cookie that marks a browser as known to it.
pub(super) async fn check_password(
    context: &Context,
    Attempt { origin, target, email, password, device }: Attempt<'_>,
    now: Time,
) -> LoginResult<(AccountFacts, String)> {
    let store = &context.store;
    let as_typed = email.trim();
    let email: Email = email.parse().map_err(|_| WrongPassword)?;
    let stranger = Subject { keys: &context.keys, email: &email, password_hash: None };
    let of_network = stranger.buckets(&context.limits, origin, None);
    let Counted { found: credentials, has_counter } =
        store.credentials_and_count(&email, as_typed, &of_network).await?;
    let user = credentials.as_ref().map(|credentials| credentials.user);
    let may_rehash = credentials.as_ref().is_some_and(|credentials| credentials.may_rehash);
    let hash = credentials.and_then(|credentials| credentials.password_hash);

    let subject = Subject { password_hash: hash.as_deref(), ..stranger };
    let buckets = subject.buckets(&context.limits, origin, device);
    if (has_counter || device.is_some())
        && Allowance::of(&buckets, &store.failures(&buckets, now).await?).is_used_up
    {
        return Err(Throttled.into());
    }

    // The address's domain stands in for its tenant. A tenant that the request names could be made
    // up at no cost, and the account's own would show which addresses have one.
    let permit = context.queue.acquire(email.as_str().rsplit('@').next(), origin.network()).await?;
    let matches = context.passwords.verify(password.clone(), hash.clone()).await?;
    drop(permit);
    let Counted { found: account, has_counter } = match user {
        Some(user) if matches => store.account_and_count(context.master.id, user, &buckets).await?,
        _ => Counted { found: None, has_counter },
    };

    // The counters decide again after the hash. Otherwise a burst of guesses would all pass the
    // first check before any of them had been counted.
    let Some(account) = account else {
        let earlier = store.count_failure(&buckets, now, now + context.limits.window).await?;
        let reason = if matches { "account disabled" } else { "wrong email or password" };
        context.audit_failure(origin, target, user, reason).await?;
        let is_throttled = Allowance::of(&buckets, &earlier).has_full_counter;
        return Err(if is_throttled { Throttled } else { WrongPassword }.into());
    };
    if has_counter {
        let failures = store.failures(&buckets, now).await?;
        if Allowance::of(&buckets, &failures).is_used_up {
            context.audit_failure(origin, target, user, "throttled").await?;
            return Err(Throttled.into());
        }
        for (bucket, _) in
            buckets.iter().zip(failures).filter(|(it, count)| it.is_of_account && *count > 0)
        {
            store.clear_counter(bucket).await?;
        }
    }
    if let Some(old) = hash.as_deref().filter(|old| may_rehash && is_outdated(old)) {
        let new = context.passwords.hash(password).await?;
        if store.replace_hash(account.user, old, &new).await? {
            return Ok((account, Subject { password_hash: Some(&new), ..subject }.device_cookie()));
        }
    }
    Ok((account, subject.device_cookie()))
}
