//! Tenants' looks.

use async_trait::async_trait;
use tenantry_api::brand::Brand;
use tenantry_domain::{Colour, Fault, TenantHostId};

#[async_trait]
pub trait Brands {
    /// Absent if there is no such tenant.
    async fn brand(&mut self, tenant: TenantHostId) -> Result<Option<Brand>, Fault>;

    async fn set_colour(
        &mut self,
        tenant: TenantHostId,
        colour: Option<&Colour>,
    ) -> Result<(), Fault>;

    async fn set_logo(&mut self, tenant: TenantHostId, logo: Option<&[u8]>) -> Result<(), Fault>;

    async fn logo(&mut self, digest: &str) -> Result<Option<Vec<u8>>, Fault>;
}
