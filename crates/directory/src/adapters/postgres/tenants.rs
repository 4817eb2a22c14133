//! Stores organisations and hosts.

use async_trait::async_trait;
use sqlx::QueryBuilder;
use tenantry_api::paging::Pagination;
use tenantry_api::tenants::{Tenant, TenantNode};
use tenantry_domain::{Fault, Slug, TenantHostId, UserId};
use tenantry_runtime::database::{
    Filter, Sql, false_on_unique_violation, fault, fetch_as, fetch_search_as,
};

use super::PostgresTransaction;
use crate::tenants::ports::{NewHost, NewOrg, TenantStore};

impl PostgresTransaction {
    fn select_tenants(&self, only: Option<TenantHostId>) -> Sql {
        let mut sql = QueryBuilder::new(
            "SELECT json_build_object('id', host_id, 'name', name, 'slug', slug, 'type', host_type,
                                      'parent_id', parent_id, 'status', status,
                                      'has_children', EXISTS (SELECT FROM host_t
                                                              WHERE parent_id = t.host_id AND active OFFSET 0))
             FROM tenant_v t WHERE NOT deleted AND (auth_host_id IS NULL OR auth_host_id = ",
        );
        sql.push_bind(self.master.uuid()).push(")").and("host_id =", only.map(TenantHostId::uuid));
        sql
    }
}

#[async_trait]
impl TenantStore for PostgresTransaction {
    async fn list(
        &mut self,
        only: Option<TenantHostId>,
        parent: Option<Option<TenantHostId>>,
        pagination: &Pagination<TenantHostId>,
    ) -> Result<Vec<TenantNode>, Fault> {
        let mut sql = self.select_tenants(only);
        if parent == Some(None) {
            sql.push(" AND parent_id IS NULL");
        }
        sql.and("parent_id =", parent.flatten().map(TenantHostId::uuid))
            .and("host_id >", pagination.after.map(TenantHostId::uuid))
            .search_or_id("name, slug", "host_id", &pagination.search)
            .order_and_limit("host_id", pagination.rows());
        fetch_search_as(&mut sql, &pagination.search, &mut *self.tx).await
    }

    async fn find(&mut self, id: TenantHostId) -> Result<Option<Tenant>, Fault> {
        Ok(fetch_as(&mut self.select_tenants(Some(id)), &mut *self.tx).await?.pop())
    }

    async fn id_of_slug(&mut self, slug: &Slug) -> Result<Option<TenantHostId>, Fault> {
        let found =
            sqlx::query_scalar!("SELECT host_id FROM host_t WHERE slug = $1", slug.as_str());
        Ok(found.fetch_optional(&mut *self.tx).await.map_err(fault)?.map(TenantHostId::from_uuid))
    }

