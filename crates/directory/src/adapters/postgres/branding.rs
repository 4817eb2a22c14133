//! Stores tenants' colours and logos.

use async_trait::async_trait;
use tenantry_api::brand::Brand;
use tenantry_crypto::Digest;
use tenantry_domain::brand::LOGO_PATH;
use tenantry_domain::{Colour, Fault, TenantHostId};
use tenantry_runtime::database::fault;

use super::PostgresTransaction;
use crate::tenants::ports::BrandingStore;

#[async_trait]
impl BrandingStore for PostgresTransaction {
    async fn find(&mut self, tenant: TenantHostId) -> Result<Option<Brand>, Fault> {
        sqlx::query!(
            r#"SELECT t.name AS "name!", b.colour, b.logo_digest
               FROM tenant_v t LEFT JOIN tenant_brand_t b USING (host_id)
               WHERE host_id = $1 AND NOT t.deleted"#,
            tenant.uuid(),
        )
        .map(|row| Brand {
            name: row.name,
            colour: row.colour.and_then(|colour| colour.parse().ok()),
            logo_path: row.logo_digest.map(|digest| format!("{LOGO_PATH}/{digest}")),
        })
        .fetch_optional(&mut *self.tx)
        .await
        .map_err(fault)
    }

    async fn set_colour(
        &mut self,
        tenant: TenantHostId,
        colour: Option<&Colour>,
    ) -> Result<(), Fault> {
        let set = sqlx::query!(
            "INSERT INTO tenant_brand_t (host_id, colour) VALUES ($1, $2)
             ON CONFLICT (host_id) DO UPDATE SET colour = $2",
            tenant.uuid(),
            colour.map(Colour::as_str),
        );
        set.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn set_logo(&mut self, tenant: TenantHostId, logo: Option<&[u8]>) -> Result<(), Fault> {
        let set = sqlx::query!(
            "INSERT INTO tenant_brand_t (host_id, logo, logo_digest) VALUES ($1, $2, $3)
             ON CONFLICT (host_id) DO UPDATE SET logo = $2, logo_digest = $3",
            tenant.uuid(),
            logo,
            logo.map(|bytes| Digest::of(bytes).to_base64url()),
        );
        set.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn find_logo(&mut self, digest: &str) -> Result<Option<Vec<u8>>, Fault> {
        let found = sqlx::query_scalar!(
            r#"SELECT logo AS "logo!" FROM tenant_brand_t JOIN host_t USING (host_id)
               WHERE logo_digest = $1 AND active LIMIT 1"#,
            digest,
        );
        found.fetch_optional(&mut *self.tx).await.map_err(fault)
    }
}
