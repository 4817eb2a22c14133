//! The admin API's operations on providers, which are for platform admins.

use serde_json::json;
use tenantry_api::clients::Provider;
use tenantry_api::operations::{
    CreateProvider, DeleteProvider, GetProvider, ListProviders, UpdateProvider,
};
use tenantry_api::paging::Page;
use tenantry_domain::api_error::{ApiError, ApiErrorCode, text_field};
use tenantry_domain::clock::Time;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::operator::AuthorizedCall;
use tenantry_domain::revocation::SessionSelector;
use tenantry_domain::{Fault, ProviderId};

use super::ApiResult;
use super::key_lifecycle::LockedKeys;
use crate::Context;
use crate::event::{ConfigEvent, ConfigEventType};
use crate::ports::Transaction;

const MAX_NAME_CHARS: usize = 126;

pub(super) async fn list(
    context: &Context,
    _: &AuthorizedCall,
    list: ListProviders,
) -> ApiResult<Page<Provider>> {
    let pagination = list.input.pagination()?;
    let providers = context.begin().await?.providers(&pagination).await?;
    Ok(pagination.page(providers, |provider| provider.id.clone()))
}

pub(super) async fn get(
    context: &Context,
    _: &AuthorizedCall,
    get: GetProvider,
) -> ApiResult<Provider> {
    find(context.begin().await?.as_mut(), &get.provider_id).await
}

pub(super) async fn create(
    context: &Context,
    call: &AuthorizedCall,
    CreateProvider { input }: CreateProvider,
) -> ApiResult<Provider> {
    context.reject_if_portal_managed().await?;
    let provider = Provider {
        id: input.id,
        name: text_field("name", &input.name, MAX_NAME_CHARS)?,
        enabled: true,
    };
    let mut tx = context.begin().await?;
    let events = insert_with_keys(tx.as_mut(), &provider, context.clock.now()).await?;
    let events = events.ok_or_else(|| ApiErrorCode::Conflict.in_field("id", "or name is taken"))?;
    context.commit_admin_change(tx, call, &events, None).await?;
    Ok(provider)
}

pub(super) async fn update(
    context: &Context,
    call: &AuthorizedCall,
    update: UpdateProvider,
) -> ApiResult<Provider> {
    context.reject_if_portal_managed().await?;
    if update.input.enabled == Some(true) {
        context.outbox.drain().await?;
    }
    let mut tx = context.begin().await?;
    let mut provider = find(tx.as_mut(), &update.provider_id).await?;
    let was_enabled = provider.enabled;
    if let Some(name) = &update.input.name {
        provider.name = text_field("name", name, MAX_NAME_CHARS)?;
    }
    provider.enabled = update.input.enabled.unwrap_or(provider.enabled);
    let sessions_to_end = (!provider.enabled || !was_enabled)
        .then(|| sessions_of_disabled_provider(context, &provider))
        .transpose()?;
    if !tx.update_provider(&provider).await? {
        return Err(ApiErrorCode::Conflict.in_field("name", "is taken").into());
    }
    context
        .commit_admin_change(
            tx,
            call,
            &[event(ConfigEventType::ProviderUpdated, &provider)],
            sessions_to_end,
        )
        .await?;
    Ok(provider)
}

pub(super) async fn delete(
    context: &Context,
    call: &AuthorizedCall,
    delete: DeleteProvider,
) -> ApiResult<()> {
    context.reject_if_portal_managed().await?;
    let mut tx = context.begin().await?;
    let provider = find(tx.as_mut(), &delete.provider_id).await?;
    let sessions_to_end = sessions_of_disabled_provider(context, &provider)?;
    tx.delete_provider(&provider.id).await?;
    Ok(context
        .commit_admin_change(
            tx,
            call,
            &[event(ConfigEventType::ProviderDeleted, &provider)],
            Some(sessions_to_end),
        )
        .await?)
}

/// Inserts a provider with its first keys. Returns the audit events, or `None` if the id or the
/// name is already taken.
pub(super) async fn insert_with_keys(
    tx: &mut dyn Transaction,
    provider: &Provider,
    now: Time,
) -> Result<Option<Vec<ConfigEvent>>, Fault> {
    if !tx.insert_provider(provider).await? {
        return Ok(None);
    }
    let mut locked = LockedKeys::lock(tx, KeyOwner::Provider(provider.id.clone()), now).await?;
    locked.ensure_current_keys().await?;
    Ok(Some(
        [event(ConfigEventType::ProviderCreated, provider)]
            .into_iter()
            .chain(locked.events)
            .collect(),
    ))
}

pub(super) async fn find(tx: &mut dyn Transaction, id: &ProviderId) -> ApiResult<Provider> {
    Ok(tx.provider(id).await?.ok_or_else(|| ApiError::not_found("provider"))?)
}

/// Selects the sessions that end when a provider is disabled or deleted. Fails for the default
/// provider, which must stay in use.
fn sessions_of_disabled_provider(
    context: &Context,
    provider: &Provider,
) -> Result<SessionSelector, ApiError> {
    if provider.id == context.master.default_provider {
        return Err(ApiErrorCode::Conflict
            .because("the root issuer and the tenants' need the default provider"));
    }
    Ok(SessionSelector::Provider { master: context.master.id, provider: provider.id.clone() })
}

fn event(event_type: ConfigEventType, provider: &Provider) -> ConfigEvent {
    ConfigEvent { event_type, tenant: None, client: None, detail: json!(provider) }
}
