//! Stores tenants' mail domains.

use async_trait::async_trait;
use sqlx::QueryBuilder;
use tenantry_api::paging::Pagination;
use tenantry_api::sso::{Domain, DomainProof};
use tenantry_domain::{DomainName, Fault, TenantHostId};
use tenantry_runtime::database::{
    Filter, Sql, false_on_unique_violation, fault, fetch_as, fetch_search_as,
};

use super::PostgresTransaction;
use crate::sso::ports::DomainStore;

impl PostgresTransaction {
    fn select_domains(&self, tenant: Option<TenantHostId>) -> Sql {
        let mut sql = QueryBuilder::new(
            "SELECT json_build_object('domain', domain, 'tenant_id', host_id, 'proved_by', proved_by,
                                      'record_name', '_tenantry.' || domain, 'record_value', challenge)
             FROM tenant_domain_t WHERE true",
        );
        sql.and("auth_host_id =", Some(self.master.uuid()))
            .and("host_id =", tenant.map(TenantHostId::uuid));
        sql
    }
}

#[async_trait]
impl DomainStore for PostgresTransaction {
    async fn list(
        &mut self,
        tenant: Option<TenantHostId>,
        pagination: &Pagination<(String, TenantHostId)>,
    ) -> Result<Vec<Domain>, Fault> {
        let mut sql = self.select_domains(tenant);
        if let Some((domain, host)) = &pagination.after {
            sql.push(" AND (domain, host_id) > (")
                .push_bind(domain)
                .push(", ")
                .push_bind(host.uuid())
                .push(")");
        }
        sql.search("domain", &pagination.search)
            .order_and_limit("domain, host_id", pagination.rows());
        fetch_search_as(&mut sql, &pagination.search, &mut *self.tx).await
    }

    async fn find(
        &mut self,
        tenant: TenantHostId,
        name: &DomainName,
    ) -> Result<Option<Domain>, Fault> {
        let mut sql = self.select_domains(Some(tenant));
        Ok(fetch_as(sql.and("domain =", Some(name.as_str())), &mut *self.tx).await?.pop())
    }

    async fn insert(
        &mut self,
        tenant: TenantHostId,
        name: &DomainName,
        challenge: &str,
    ) -> Result<bool, Fault> {
        let insert = sqlx::query!(
            "INSERT INTO tenant_domain_t (auth_host_id, host_id, domain, challenge) VALUES ($1, $2, $3, $4)",
            self.master.uuid(),
            tenant.uuid(),
            name.as_str(),
            challenge,
        );
        false_on_unique_violation(insert.execute(&mut *self.tx).await)
    }

    async fn mark_verified(&mut self, domain: &Domain, proof: DomainProof) -> Result<bool, Fault> {
        let update = sqlx::query!(
            "UPDATE tenant_domain_t SET proved_by = $4 WHERE auth_host_id = $1 AND host_id = $2 AND domain = $3",
            self.master.uuid(),
            domain.tenant_id.uuid(),
            domain.domain,
            proof.as_str(),
        );
        false_on_unique_violation(update.execute(&mut *self.tx).await)
    }

    async fn delete(&mut self, domain: &Domain) -> Result<(), Fault> {
        let delete = sqlx::query!(
            "DELETE FROM tenant_domain_t WHERE auth_host_id = $1 AND host_id = $2 AND domain = $3",
            self.master.uuid(),
            domain.tenant_id.uuid(),
            domain.domain,
        );
        delete.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn owner_of(&mut self, name: &str) -> Result<Option<TenantHostId>, Fault> {
        let found = sqlx::query_scalar!(
            "SELECT d.host_id FROM tenant_domain_t d JOIN tenant_v t USING (host_id)
             WHERE d.auth_host_id = $1 AND domain = $2 AND proved_by IS NOT NULL AND usable",
            self.master.uuid(),
            name,
        );
        Ok(found.fetch_optional(&mut *self.tx).await.map_err(fault)?.map(TenantHostId::from_uuid))
    }
}
