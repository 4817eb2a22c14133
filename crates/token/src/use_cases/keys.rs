//! Rotates and revokes signing keys, for the admin API, the command line and the schedule.

use tenantry_api::keys::Key;
use tenantry_api::operations::{ListKeys, RevokeKey, RotateKeys};
use tenantry_api::paging::Page;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::clock::TimeDelta;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::{Actor, AuditContext, AuthorizedCall};
use tenantry_domain::{Fault, ProviderId};

use super::key_lifecycle::LockedKeys;
use super::{ApiResult, providers};
use crate::Context;
use crate::event::ConfigEventType;
use crate::ports::Transaction;

/// This margin allows for generating the key, for the other replicas' caches, and for clock skew.
const PUBLISH_MARGIN: TimeDelta = TimeDelta::seconds(5);
/// Verifiers accept a token for a while past its `exp`.
const RETIRE_MARGIN: TimeDelta = TimeDelta::minutes(5);

pub async fn rotate(
    context: &Context,
    audit_context: &AuditContext,
    owner: KeyOwner,
) -> ApiResult<Vec<Key>> {
    let may_have_keys = may_have_keys(context, &owner).await?;
    let mut tx = begin_for_owner(context, &owner).await?;
    if !may_have_keys {
        return Err(ApiErrorCode::Conflict.because("only an active tenant gets keys").into());
    }
    let mut locked = LockedKeys::lock(tx.as_mut(), owner, audit_context.now).await?;
    locked.publish_next_keys(context.key_cache_lifetime + PUBLISH_MARGIN, None).await?;
    locked.ensure_current_keys().await?;
    let LockedKeys { keys, events, .. } = locked;
    tx.commit(audit_context, &events).await?;
    Ok(keys)
}

/// Deletes a key. If it was signing, another takes over at once, even though verifiers' caches may
/// not have that one yet.
pub async fn revoke(
    context: &Context,
    audit_context: &AuditContext,
    owner: KeyOwner,
    kid: &str,
) -> ApiResult<Vec<Key>> {
    let may_have_keys = may_have_keys(context, &owner).await?;
    let mut tx = begin_for_owner(context, &owner).await?;
    let is_long_term = tx.long_term_keys(&owner).await?.iter().any(|(id, _)| id == kid);
    let mut locked = LockedKeys::lock(tx.as_mut(), owner, audit_context.now).await?;
    if !is_long_term && !locked.keys.iter().any(|key| key.kid == kid) {
        return Err(ApiError::not_found("key").into());
    }
    locked.remove(kid, ConfigEventType::KeyRevoked).await?;
    if may_have_keys {
        locked.ensure_current_keys().await?;
    }
    let LockedKeys { keys, events, .. } = locked;
    tx.commit(audit_context, &events).await?;
    Ok(keys)
}

/// Makes the key changes that are due for a batch of owners, and returns whether there may be more.
pub async fn follow_schedule(context: &Context) -> Result<bool, Fault> {
    let audit_context = context.audit_context(Actor::Server, RequestOrigin::default());
    let rotation_cutoff = context.key_lifetime.map(|lifetime| audit_context.now - lifetime);
    let mut changed = false;
    for owner in context
        .store
        .owners_with_due_keys(audit_context.master, audit_context.now, rotation_cutoff)
        .await?
    {
        // The time is read again for each owner, because generating keys is slow and a new key's
        // wait must count from its own commit.
        let audit_context = context.audit_context(Actor::Server, RequestOrigin::default());
        let mut tx = context.begin().await?;
        let mut locked = LockedKeys::lock(tx.as_mut(), owner, audit_context.now).await?;
        locked.apply_due_changes(context.access_token_lifetime + RETIRE_MARGIN).await?;
        if rotation_cutoff.is_some() {
            locked
                .publish_next_keys(context.key_cache_lifetime + PUBLISH_MARGIN, rotation_cutoff)
                .await?;
        }
        let events = locked.events;
        tx.commit(&audit_context, &events).await?;
        changed |= !events.is_empty();
    }
    Ok(changed)
}

