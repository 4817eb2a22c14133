//! Organisations and hosts.

use async_trait::async_trait;
use tenantry_domain::{Fault, Slug};
use tenantry_runtime::database::fault;

use super::Work;
use crate::ports::{NewHost, NewOrg, Tenants};

#[async_trait]
impl Tenants for Work {
    async fn insert_org(&mut self, org: &NewOrg) -> Result<bool, Fault> {
        let insert = sqlx::query!(
            "INSERT INTO org_t (domain, org_name, org_desc, org_owner) VALUES ($1, $2, $3, $4)
             ON CONFLICT DO NOTHING",
            org.domain.as_str(),
            org.name,
            org.description,
            org.owner.uuid(),
        );
        Ok(insert.execute(&mut *self.0).await.map_err(fault)?.rows_affected() == 1)
    }

    async fn insert_host(&mut self, host: &NewHost, slug: Option<&Slug>) -> Result<bool, Fault> {
        let insert = sqlx::query!(
            "INSERT INTO host_t (host_id, domain, sub_domain, slug, host_name, host_desc, host_owner)
             VALUES ($1, $2, $3, $4, $5, $6, $7)
             ON CONFLICT DO NOTHING",
            host.id.uuid(),
            host.domain.as_str(),
            host.sub_domain.as_str(),
            slug.map(Slug::as_str),
            host.name,
            host.description,
            host.owner.uuid(),
        );
        Ok(insert.execute(&mut *self.0).await.map_err(fault)?.rows_affected() == 1)
    }
}
