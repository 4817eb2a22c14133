//! light-oauth's `long_lived` grant, which gives a service a ten-year token that is signed with a
//! separate key.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::Moment;
use tenantry_api::operations::{ListLongLivedTokens, RevokeLongLivedToken};
use tenantry_api::paging::Page;
use tenantry_api::tokens::LongLivedToken;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::clock::TimeDelta;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::oauth::{OAuthError, OAuthErrorCode};
use tenantry_domain::operator::{Actor, AuditContext, AuthorizedCall};
use tenantry_domain::{Fault, InvalidValue, TenantHostId};

use super::authenticate::AuthenticatedRequest;
use super::client_credentials::client_token_scope;
use super::key_lifecycle::LockedKeys;
use super::login_grants::extra_claims_from_form;
use super::token_signer::{TokenResponse, TokenSigner};
use super::{ApiResult, OAuthResult};
use crate::Context;
use crate::event::{ConfigEvent, ConfigEventType};
use crate::registration::IssuerKeys;

const LIFETIME: TimeDelta = TimeDelta::seconds(315_360_000);
const MAX_NAME_BYTES: usize = 256;

pub(super) async fn grant(
    context: &Context,
    caller: &AuthenticatedRequest,
    signer: TokenSigner<'_>,
) -> OAuthResult<TokenResponse> {
    let parameters = caller.parameters();
    let requesting_client = caller.requesting_client();
    let audit_context =
        context.audit_context(Actor::Client(requesting_client.client), requesting_client.origin);
    let scope = client_token_scope(caller)?;
    let claims = extra_claims_from_form(parameters)?;
    let token = LongLivedToken {
        jti: tenantry_crypto::random::identifier(),
        client_id: requesting_client.client,
        tenant_id: tenant(context, caller).await?,
        sid: parameters.bounded("sid", MAX_NAME_BYTES)?,
        env: parameters.bounded("env", MAX_NAME_BYTES)?,
        issued_at: Moment(audit_context.now),
        expires_at: Moment(audit_context.now + LIFETIME),
    };

    let keys = with_long_term_key(
        context,
        context.master.key_owner(&requesting_client.issuer),
        &audit_context,
    )
    .await?;
    let key = keys.long_term_key.as_ref().ok_or_else(|| {
        OAuthErrorCode::UnsupportedGrantType.because("this issuer has no key for long-lived tokens")
    })?;
    let tokens = signer.long_lived(key, &token, &scope, claims)?;
    let mut tx = context.begin().await?;
    tx.insert_long_lived_token(&token).await?;
    tx.commit(&audit_context, &[event(ConfigEventType::LongLivedIssued, &token)]).await?;
    Ok(tokens)
}

async fn tenant(
    context: &Context,
    caller: &AuthenticatedRequest,
) -> OAuthResult<Option<TenantHostId>> {
    let bound = caller.client().bound_to.as_ref().map(|tenant| tenant.id);
    let Some(named) = caller.parameters().optional("host")? else { return Ok(bound) };
    let is_usable =
        context.store.fresh_key_set(context.master.id, &KeyOwner::Tenant(named)).await?.is_some();
    if !is_usable || bound.is_some_and(|bound| bound != named) {
        return Err(OAuthError::invalid(
            "host",
            InvalidValue("is not a tenant that this client serves"),
        )
        .into());
    }
    Ok(Some(named))
}

/// Returns the owner's keys. A provider's long-term key is created on first use, unless
/// light-portal manages its keys. A tenant has no such key.
async fn with_long_term_key(
    context: &Context,
    owner: KeyOwner,
    audit_context: &AuditContext,
) -> Result<Arc<IssuerKeys>, Fault> {
    if owner.provider().is_some() && !context.store.portal_owns().await? {
        let mut tx = context.begin().await?;
        let mut locked = LockedKeys::lock(tx.as_mut(), owner.clone(), audit_context.now).await?;
        locked.ensure_long_term_key().await?;
        let events = locked.events;
        tx.commit(audit_context, &events).await?;
    }
    let keys = context.store.fresh_key_set(context.master.id, &owner).await?;
    keys.ok_or_else(|| Fault::Unavailable("the issuer has just been disabled".to_owned()))
}

pub(super) async fn list(
    context: &Context,
    call: &AuthorizedCall,
    list: ListLongLivedTokens,
) -> ApiResult<Page<LongLivedToken>> {
    let pagination = list.input.pagination()?;
    let tokens = context.begin().await?.long_lived_tokens(call.tenant, &pagination).await?;
    Ok(pagination.page(tokens, |token| token.jti.clone()))
}

pub(super) async fn revoke(
    context: &Context,
    call: &AuthorizedCall,
    revoke: RevokeLongLivedToken,
) -> ApiResult<()> {
    let mut tx = context.begin().await?;
    let token = tx
        .delete_long_lived_token(call.tenant, &revoke.jti)
        .await?
        .ok_or_else(|| ApiError::not_found("token"))?;
    Ok(context
        .commit_admin_change(tx, call, &[event(ConfigEventType::LongLivedRevoked, &token)], None)
        .await?)
}

fn event(event_type: ConfigEventType, token: &LongLivedToken) -> ConfigEvent {
    ConfigEvent {
        event_type,
        tenant: token.tenant_id,
        client: Some(token.client_id),
        detail: json!(token),
    }
}