/// Encrypts every private key under the current master key, and returns how many it changed.
pub async fn reseal(context: &Context, audit_context: &AuditContext) -> Result<usize, Fault> {
    let mut count = 0;
    loop {
        let owners = context.store.owners_to_reseal(audit_context.master).await?;
        if owners.is_empty() {
            return Ok(count);
        }
        for owner in owners {
            let mut tx = context.begin().await?;
            let mut locked = LockedKeys::lock(tx.as_mut(), owner, audit_context.now).await?;
            locked.reseal().await?;
            let events = locked.events;
            tx.commit(audit_context, &events).await?;
            count += events.len();
        }
    }
}

/// Creates a tenant's first key. Concurrent requests wait for the lock, and all but the first find
/// that the key exists.
pub(super) async fn create_first_key(context: &Context, owner: &KeyOwner) -> Result<(), Fault> {
    let audit_context = context.audit_context(Actor::Server, RequestOrigin::default());
    let mut tx = context.begin().await?;
    let mut locked = LockedKeys::lock(tx.as_mut(), owner.clone(), audit_context.now).await?;
    locked.ensure_current_keys().await?;
    let events = locked.events;
    tx.commit(&audit_context, &events).await
}

pub(super) async fn list(
    context: &Context,
    call: &AuthorizedCall,
    list: ListKeys,
) -> ApiResult<Page<Key>> {
    let owner = key_owner_of(call, list.provider_id)?;
    let pagination = list.input.pagination::<String>()?;
    let mut keys = begin_for_owner(context, &owner).await?.lock_keys(&owner).await?;
    keys.retain(|key| {
        Some(&key.kid) > pagination.after.as_ref()
            && key.kid.to_lowercase().contains(&pagination.search)
    });
    Ok(pagination.page(keys, |key| key.kid.clone()))
}

pub(super) async fn rotate_for_operator(
    context: &Context,
    call: &AuthorizedCall,
    operation: RotateKeys,
) -> ApiResult<Page<Key>> {
    let items = rotate(
        context,
        &context.audit_context_of(call),
        key_owner_of(call, operation.provider_id)?,
    )
    .await?;
    Ok(Page { items, next: None })
}

pub(super) async fn revoke_for_operator(
    context: &Context,
    call: &AuthorizedCall,
    operation: RevokeKey,
) -> ApiResult<()> {
    revoke(
        context,
        &context.audit_context_of(call),
        key_owner_of(call, operation.provider_id)?,
        &operation.kid,
    )
    .await
    .map(drop)
}

fn key_owner_of(call: &AuthorizedCall, provider: Option<ProviderId>) -> Result<KeyOwner, Fault> {
    provider.map_or_else(
        || call.tenant().map(KeyOwner::Tenant),
        |provider| Ok(KeyOwner::Provider(provider)),
    )
}

/// Checks whether the owner may get new keys, which a tenant may only while it is active. Fails for
/// a provider whose keys light-portal manages.
async fn may_have_keys(context: &Context, owner: &KeyOwner) -> ApiResult<bool> {
    if owner.provider().is_some() {
        return context.reject_if_portal_managed().await.map(|()| true);
    }
    Ok(context.store.fresh_key_set(context.master.id, owner).await?.is_some())
}

async fn begin_for_owner(context: &Context, owner: &KeyOwner) -> ApiResult<Box<dyn Transaction>> {
    let mut tx = context.begin().await?;
    match owner {
        KeyOwner::Provider(id) => drop(providers::find(tx.as_mut(), id).await?),
        KeyOwner::Tenant(id) if tx.has_tenant(*id).await? => {}
        KeyOwner::Tenant(_) => return Err(ApiError::not_found("tenant").into()),
    }
    Ok(tx)
}
