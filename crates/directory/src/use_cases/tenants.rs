//! An operator reads, changes and deletes tenants.

use serde_json::json;
use tenantry_api::operations::{DeleteTenant, GetTenant, ListTenants, UpdateTenant};
use tenantry_api::paging::Page;
use tenantry_api::tenants::{Tenant, TenantNode};
use tenantry_domain::api_error::{ApiError, ApiErrorCode, field, text_field};
use tenantry_domain::hierarchy::{TenantStatus, check_nesting};
use tenantry_domain::operator::{AuthorizedCall, OperatorRole};
use tenantry_domain::revocation::SessionSelector;
use tenantry_domain::session::EndReason;
use tenantry_domain::{InvalidValue, Slug, TenantHostId};

use super::ApiResult;
use crate::Context;
use crate::event::{Event, Verb};
use crate::ports::Transaction;

pub(crate) const MAX_NAME_CHARS: usize = 128;

pub(super) async fn list(
    context: &Context,
    call: &AuthorizedCall,
    list: ListTenants,
) -> ApiResult<Page<TenantNode>> {
    let pagination = list.input.pagination()?;
    let parent = match list.input.parent.as_deref() {
        Some("none") => Some(None),
        Some(id) => Some(Some(field("parent", id)?)),
        None => None,
    };
    let tenants =
        context.read().await?.tenants(call.caller.own_tenant, parent, &pagination).await?;
    Ok(pagination.page(tenants, |node| node.tenant.id))
}

pub(super) async fn get(
    context: &Context,
    call: &AuthorizedCall,
    _: GetTenant,
) -> ApiResult<Tenant> {
    find(context.read().await?.as_mut(), call.tenant()?).await
}

pub(super) async fn update(
    context: &Context,
    call: &AuthorizedCall,
    UpdateTenant { input }: UpdateTenant,
) -> ApiResult<Tenant> {
    let id = call.tenant()?;
    call.require_at_master(context.master, "rename the platform")?;
    let reshapes = input.parent_id.is_some() || input.status.is_some();
    if reshapes || input.slug.is_some() || input.r#type.is_some() {
        call.require(
            OperatorRole::PlatformAdmin,
            "change a tenant's slug, type, parent_id or status",
        )?;
    }
    if input.status == Some(TenantStatus::Pending) {
        return Err(ApiError::invalid("status", InvalidValue("must be active or suspended")).into());
    }
    input.slug.as_ref().map(check_slug).transpose()?;

    if reshapes && input.status != Some(TenantStatus::Suspended) {
        context.outbox.drain().await?;
    }
    let mut change = context.change_for(call).await?;
    if reshapes {
        spare_master(context, id)?;
        change.tx.lock_tree().await?;
    }
    change.tx.lock_tenant(id).await?;
    let before = find(change.tx.as_mut(), id).await?;
    let was_usable = change.tx.is_usable(id).await?;
    let subtree = change.tx.subtree(id).await?;
    if let Some(Some(parent)) = input.parent_id {
        let levels = subtree.iter().map(|(_, level)| *level).max().unwrap_or(1);
        check_parent(change.tx.as_mut(), id, levels, parent).await?;
    }

    let tenant = Tenant {
        id,
        name: input
            .name
            .map_or(Ok(before.name), |name| text_field("name", &name, MAX_NAME_CHARS))?,
        slug: input.slug.map(|slug| slug.to_string()).or(before.slug),
        r#type: input.r#type.map_or(before.r#type, |kind| kind.to_string()),
        parent_id: input.parent_id.unwrap_or(before.parent_id),
        status: input.status.unwrap_or(before.status),
    };
    let moves = tenant.parent_id != before.parent_id;
    let accepted = if moves { Some(change.accepted_logins(id).await?) } else { None };
    let tenants: Vec<_> = subtree.into_iter().map(|(id, _)| id).collect();
    if !was_usable {
        change.revoke_lapsed_invitations(Some(&tenants), None).await?;
    }
    if !change.tx.update_tenant(&tenant).await? {
        return Err(slug_taken().into());
    }
    if let Some(accepted) = accepted {
        change.end_logins_changed_since(accepted).await?;
    }
    change.events.push(Event::host(Verb::Updated, id, json!(tenant)));
    if reshapes && !(was_usable && change.tx.is_usable(id).await?) {
        change.revoke_lapsed_invitations(Some(&tenants), None).await?;
        change
            .end_sessions(SessionSelector::Tenants { tenants }, EndReason::TenantDisabled)
            .await?;
    }
    context.finish(change).await?;
    Ok(tenant)
}

pub(super) async fn delete(
    context: &Context,
    call: &AuthorizedCall,
    _: DeleteTenant,
) -> ApiResult<()> {
    let id = call.tenant()?;
    spare_master(context, id)?;
    let mut change = context.change_for(call).await?;
    change.tx.lock_tree().await?;
    change.tx.lock_tenant(id).await?;
    let tenant = find(change.tx.as_mut(), id).await?;
    if change.tx.subtree(id).await?.len() > 1 {
        return Err(ApiErrorCode::Conflict
            .because("move or delete the tenants under it first")
            .into());
    }

    change.tx.delete_tenant(id).await?;
    change.events.push(Event::host(Verb::Deleted, id, json!(tenant)));
    change
        .end_sessions(SessionSelector::Tenants { tenants: vec![id] }, EndReason::TenantDisabled)
        .await?;
    context.finish(change).await
}

pub(super) async fn find(tx: &mut dyn Transaction, id: TenantHostId) -> ApiResult<Tenant> {
    Ok(tx.tenant(id).await?.ok_or_else(|| ApiError::not_found("tenant"))?)
}

/// Call it with the tree locked.
pub(super) async fn check_parent(
    tx: &mut dyn Transaction,
    id: TenantHostId,
    levels: usize,
    parent: TenantHostId,
) -> ApiResult<()> {
    let fits = match tx.tenant(parent).await? {
        Some(_) => check_nesting(id, levels, &tx.lineage(parent).await?),
        None => Err(InvalidValue("is not a tenant")),
    };
    Ok(fits.map_err(|why| ApiError::invalid("parent_id", why))?)
}

pub(super) fn check_slug(slug: &Slug) -> Result<(), ApiError> {
    if slug.is_reserved() {
        Err(ApiError::invalid("slug", InvalidValue("is reserved")))
    } else {
        Ok(())
    }
}

pub(super) fn slug_taken() -> ApiError {
    ApiErrorCode::Conflict.in_field("slug", "is taken")
}

/// Without an active master host nobody could log in to undo the change.
fn spare_master(context: &Context, id: TenantHostId) -> Result<(), ApiError> {
    if id == context.master.as_tenant() {
        return Err(
            ApiErrorCode::Conflict.because("the master host cannot be moved, suspended or deleted")
        );
    }
    Ok(())
}
