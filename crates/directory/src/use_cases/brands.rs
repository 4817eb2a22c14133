//! A tenant's look.

use serde_json::json;
use tenantry_api::brand::Brand;
use tenantry_api::operations::{GetBrand, UpdateBrand};
use tenantry_api::self_service::BrowserRequest;
use tenantry_crypto::{base64url, from_base64};
use tenantry_domain::api_error::ApiError;
use tenantry_domain::brand::logo_type;
use tenantry_domain::operator::AuthorizedCall;
use tenantry_domain::{AuthHostId, Fault, InvalidValue, TenantHostId};

use super::ApiResult;
use crate::Context;
use crate::event::{Event, Verb};
use crate::ports::Transaction;

/// The tenant's, or else the master host's. One that has set no look does not show its name either.
pub(super) async fn shown(
    tx: &mut dyn Transaction,
    master: AuthHostId,
    tenant: Option<TenantHostId>,
) -> Result<Option<Brand>, Fault> {
    for host in tenant.into_iter().chain([master.as_tenant()]) {
        if let Some(brand) = tx.brand(host).await?.filter(Brand::is_set) {
            return Ok(Some(brand));
        }
    }
    Ok(None)
}

pub(super) async fn of_visit(
    context: &Context,
    browser_request: &BrowserRequest,
) -> Result<Option<Brand>, Fault> {
    let mut tx = context.read().await?;
    let tenant = match browser_request.workspace.as_ref().and_then(|name| name.parse().ok()) {
        Some(slug) => tx.slug_holder(&slug).await?,
        None => None,
    };
    let is_open = match tenant {
        Some(id) => tx.tenant(id).await?.is_some() && tx.is_usable(id).await?,
        None => false,
    };
    shown(tx.as_mut(), context.master, tenant.filter(|_| is_open)).await
}

pub(super) async fn logo(context: &Context, digest: &str) -> ApiResult<String> {
    let logo = context.read().await?.logo(digest).await?;
    Ok(base64url(logo.ok_or_else(|| ApiError::not_found("logo"))?))
}

pub(super) async fn get(context: &Context, call: &AuthorizedCall, _: GetBrand) -> ApiResult<Brand> {
    find(context.read().await?.as_mut(), call.tenant()?).await
}

pub(super) async fn update(
    context: &Context,
    call: &AuthorizedCall,
    UpdateBrand { input }: UpdateBrand,
) -> ApiResult<Brand> {
    call.require_at_master(context.master, "change the platform's look")?;
    let tenant = call.tenant()?;
    let mut change = context.change_in(call, tenant).await?;
    if let Some(colour) = &input.colour {
        change.tx.set_colour(tenant, colour.as_ref()).await?;
    }
    if let Some(logo) = &input.logo {
        let logo = logo.as_deref().map(image).transpose();
        change
            .tx
            .set_logo(tenant, logo.map_err(|why| ApiError::invalid("logo", why))?.as_deref())
            .await?;
    }
    let brand = find(change.tx.as_mut(), tenant).await?;
    change.events.push(Event::named("Brand", Verb::Updated, tenant, "brand", json!(brand)));
    context.finish(change).await?;
    Ok(brand)
}

fn image(text: &str) -> Result<Vec<u8>, InvalidValue> {
    let bytes = from_base64(text).ok_or(InvalidValue("must be base64"))?;
    logo_type(&bytes).map(|_| bytes)
}

async fn find(tx: &mut dyn Transaction, tenant: TenantHostId) -> ApiResult<Brand> {
    Ok(tx.brand(tenant).await?.ok_or_else(|| ApiError::not_found("tenant"))?)
}
