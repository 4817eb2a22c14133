//! What the account pages show and change.

use serde_json::{Value, json};
use tenantry_api::account::{AccountOverview, AccountRequest, PasswordChange, ProfileNames};
use tenantry_api::identity::Logins;
use tenantry_api::self_service::{BrowserRequest, PasswordCredentials};
use tenantry_domain::api_error::{ApiError, ApiErrorCode, field};
use tenantry_domain::grant::{AccountCredential, BrowserLogin};
use tenantry_domain::login::LoginRefusal;
use tenantry_domain::operator::{Actor, OperatorRole};
use tenantry_domain::{InvalidValue, UserId, authority};

use super::my_tenants::{switch_tenant, usable};
use super::providers::offers;
use super::{ApiResult, accounts, brands, claim_org, unlink};
use crate::Context;
use crate::mail::AccountChange;

pub(super) async fn run(
    context: &Context,
    logins: &dyn Logins,
    browser_request: &BrowserRequest,
    action: AccountRequest,
) -> ApiResult<Value> {
    let credential = AccountCredential::Cookie(browser_request.login());
    let origin = &browser_request.origin;
    let login = BrowserLogin::account_holder(
        context.sessions.browser_login(browser_request.login().as_ref()).await?,
    )?;
    let user = login.user;
    Ok(match action {
        AccountRequest::Show => json!(show(context, user).await?),
        AccountRequest::Rename(ProfileNames { first_name, last_name }) => {
            let names =
                (accounts::name("firstName", first_name)?, accounts::name("lastName", last_name)?);
            json!(accounts::rename(context, user, origin, names).await?)
        }
        AccountRequest::ChangePassword(input) => {
            json!(change_password(context, logins, browser_request, user, input).await?)
        }
        AccountRequest::Unlink(link) => {
            authority::require_login_for_change(&login, context.clock.now())?;
            json!(unlink::unlink(context, user, origin, &link).await?)
        }
        AccountRequest::Switch(tenant) => {
            json!(switch_tenant(context, &credential, origin, &tenant).await?)
        }
        AccountRequest::Claim(claim) => {
            json!(claim_org(context, &credential, origin, claim).await?)
        }
    })
}

async fn show(context: &Context, user: UserId) -> ApiResult<AccountOverview> {
    let mut tx = context.read().await?;
    let account = accounts::find(tx.as_mut(), user).await?;
    let standing = tx.standing(&field("email", &account.email)?).await?;
    let binding = tx.binding(user).await?;
    let is_platform_admin = binding.is_some_and(|it| it.role == OperatorRole::PlatformAdmin);
    let mut unlinked = tx.unlinked_providers(user).await?;
    unlinked.retain(|(link, _)| link.tenant_id.is_some());
    Ok(AccountOverview {
        account,
        unlinked,
        may_claim: context.settings.claim_org || is_platform_admin,
        has_password: standing.is_some_and(|standing| standing.password_hash.is_some()),
        is_operator: binding.is_some(),
        tenants: usable(tx.as_mut(), user).await?,
        links: tx.links_of(user).await?,
        providers: offers(tx.as_mut(), None).await?,
        brand: brands::shown(tx.as_mut(), context.master, None).await?,
    })
}

/// It takes the old password, so that a stolen cookie cannot keep the account.
async fn change_password(
    context: &Context,
    logins: &dyn Logins,
    browser_request: &BrowserRequest,
    user: UserId,
    input: PasswordChange,
) -> ApiResult<()> {
    context.settings.password.check("newPassword", &input.new_password)?;
    let address = accounts::find(context.read().await?.as_mut(), user).await?.email;
    let email = field("email", &address)?;
    if context.read().await?.standing(&email).await?.is_none_or(|it| it.password_hash.is_none()) {
        return Err(ApiErrorCode::Conflict
            .because("the account has no password: reset it to get one")
            .into());
    }
    context.count_guess(&user.to_string()).await?;
    let credentials = PasswordCredentials { email: address, password: input.password };
    let login =
        logins.prove_account(browser_request, user, credentials).await.map_err(|failure| {
            failure.map(|refusal| match refusal {
                LoginRefusal::WrongPassword => {
                    ApiError::invalid("password", InvalidValue("is wrong"))
                }
                refusal => refusal.into(),
            })
        })?;
    let hash = context.passwords.hash(input.new_password.into()).await?;

    let mut change = context.change(Actor::User(user), browser_request.origin.clone()).await?;
    change.act_on_login(&login).await?;
    // Every login that saw the old password began before the lock, and so before this.
    change.audit_context.now = context.clock.now();
    change.tx.spend_resets(&email).await?;
    change.set_password(user, &hash).await?;
    context.notify(&mut change, user, AccountChange::Password).await?;
    context.finish(change).await
}
