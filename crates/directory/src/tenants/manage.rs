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

use crate::event::{Event, EventVerb};
use crate::ports::Transaction;
use crate::tenants::find;
use crate::tenants::ports::MAX_NAME_CHARS;
use crate::{ApiResult, Context};

pub(crate) async fn list(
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
        context.read().await?.tenants().list(call.caller.own_tenant, parent, &pagination).await?;
    Ok(pagination.page(tenants, |node| node.tenant.id))
}

pub(crate) async fn get(
    context: &Context,
    call: &AuthorizedCall,
    _: GetTenant,
) -> ApiResult<Tenant> {
    find(context.read().await?.as_mut(), call.tenant()?).await
}

pub(crate) async fn update(
    context: &Context,
    call: &AuthorizedCall,
    UpdateTenant { input }: UpdateTenant,
) -> ApiResult<Tenant> {
    let id = call.tenant()?;
    call.refuse_if_bound_to_master(context.master, "rename the platform")?;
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
    let mut change = context.begin_change_by(call).await?;
    if reshapes {
        refuse_if_master_host(context, id)?;
        change.tx.tenants().lock_tree().await?;
    }
    change.tx.tenants().lock(id).await?;
    let before = find(change.tx.as_mut(), id).await?;
    let was_usable = change.tx.tenants().is_usable(id).await?;
    let subtree = change.tx.tenants().subtree(id).await?;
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
    let accepted_providers = if moves { Some(change.accepted_logins(id).await?) } else { None };
    let tenants: Vec<_> = subtree.into_iter().map(|(id, _)| id).collect();
    if !was_usable {
        change.revoke_lapsed_invitations(Some(&tenants), None).await?;
    }
    if !change.tx.tenants().update(&tenant).await? {
        return Err(slug_taken().into());
    }
    if let Some(accepted_providers) = accepted_providers {
        change.end_logins_changed_since(accepted_providers).await?;
    }
    change.events.push(Event::host(EventVerb::Updated, id, json!(tenant)));
    if reshapes && !(was_usable && change.tx.tenants().is_usable(id).await?) {
        change.revoke_lapsed_invitations(Some(&tenants), None).await?;
        change
            .end_sessions(SessionSelector::Tenants { tenants }, EndReason::TenantDisabled)
            .await?;
    }
    context.commit(change).await?;
    Ok(tenant)
}

pub(crate) async fn delete(
    context: &Context,
    call: &AuthorizedCall,
    _: DeleteTenant,
) -> ApiResult<()> {
    let id = call.tenant()?;
    refuse_if_master_host(context, id)?;
    let mut change = context.begin_change_by(call).await?;
    change.tx.tenants().lock_tree().await?;
    change.tx.tenants().lock(id).await?;
    let tenant = find(change.tx.as_mut(), id).await?;
    if change.tx.tenants().subtree(id).await?.len() > 1 {
        return Err(ApiErrorCode::Conflict
            .because("move or delete the tenants under it first")
            .into());
    }

    change.tx.tenants().delete(id).await?;
    change.events.push(Event::host(EventVerb::Deleted, id, json!(tenant)));
    change
        .end_sessions(SessionSelector::Tenants { tenants: vec![id] }, EndReason::TenantDisabled)
        .await?;
    context.commit(change).await
}

/// Checks that a subtree with this many levels may go under `parent`. The caller must have locked
/// the tenant tree.
pub(crate) async fn check_parent(
    tx: &mut dyn Transaction,
    id: TenantHostId,
    levels: usize,
    parent: TenantHostId,
) -> ApiResult<()> {
    let fits = match tx.tenants().find(parent).await? {
        Some(_) => check_nesting(id, levels, &tx.tenants().lineage(parent).await?),
        None => Err(InvalidValue("is not a tenant")),
    };
    Ok(fits.map_err(|why| ApiError::invalid("parent_id", why))?)
}

pub(crate) fn check_slug(slug: &Slug) -> Result<(), ApiError> {
    if slug.is_reserved() {
        Err(ApiError::invalid("slug", InvalidValue("is reserved")))
    } else {
        Ok(())
    }
}

pub(crate) fn slug_taken() -> ApiError {
    ApiErrorCode::Conflict.in_field("slug", "is taken")
}

/// Without an active master host nobody could log in to undo the change.
fn refuse_if_master_host(context: &Context, id: TenantHostId) -> Result<(), ApiError> {
    if id == context.master.as_tenant() {
        return Err(
            ApiErrorCode::Conflict.because("the master host cannot be moved, suspended or deleted")
        );
    }
    Ok(())
}
