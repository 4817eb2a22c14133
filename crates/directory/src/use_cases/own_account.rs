//! What the account pages show and change.

use serde_json::{Value, json};
use tenantry_api::account::{AccountErrand, Names, Overview, PasswordChange};
use tenantry_api::self_service::Visit;
use tenantry_domain::grant::{Holder, Source};
use tenantry_domain::operator::Actor;
use tenantry_domain::problem::{Problem, ProblemCode, field};
use tenantry_domain::{Invalid, UserId};

use super::my_tenants::{switch_tenant, usable};
use super::providers::offers;
use super::{ApiOutcome, accounts, brands, claim_org, unlink};
use crate::Context;

pub(super) async fn run(
    context: &Context,
    visit: &Visit,
    errand: AccountErrand,
) -> ApiOutcome<Value> {
    let (holder, source) = (Holder::Cookie(visit.login()), &visit.source);
    let user = context.account_holder(&holder).await?.user;
    Ok(match errand {
        AccountErrand::Show => json!(show(context, user).await?),
        AccountErrand::Rename(Names { first_name, last_name }) => {
            let names =
                (accounts::name("firstName", first_name)?, accounts::name("lastName", last_name)?);
            json!(accounts::rename(context, user, source, names).await?)
        }
        AccountErrand::ChangePassword(input) => {
            json!(change_password(context, user, source, input).await?)
        }
        AccountErrand::Unlink(link) => json!(unlink::unlink(context, user, source, &link).await?),
        AccountErrand::Switch(tenant) => {
            json!(switch_tenant(context, &holder, source, &tenant).await?)
        }
        AccountErrand::Claim(claim) => json!(claim_org(context, &holder, source, claim).await?),
    })
}

async fn show(context: &Context, user: UserId) -> ApiOutcome<Overview> {
    let mut tx = context.read().await?;
    let account = accounts::find(tx.as_mut(), user).await?;
    let standing = tx.standing(&field("email", &account.email)?).await?;
    Ok(Overview {
        account,
        has_password: standing.is_some_and(|standing| standing.password_hash.is_some()),
        is_operator: tx.binding(user).await?.is_some(),
        tenants: usable(tx.as_mut(), user).await?,
        links: tx.links_of(user).await?,
        providers: offers(tx.as_mut(), None).await?,
        brand: brands::shown(tx.as_mut(), context.master, None).await?,
    })
}

/// It takes the old password, so that a stolen cookie cannot keep the account.
async fn change_password(
    context: &Context,
    user: UserId,
    source: &Source,
    input: PasswordChange,
) -> ApiOutcome<()> {
    context.settings.password.check("newPassword", &input.new_password)?;
    let email = field("email", &accounts::find(context.read().await?.as_mut(), user).await?.email)?;
    let standing = context.read().await?.standing(&email).await?;
    let old = standing.filter(|standing| standing.user == user).and_then(|it| it.password_hash);
    let old = old.ok_or_else(|| {
        ProblemCode::Conflict.because("the account has no password: reset it to get one")
    })?;
    let wrong = || Problem::invalid("password", Invalid("is wrong"));
    if !context.guess(&user.to_string(), input.password, old.clone()).await? {
        return Err(wrong().into());
    }
    let hash = context.passwords.hash(input.new_password.into()).await?;

    let mut change = context.change(Actor::User(user), source.clone()).await?;
    change.tx.lock_accounts(&[user]).await?.pop().ok_or_else(wrong)?;
    // Every login that saw the old password began before the lock, and so before this.
    change.stamp.now = context.clock.now();
    if change.tx.standing(&email).await?.and_then(|locked| locked.password_hash) != Some(old) {
        return Err(wrong().into());
    }
    change.tx.spend_resets(&email).await?;
    change.set_password(user, &hash).await?;
    context.finish(change).await
}
