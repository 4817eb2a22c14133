//! Reads and writes long-lived tokens and outside issuers.

use async_trait::async_trait;
use serde_json::json;
use sqlx::QueryBuilder;
use tenantry_api::paging::Pagination;
use tenantry_api::tokens::{LongLivedToken, OutsideIssuer, OutsideIssuerSettings};
use tenantry_domain::{Fault, TenantHostId};
use tenantry_runtime::database::{Filter, Sql, fault, fetch_as, fetch_search_as};

use super::PostgresTransaction;
use crate::ports::{LongLivedTokens, OutsideIssuers};

impl PostgresTransaction {
    /// Restricts a statement that ends in `WHERE true` to this master host.
    fn scoped_to_master(&self, statement: &'static str) -> Sql {
        let mut sql = QueryBuilder::new(statement);
        sql.and("auth_host_id =", Some(self.master.uuid()));
        sql
    }
}

#[async_trait]
impl LongLivedTokens for PostgresTransaction {
    async fn long_lived_tokens(
        &mut self,
        tenant: Option<TenantHostId>,
        pagination: &Pagination<String>,
    ) -> Result<Vec<LongLivedToken>, Fault> {
        let mut sql = self.scoped_to_master("SELECT description FROM auth_long_lived_t WHERE true");
        sql.and("host_id =", tenant.map(TenantHostId::uuid))
            .and("jti >", pagination.after.as_deref())
            .search("jti, description ->> 'sid'", &pagination.search)
            .order_and_limit("jti", pagination.rows());
        fetch_search_as(&mut sql, &pagination.search, &mut *self.tx).await
    }

    async fn insert_long_lived_token(&mut self, token: &LongLivedToken) -> Result<(), Fault> {
        let insert = sqlx::query!(
            "INSERT INTO auth_long_lived_t (auth_host_id, jti, host_id, description) VALUES ($1, $2, $3, $4)",
            self.master.uuid(),
            token.jti,
            token.tenant_id.map(TenantHostId::uuid),
            json!(token),
        );
        insert.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn delete_long_lived_token(
        &mut self,
        tenant: Option<TenantHostId>,
        jti: &str,
    ) -> Result<Option<LongLivedToken>, Fault> {
        let mut sql = self.scoped_to_master("DELETE FROM auth_long_lived_t WHERE true");
        sql.and("host_id =", tenant.map(TenantHostId::uuid))
            .and("jti =", Some(jti))
            .push(" RETURNING description");
        Ok(fetch_as(&mut sql, &mut *self.tx).await?.pop())
    }
}

#[async_trait]
impl OutsideIssuers for PostgresTransaction {
    async fn outside_issuers(
        &mut self,
        pagination: &Pagination<String>,
    ) -> Result<Vec<OutsideIssuer>, Fault> {
        let mut sql = self.scoped_to_master("SELECT settings || jsonb_build_object('name', name) FROM auth_outside_issuer_t WHERE true");
        sql.and("name >", pagination.after.as_deref())
            .search("name", &pagination.search)
            .order_and_limit("name", pagination.rows());
        fetch_search_as(&mut sql, &pagination.search, &mut *self.tx).await
    }

    async fn outside_issuer(&mut self, name: &str) -> Result<Option<OutsideIssuerSettings>, Fault> {
        let mut sql =
            self.scoped_to_master("SELECT settings FROM auth_outside_issuer_t WHERE true");
        Ok(fetch_as(sql.and("name =", Some(name)), &mut *self.tx).await?.pop())
    }

    async fn set_outside_issuer(
        &mut self,
        name: &str,
        settings: Option<&OutsideIssuerSettings>,
    ) -> Result<(), Fault> {
        let master = self.master.uuid();
        let set = match settings {
            Some(settings) => sqlx::query!(
                "INSERT INTO auth_outside_issuer_t (auth_host_id, name, settings) VALUES ($1, $2, $3)
                 ON CONFLICT (auth_host_id, name) DO UPDATE SET settings = $3",
                master,
                name,
                json!(settings),
            ),
            None => sqlx::query!("DELETE FROM auth_outside_issuer_t WHERE auth_host_id = $1 AND name = $2", master, name),
        };
        set.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }
}
