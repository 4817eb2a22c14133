//! Tenants: creating and managing them, their workspaces and their branding.

pub(crate) mod branding;
pub(crate) mod claim_org;
pub(crate) mod create;
pub(crate) mod create_master_host;
pub(crate) mod create_with_owner;
pub(crate) mod manage;
pub(crate) mod name_workspace;
pub mod ports;
pub(crate) mod workspaces;

use tenantry_api::tenants::Tenant;
use tenantry_domain::TenantHostId;
use tenantry_domain::api_error::ApiError;

use crate::ApiResult;
use crate::ports::Transaction;

pub(crate) async fn find(tx: &mut dyn Transaction, id: TenantHostId) -> ApiResult<Tenant> {
    Ok(tx.tenants().find(id).await?.ok_or_else(|| ApiError::not_found("tenant"))?)
}
