//! Reads and changes a tenant's branding: its colour and its logo.

use serde_json::json;
use tenantry_api::brand::Brand;
use tenantry_api::operations::{GetBrand, UpdateBrand};
use tenantry_api::self_service::BrowserRequest;
use tenantry_crypto::{base64url, from_base64};
use tenantry_domain::api_error::ApiError;
use tenantry_domain::brand::logo_type;
use tenantry_domain::operator::AuthorizedCall;
use tenantry_domain::{AuthHostId, Fault, InvalidValue, TenantHostId};

use crate::event::{Event, EventVerb};
use crate::ports::Transaction;
use crate::{ApiResult, Context};

/// Returns the tenant's branding, or else the master host's. A tenant that has set none does not
/// show its name either.
pub(crate) async fn effective_brand(
    tx: &mut dyn Transaction,
    master: AuthHostId,
    tenant: Option<TenantHostId>,
) -> Result<Option<Brand>, Fault> {
    for host in tenant.into_iter().chain([master.as_tenant()]) {
        if let Some(brand) = tx.branding().find(host).await?.filter(Brand::is_set) {
            return Ok(Some(brand));
        }
    }
    Ok(None)
}

pub(crate) async fn of_request(
    context: &Context,
    browser_request: &BrowserRequest,
) -> Result<Option<Brand>, Fault> {
    let mut tx = context.read().await?;
    let tenant = match browser_request.workspace.as_ref().and_then(|name| name.parse().ok()) {
        Some(slug) => tx.tenants().id_of_slug(&slug).await?,
        None => None,
    };
    let is_open = match tenant {
        Some(id) => tx.tenants().find(id).await?.is_some() && tx.tenants().is_usable(id).await?,
        None => false,
    };
    effective_brand(tx.as_mut(), context.master, tenant.filter(|_| is_open)).await
}

pub(crate) async fn logo(context: &Context, digest: &str) -> ApiResult<String> {
    let logo = context.read().await?.branding().find_logo(digest).await?;
    Ok(base64url(logo.ok_or_else(|| ApiError::not_found("logo"))?))
}

pub(crate) async fn get(context: &Context, call: &AuthorizedCall, _: GetBrand) -> ApiResult<Brand> {
    find(context.read().await?.as_mut(), call.tenant()?).await
}

pub(crate) async fn update(
    context: &Context,
    call: &AuthorizedCall,
    UpdateBrand { input }: UpdateBrand,
) -> ApiResult<Brand> {
    call.refuse_if_bound_to_master(context.master, "change the platform's look")?;
    let tenant = call.tenant()?;
    let mut change = context.begin_change_in(call, tenant).await?;
    if let Some(colour) = &input.colour {
        change.tx.branding().set_colour(tenant, colour.as_ref()).await?;
    }
    if let Some(logo) = &input.logo {
        let logo = logo.as_deref().map(image).transpose();
        change
            .tx
            .branding()
            .set_logo(tenant, logo.map_err(|why| ApiError::invalid("logo", why))?.as_deref())
            .await?;
    }
    let brand = find(change.tx.as_mut(), tenant).await?;
    change.events.push(Event::named("Brand", EventVerb::Updated, tenant, "brand", json!(brand)));
    context.commit(change).await?;
    Ok(brand)
}

fn image(text: &str) -> Result<Vec<u8>, InvalidValue> {
    let bytes = from_base64(text).ok_or(InvalidValue("must be base64"))?;
    logo_type(&bytes).map(|_| bytes)
}

async fn find(tx: &mut dyn Transaction, tenant: TenantHostId) -> ApiResult<Brand> {
    Ok(tx.branding().find(tenant).await?.ok_or_else(|| ApiError::not_found("tenant"))?)
}