    async fn lock(&mut self, id: TenantHostId) -> Result<(), Fault> {
        let lock = sqlx::query!(
            "SELECT host_id FROM host_t WHERE host_id = $1 FOR NO KEY UPDATE",
            id.uuid()
        );
        lock.fetch_optional(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn lock_tree(&mut self) -> Result<(), Fault> {
        let lock = sqlx::query("SELECT pg_advisory_xact_lock(hashtext('tenantry tenant tree'), 0)");
        lock.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn lineage(&mut self, id: TenantHostId) -> Result<Vec<TenantHostId>, Fault> {
        sqlx::query!(
            r#"WITH RECURSIVE up AS (
                   SELECT host_id, parent_id FROM host_t WHERE host_id = $1
                   UNION
                   SELECT h.host_id, h.parent_id FROM up JOIN host_t h ON h.host_id = up.parent_id
               )
               SELECT host_id AS "id!" FROM up"#,
            id.uuid(),
        )
        .map(|row| TenantHostId::from_uuid(row.id))
        .fetch_all(&mut *self.tx)
        .await
        .map_err(fault)
    }

    async fn subtree(&mut self, id: TenantHostId) -> Result<Vec<(TenantHostId, usize)>, Fault> {
        sqlx::query!(
            r#"WITH RECURSIVE down AS (
                   SELECT $1::uuid AS host_id, 1 AS level
                   UNION ALL
                   SELECT h.host_id, level + 1 FROM down JOIN host_t h ON h.parent_id = down.host_id
                   WHERE h.active AND level < 16
               )
               SELECT host_id AS "id!", level AS "level!" FROM down"#,
            id.uuid(),
        )
        .map(|row| (TenantHostId::from_uuid(row.id), row.level.unsigned_abs() as usize))
        .fetch_all(&mut *self.tx)
        .await
        .map_err(fault)
    }

    async fn is_usable(&mut self, id: TenantHostId) -> Result<bool, Fault> {
        let usable = sqlx::query_scalar!(
            r#"SELECT usable AS "usable!" FROM tenant_v WHERE host_id = $1"#,
            id.uuid()
        );
        usable.fetch_one(&mut *self.tx).await.map_err(fault)
    }

    async fn count_owned_by(&mut self, owner: UserId) -> Result<u32, Fault> {
        let count = sqlx::query_scalar!(
            r#"SELECT count(*)::integer AS "count!" FROM host_t WHERE host_owner = $1 AND active"#,
            owner.uuid(),
        );
        count.fetch_one(&mut *self.tx).await.map(i32::unsigned_abs).map_err(fault)
    }

    /// The owner columns take no NULL, so here and below the nil UUID stands for nobody.
    async fn insert_org(&mut self, org: &NewOrg) -> Result<bool, Fault> {
        let insert = sqlx::query!(
            "INSERT INTO org_t (domain, org_name, org_desc, org_owner) VALUES ($1, $2, $3, $4)
             ON CONFLICT DO NOTHING",
            org.domain.as_str(),
            org.name,
            org.description,
            org.owner.map(UserId::uuid).unwrap_or_default(),
        );
        Ok(insert.execute(&mut *self.tx).await.map_err(fault)?.rows_affected() == 1)
    }

    async fn insert_host(&mut self, host: &NewHost, slug: Option<&Slug>) -> Result<bool, Fault> {
        let insert = sqlx::query!(
            "WITH activated AS (DELETE FROM pending_tenant_t WHERE slug = $5::text)
             INSERT INTO host_t (host_id, auth_host_id, domain, sub_domain, slug, host_name, host_desc,
                                 host_owner, host_type, parent_id)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
             ON CONFLICT DO NOTHING",
            host.id.uuid(),
            self.master.uuid(),
            host.domain.as_str(),
            host.sub_domain.as_str(),
            slug.map(Slug::as_str),
            host.name,
            host.description,
            host.owner.map(UserId::uuid).unwrap_or_default(),
            host.kind,
            host.parent.map(TenantHostId::uuid),
        );
        Ok(insert.execute(&mut *self.tx).await.map_err(fault)?.rows_affected() == 1)
    }

    async fn update(&mut self, tenant: &Tenant) -> Result<bool, Fault> {
        let update = sqlx::query!(
            "UPDATE host_t
             SET host_name = left($2, 128), slug = $3, host_type = $4, parent_id = $5, status = $6,
                 aggregate_version = aggregate_version + 1, update_ts = now()
             WHERE host_id = $1",
            tenant.id.uuid(),
            tenant.name,
            tenant.slug,
            tenant.r#type,
            tenant.parent_id.map(TenantHostId::uuid),
            tenant.status.as_str(),
        );
        false_on_unique_violation(update.execute(&mut *self.tx).await)
    }

    async fn delete(&mut self, id: TenantHostId) -> Result<(), Fault> {
        let delete = sqlx::query!(
            "WITH operators AS (DELETE FROM operator_t WHERE host_id = $1),
                  domains AS (DELETE FROM tenant_domain_t WHERE host_id = $1),
                  members AS (UPDATE user_host_t SET active = false, current = false WHERE host_id = $1)
             UPDATE host_t SET active = false, delete_ts = now() WHERE host_id = $1",
            id.uuid(),
        );
        delete.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }
}
