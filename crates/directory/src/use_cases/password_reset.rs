//! A new password, by a mailed link.

use std::time::Duration;

use tenantry_api::self_service::NewPassword;
use tenantry_domain::Email;
use tenantry_domain::clock::TimeDelta;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::Actor;

use super::ApiResult;
use super::register::dead_link;
use crate::Context;
use crate::mail::{AccountChange, Mail, Topic};
use crate::ports::Purpose;

const LINK_LIFETIME: TimeDelta = TimeDelta::minutes(30);
/// Every answer takes at least this long, which hides the writes for an address with an account.
const LEAST_TIME: Duration = Duration::from_millis(200);

pub(super) async fn request(
    context: &Context,
    origin: &RequestOrigin,
    email: &Email,
) -> ApiResult<()> {
    tokio::join!(mail_link(context, origin, email), tokio::time::sleep(LEAST_TIME)).0
}

async fn mail_link(context: &Context, origin: &RequestOrigin, email: &Email) -> ApiResult<()> {
    let limit = context.settings.limits.signups_per_network;
    if !context.allows_network("reset", origin, limit).await?
        || !context.may_mail("reset", email).await?
    {
        return Ok(());
    }
    let mut change = context.change(Actor::Server, origin.clone()).await?;
    let account = change.tx.standing(email).await?.filter(|account| !account.barred);
    let Some(account) = account.filter(|_| context.mailer.can_address(email)) else {
        return Ok(());
    };

    let token = OpaqueToken::generate();
    let expires_at = change.audit_context.now + LINK_LIFETIME;
    change.tx.insert_link(&token, email, &Purpose::Reset(account.user), expires_at).await?;
    context
        .queue(&mut change, Mail::new(&context.site, email, Topic::Reset, &token, expires_at), None)
        .await?;
    context.finish(change).await
}

pub(super) async fn confirm(
    context: &Context,
    origin: &RequestOrigin,
    input: NewPassword,
) -> ApiResult<()> {
    let (token, email, Purpose::Reset(user)) = context.mailed_link(&input.token).await? else {
        return Err(dead_link().into());
    };
    context.settings.password.check("newPassword", &input.new_password)?;
    let hash = context.passwords.hash(input.new_password.into()).await?;

    let mut change = context.change(Actor::User(user), origin.clone()).await?;
    change.tx.lock_accounts(&[user]).await?;
    // Every login that saw the old password began before the lock, and so before this.
    change.audit_context.now = context.clock.now();
    let account = change.tx.standing(&email).await?;
    if !account.is_some_and(|account| account.user == user && !account.barred)
        || !change.tx.spend_link(&token).await?
    {
        return Err(dead_link().into());
    }
    change.tx.spend_resets(&email).await?;
    change.set_password(user, &hash).await?;
    context.notify(&mut change, user, AccountChange::Password).await?;
    context.finish(change).await
}
