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
use crate::ports::LookUp;
use crate::throttle::{Allowance, ThrottledAccount};

pub(super) struct PasswordAttempt<'a> {
    pub(super) origin: &'a RequestOrigin,
    pub(super) target: LoginTarget,
    pub(super) email: &'a str,
    pub(super) password: SecretString,
    pub(super) device: Option<&'a str>,
}

/// Returns the account, and the cookie that marks a browser as known to it.
pub(super) async fn check_password(
    context: &Context,
    PasswordAttempt { origin, target, email, password, device }: PasswordAttempt<'_>,
    now: Time,
) -> LoginResult<(AccountFacts, String)> {
    let store = &context.store;
    let as_typed = email.trim();
    let email: Email = email.parse().map_err(|_| WrongPassword)?;
    let stranger = ThrottledAccount { keys: &context.keys, email: &email, password_hash: None };
    let of_network = stranger.counters(&context.limits, origin, None);
    let LookUp { found: credentials, has_counter } =
        store.credentials_and_count(&email, as_typed, &of_network).await?;
    let user = credentials.as_ref().map(|credentials| credentials.user);
    let may_rehash = credentials.as_ref().is_some_and(|credentials| credentials.may_rehash);
    let hash = credentials.and_then(|credentials| credentials.password_hash);

    let subject = ThrottledAccount { password_hash: hash.as_deref(), ..stranger };
    let counters = subject.counters(&context.limits, origin, device);
    if (has_counter || device.is_some())
        && Allowance::of(&counters, &store.failures(&counters, now).await?).refuses_right_password
    {
        return Err(Throttled.into());
    }

    // The queue is shared out by the address's domain in place of its tenant. An attacker could
    // make up any number of tenant names, and using the account's real tenant would reveal which
    // addresses have an account.
    let permit = context.queue.acquire(email.as_str().rsplit('@').next(), origin.network()).await?;
    let matches = context.passwords.verify(password.clone(), hash.clone()).await?;
    drop(permit);
    let LookUp { found: account, has_counter } = match user {
        Some(user) if matches => {
            store.account_and_count(context.master.id, user, &counters).await?
        }
        _ => LookUp { found: None, has_counter },
    };

    // The counters decide again after the hash. Otherwise a burst of guesses would all pass the
    // first check before any of them had been counted.
    let Some(account) = account else {
        let earlier = store.count_failure(&counters, now, now + context.limits.window).await?;
        let reason = if matches { "account disabled" } else { "wrong email or password" };
        context.audit_failure(origin, target, user, reason).await?;
        let is_throttled = Allowance::of(&counters, &earlier).is_any_counter_full;
        return Err(if is_throttled { Throttled } else { WrongPassword }.into());
    };
    if has_counter {
        let failures = store.failures(&counters, now).await?;
        if Allowance::of(&counters, &failures).refuses_right_password {
            context.audit_failure(origin, target, user, "throttled").await?;
            return Err(Throttled.into());
        }
        for (counter, _) in
            counters.iter().zip(failures).filter(|(it, count)| it.is_of_account && *count > 0)
        {
            store.clear_counter(counter).await?;
        }
    }
    if let Some(old) = hash.as_deref().filter(|old| may_rehash && is_outdated(old)) {
        let new = context.passwords.hash(password).await?;
        if store.replace_hash(account.user, old, &new).await? {
            return Ok((
                account,
                ThrottledAccount { password_hash: Some(&new), ..subject }.device_cookie(),
            ));
        }
    }
    Ok((account, subject.device_cookie()))
}
