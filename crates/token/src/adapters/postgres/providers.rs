//! Reads and writes providers for the admin API.

use async_trait::async_trait;
use sqlx::QueryBuilder;
use tenantry_api::clients::Provider;
use tenantry_api::paging::Pagination;
use tenantry_domain::{Fault, ProviderId};
use tenantry_runtime::database::{
    Filter, Sql, false_on_unique_violation, fault, fetch_as, fetch_search_as,
};

use super::PostgresTransaction;
use crate::ports::Providers;

impl PostgresTransaction {
    fn select_providers(&self) -> Sql {
        let mut sql = QueryBuilder::new(
            "SELECT json_build_object('id', provider_id, 'name', provider_name, 'enabled', active)
             FROM auth_provider_t WHERE delete_ts IS NULL",
        );
        sql.and("host_id =", Some(self.master.uuid()));
        sql
    }
}

#[async_trait]
impl Providers for PostgresTransaction {
    async fn providers(
        &mut self,
        pagination: &Pagination<ProviderId>,
    ) -> Result<Vec<Provider>, Fault> {
        let mut sql = self.select_providers();
        sql.and("provider_id >", pagination.after.as_ref().map(ProviderId::as_str))
            .search("provider_id, provider_name", &pagination.search)
            .order_and_limit("provider_id", pagination.rows());
        fetch_search_as(&mut sql, &pagination.search, &mut *self.tx).await
    }

    async fn provider(&mut self, id: &ProviderId) -> Result<Option<Provider>, Fault> {
        let mut sql = self.select_providers();
        sql.and("provider_id =", Some(id.as_str())).push(" FOR NO KEY UPDATE");
        Ok(fetch_as(&mut sql, &mut *self.tx).await?.pop())
    }

    async fn insert_provider(&mut self, provider: &Provider) -> Result<bool, Fault> {
        let insert = sqlx::query!(
            "INSERT INTO auth_provider_t (host_id, provider_id, provider_name, jwk)
             VALUES ($1, $2, $3, '')
             ON CONFLICT DO NOTHING",
            self.master.uuid(),
            provider.id.as_str(),
            provider.name,
        );
        Ok(insert.execute(&mut *self.tx).await.map_err(fault)?.rows_affected() == 1)
    }

    async fn update_provider(&mut self, provider: &Provider) -> Result<bool, Fault> {
        let update = sqlx::query!(
            "UPDATE auth_provider_t SET provider_name = $3, active = $4, update_ts = now()
             WHERE host_id = $1 AND provider_id = $2",
            self.master.uuid(),
            provider.id.as_str(),
            provider.name,
            provider.enabled,
        );
        false_on_unique_violation(update.execute(&mut *self.tx).await)
    }

    async fn delete_provider(&mut self, id: &ProviderId) -> Result<(), Fault> {
        let delete = sqlx::query!(
            "WITH links AS (UPDATE auth_provider_client_t SET active = false
                            WHERE host_id = $1 AND provider_id = $2),
                  keys AS (DELETE FROM auth_provider_key_t WHERE host_id = $1 AND provider_id = $2)
             UPDATE auth_provider_t SET active = false, delete_ts = now()
             WHERE host_id = $1 AND provider_id = $2",
            self.master.uuid(),
            id.as_str(),
        );
        delete.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }
}
