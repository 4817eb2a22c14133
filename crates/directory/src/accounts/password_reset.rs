//! Lets a person set a new password through a mailed link.

use std::time::Duration;

use tenantry_api::self_service::{NewPassword, ResetRequest};
use tenantry_domain::clock::TimeDelta;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::Actor;

use crate::accounts::ports::LinkPurpose;
use crate::accounts::register::invalid_link;
use crate::mail::message::{LinkTopic, LoginMethodChange, Mail};
use crate::{ApiResult, Context};

const LINK_LIFETIME: TimeDelta = TimeDelta::minutes(30);
/// Every answer takes at least this long, so that the time does not show whether the address has an
/// account.
const MIN_RESPONSE_TIME: Duration = Duration::from_millis(200);

pub(crate) async fn request(
    context: &Context,
    origin: &RequestOrigin,
    input: &ResetRequest,
) -> ApiResult<()> {
    tokio::join!(mail_link(context, origin, input), tokio::time::sleep(MIN_RESPONSE_TIME)).0
}

async fn mail_link(
    context: &Context,
    origin: &RequestOrigin,
    input: &ResetRequest,
) -> ApiResult<()> {
    let email = &input.email;
    let return_to = input.return_to.as_deref().filter(|url| context.site.is_own_url(url));
    let limit = context.settings.limits.signups_per_network;
    if !context.allows_network("reset", origin, limit).await?
        || !context.may_mail("reset", email).await?
    {
        return Ok(());
    }
    let mut change = context.begin_change(Actor::Server, origin.clone()).await?;
    let account =
        change.tx.accounts().status_by_email(email).await?.filter(|account| !account.is_locked);
    let Some(account) = account.filter(|_| context.mailer.can_address(email)) else {
        return Ok(());
    };

    let token = OpaqueToken::generate();
    let expires_at = change.audit_context.now + LINK_LIFETIME;
    change
        .tx
        .mailed_links()
        .insert(&token, email, &LinkPurpose::Reset(account.user), expires_at)
        .await?;
    context
        .queue(
            &mut change,
            Mail::new(&context.site, email, LinkTopic::Reset { return_to }, &token, expires_at),
            None,
        )
        .await?;
    context.commit(change).await
}

pub(crate) async fn confirm(
    context: &Context,
    origin: &RequestOrigin,
    input: NewPassword,
) -> ApiResult<()> {
    let (token, email, LinkPurpose::Reset(user)) = context.mailed_link(&input.token).await? else {
        return Err(invalid_link().into());
    };
    context.settings.password.check("newPassword", &input.new_password)?;
    let hash = context.passwords.hash(input.new_password.into()).await?;

    let mut change = context.begin_change(Actor::User(user), origin.clone()).await?;
    change.tx.accounts().lock(&[user]).await?;
    // The time is read again after the lock. Every login that saw the old password began before
    // this, and so is ended.
    change.audit_context.now = context.clock.now();
    let account = change.tx.accounts().status_by_email(&email).await?;
    if !account.is_some_and(|account| account.user == user && !account.is_locked)
        || !change.tx.mailed_links().consume(&token).await?
    {
        return Err(invalid_link().into());
    }
    change.tx.mailed_links().delete_reset_links(&email).await?;
    change.set_password(user, &hash).await?;
    context.notify(&mut change, user, LoginMethodChange::Password).await?;
    context.commit(change).await
}
