//! Accounts. They belong to no tenant, so only their holders and platform admins touch them.

use serde_json::json;
use tenantry_api::operations::{
    CreateAccount, DeleteAccount, GetAccount, GetProfile, ListAccounts, UpdateAccount,
    UpdateProfile,
};
use tenantry_api::paging::Page;
use tenantry_api::people::Account;
use tenantry_domain::UserId;
use tenantry_domain::api_error::{ApiError, ApiErrorCode, text_field};
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::{Actor, AuthorizedCall, OperatorBinding, OperatorRole};
use tenantry_domain::revocation::SessionSelector;
use tenantry_domain::session::EndReason;

use super::ApiResult;
use super::change::Change;
use crate::Context;
use crate::event::{Event, Verb};
use crate::ports::Transaction;

pub(crate) const MAX_NAME_CHARS: usize = 32;

pub(super) async fn list(
    context: &Context,
    _: &AuthorizedCall,
    list: ListAccounts,
) -> ApiResult<Page<Account>> {
    let pagination = list.input.pagination()?;
    let accounts = context.read().await?.accounts(&pagination).await?;
    Ok(pagination.page(accounts, |account| account.user_id))
}

pub(super) async fn get(
    context: &Context,
    _: &AuthorizedCall,
    get: GetAccount,
) -> ApiResult<Account> {
    find(context.read().await?.as_mut(), get.user_id).await
}

pub(super) async fn profile(
    context: &Context,
    call: &AuthorizedCall,
    _: GetProfile,
) -> ApiResult<Account> {
    find(context.read().await?.as_mut(), person(call)?).await
}

pub(super) async fn update_profile(
    context: &Context,
    call: &AuthorizedCall,
    UpdateProfile { input }: UpdateProfile,
) -> ApiResult<Account> {
    if call.caller.confined {
        let message = "a login through the organisation's own provider cannot change the account";
        return Err(ApiErrorCode::ConfinedToken.because(message).into());
    }
    let names = (name("first_name", input.first_name)?, name("last_name", input.last_name)?);
    rename(context, person(call)?, &call.origin, names).await
}

pub(super) async fn rename(
    context: &Context,
    user: UserId,
    origin: &RequestOrigin,
    (first_name, last_name): (Option<String>, Option<String>),
) -> ApiResult<Account> {
    let mut change = context.change(Actor::User(user), origin.clone()).await?;
    change.tx.lock_accounts(&[user]).await?;
    let account = Account { first_name, last_name, ..find(change.tx.as_mut(), user).await? };
    save(context, change, account).await
}

pub(super) async fn create(
    context: &Context,
    call: &AuthorizedCall,
    CreateAccount { input }: CreateAccount,
) -> ApiResult<Account> {
    let first_name = name("first_name", input.first_name)?;
    let last_name = name("last_name", input.last_name)?;
    let hash = match input.password {
        Some(password) => {
            context.settings.password.check("password", &password)?;
            Some(context.passwords.hash(password.into()).await?)
        }
        None => None,
    };

    let mut change = context.change_for(call).await?;
    let (user, true) = change.account_for("email", &input.email, hash.as_deref()).await? else {
        return Err(ApiErrorCode::Conflict.in_field("email", "already has an account").into());
    };
    let account = change.name_account(user, first_name, last_name).await?;
    context.finish(change).await?;
    Ok(account)
}

/// Locking a tenant's last owner is allowed, because that is how a stolen account is stopped.
/// Locking the last platform admin is not.
pub(super) async fn update(
    context: &Context,
    call: &AuthorizedCall,
    update: UpdateAccount,
) -> ApiResult<Account> {
    let user = update.user_id;
    if !update.input.locked {
        context.outbox.drain().await?;
    }
    let mut change = context.change_in(call, context.master.as_tenant()).await?;
    change.tx.lock_accounts(&[user]).await?;
    own_binding(context, &mut change, user).await?;
    let before = find(change.tx.as_mut(), user).await?;
    if before.locked || update.input.locked {
        // The account is locked for this moment either way, so unlocking revives nothing.
        change.tx.update_account(&Account { locked: true, ..before.clone() }).await?;
        change.revoke_lapsed_invitations(None, Some(user)).await?;
        change.tx.cancel_paused_logins(user).await?;
        if let Ok(email) = before.email.parse() {
            change.tx.spend_resets(&email).await?;
        }
        change.end_sessions(SessionSelector::Account { user }, EndReason::AccountDisabled).await?;
    }
    save(context, change, Account { locked: update.input.locked, ..before }).await
}

pub(super) async fn delete(
    context: &Context,
    call: &AuthorizedCall,
    delete: DeleteAccount,
) -> ApiResult<()> {
    let user = delete.user_id;
    let mut change = context.change_for(call).await?;
    let binding = own_binding(context, &mut change, user).await?;
    let tenants: Vec<_> =
        change.tx.memberships(user).await?.iter().map(|member| member.tenant.id).collect();
    let hosts: std::collections::BTreeSet<_> =
        tenants.iter().copied().chain(binding.map(|b| b.host)).collect();
    for host in hosts {
        change.guard(host).await?;
    }
    change.tx.lock_accounts(&[user]).await?;
    let account = find(change.tx.as_mut(), user).await?;

    for tenant in tenants {
        change.tx.remove_member(tenant, user).await?;
        change.events.push(Event::membership(Verb::Deleted, tenant, user));
    }
    if let Some(binding) = binding {
        change.unbind(user, binding).await?;
    }
    change.tx.delete_account(user).await?;
    change.revoke_lapsed_invitations(None, Some(user)).await?;
    change.events.push(Event::account(
        Verb::Deleted,
        context.master,
        user,
        json!({ "email": account.email }),
    ));
    change.end_sessions(SessionSelector::Account { user }, EndReason::AccountDisabled).await?;
    context.finish(change).await
}

async fn save(context: &Context, mut change: Change, account: Account) -> ApiResult<Account> {
    change.tx.update_account(&account).await?;
    change.events.push(Event::account(
        Verb::Updated,
        context.master,
        account.user_id,
        json!(account),
    ));
    context.finish(change).await?;
    Ok(account)
}

/// The account's binding, unless that makes it another master host's platform admin.
async fn own_binding(
    context: &Context,
    change: &mut Change,
    user: UserId,
) -> ApiResult<Option<OperatorBinding>> {
    let binding = change.tx.binding(user).await?;
    if binding.is_some_and(|b| {
        b.role == OperatorRole::PlatformAdmin && b.host != context.master.as_tenant()
    }) {
        return Err(ApiErrorCode::Forbidden
            .because("the account is an admin of another master host")
            .into());
    }
    Ok(binding)
}

pub(super) async fn find(tx: &mut dyn Transaction, user: UserId) -> ApiResult<Account> {
    Ok(tx.account(user).await?.ok_or_else(|| ApiError::not_found("account"))?)
}

pub(super) fn person(call: &AuthorizedCall) -> Result<UserId, ApiError> {
    let Actor::User(user) = call.caller.actor else {
        return Err(ApiErrorCode::Forbidden.because("a client has no account"));
    };
    Ok(user)
}

pub(super) fn name(field: &str, value: Option<String>) -> Result<Option<String>, ApiError> {
    value.map(|value| text_field(field, &value, MAX_NAME_CHARS)).transpose()
}
