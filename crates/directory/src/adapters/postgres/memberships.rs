//! Memberships and roles.

use async_trait::async_trait;
use tenantry_domain::tenancy::{Membership, Tenant};
use tenantry_domain::{Fault, TenantHostId, UserId};
use tenantry_runtime::database::fault;

use super::Work;
use crate::ports::Memberships;

#[async_trait]
impl Memberships for Work {
    async fn memberships(&mut self, user: UserId) -> Result<Vec<Membership>, Fault> {
        sqlx::query!(
            r#"SELECT host_id AS "host_id!", slug, name AS "name!", host_type AS "kind!",
                      current AS "current!"
               FROM membership_v WHERE user_id = $1 AND usable
               ORDER BY lower(name), host_id"#,
            user.uuid(),
        )
        .map(|row| {
            let slug = row.slug.and_then(|slug| slug.parse().ok());
            let tenant = Tenant { id: TenantHostId::from_uuid(row.host_id), slug };
            Membership {
                tenant,
                name: row.name,
                kind: row.kind,
                current: row.current,
                usable: true,
            }
        })
        .fetch_all(&mut *self.0)
        .await
        .map_err(fault)
    }

    async fn add_member(&mut self, tenant: TenantHostId, user: UserId) -> Result<(), Fault> {
        let insert = sqlx::query!(
            "INSERT INTO user_host_t (host_id, user_id, current)
             VALUES ($1, $2, NOT EXISTS (SELECT FROM user_host_t
                                         WHERE user_id = $2 AND (active OR current)))",
            tenant.uuid(),
            user.uuid(),
        );
        insert.execute(&mut *self.0).await.map(drop).map_err(fault)
    }

    /// Two statements, because the index that allows one current membership checks each row as
    /// it is written.
    async fn make_current(&mut self, tenant: TenantHostId, user: UserId) -> Result<(), Fault> {
        let clear = sqlx::query!(
            "UPDATE user_host_t SET current = false, update_ts = now() WHERE user_id = $1 AND current",
            user.uuid(),
        );
        clear.execute(&mut *self.0).await.map_err(fault)?;
        let set = sqlx::query!(
            "UPDATE user_host_t
             SET current = true, aggregate_version = aggregate_version + 1, update_ts = now()
             WHERE host_id = $1 AND user_id = $2",
            tenant.uuid(),
            user.uuid(),
        );
        set.execute(&mut *self.0).await.map(drop).map_err(fault)
    }

    async fn insert_role(&mut self, tenant: TenantHostId, role: &str) -> Result<(), Fault> {
        let insert = sqlx::query!(
            "INSERT INTO role_t (host_id, role_id) VALUES ($1, $2)",
            tenant.uuid(),
            role
        );
        insert.execute(&mut *self.0).await.map(drop).map_err(fault)
    }

    async fn grant_role(
        &mut self,
        tenant: TenantHostId,
        role: &str,
        user: UserId,
    ) -> Result<(), Fault> {
        let insert = sqlx::query!(
            "INSERT INTO role_user_t (host_id, role_id, user_id) VALUES ($1, $2, $3)",
            tenant.uuid(),
            role,
            user.uuid(),
        );
        insert.execute(&mut *self.0).await.map(drop).map_err(fault)
    }
}
