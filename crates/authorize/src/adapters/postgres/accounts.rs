//! Accounts and their memberships.

use async_trait::async_trait;
use sqlx::types::Json;
use tenantry_domain::login::LoginPolicy;
use tenantry_domain::tenancy::{Access, Membership, Tenant, TenantName};
use tenantry_domain::{AuthHostId, Email, Fault, TenantHostId, UserId};
use tenantry_runtime::database::fault;

use super::Postgres;
use super::throttle::columns;
use crate::ports::{Account, Accounts, Counted, Credentials};
use crate::throttle::Bucket;

#[async_trait]
impl Accounts for Postgres {
    async fn credentials_and_count(
        &self,
        email: &Email,
        as_typed: &str,
        buckets: &[Bucket],
    ) -> Result<Counted<Credentials>, Fault> {
        // The lock waits for a reset that is being written. It is no change, so it need not reach the disk.
        let found = sqlx::query!(
            r#"SELECT user_id AS "user_id?", email AS "email?", password,
                      (SELECT NOT portal_owns FROM ownership_v) AS "ours!",
                      EXISTS (SELECT FROM login_throttle_t WHERE bucket = ANY ((SELECT $2::bytea[])::bytea[])) AS "has_counter!"
               FROM set_config('synchronous_commit', 'off', true)
               LEFT JOIN (SELECT user_id, email, password FROM user_t
                          WHERE lower(email) = $1 OR email = $1 FOR SHARE) u ON true"#,
            email.as_str(),
            &columns(buckets).0,
        );
        let rows = found.fetch_all(&self.pool).await.map_err(fault)?;
        let (is_only, has_counter) = (rows.len() == 1, rows.iter().all(|row| row.has_counter));
        let row = rows.into_iter().find(|row| is_only || row.email.as_deref() == Some(as_typed));
        let found = row.and_then(|row| {
            Some(Credentials {
                user: UserId::from_uuid(row.user_id?),
                password_hash: row.password,
                may_rehash: row.ours,
            })
        });
        Ok(Counted { found, has_counter })
    }

    async fn replace_hash(&self, user: UserId, old: &str, new: &str) -> Result<bool, Fault> {
        let update = sqlx::query!(
            "UPDATE user_t SET password = $3 WHERE user_id = $1 AND password = $2",
            user.uuid(),
            old,
            new
        );
        Ok(update.execute(&self.pool).await.map_err(fault)?.rows_affected() == 1)
    }

    async fn tenant_named(
        &self,
        master: AuthHostId,
        name: &TenantName,
    ) -> Result<Option<TenantHostId>, Fault> {
        let (id, slug) = match name {
            TenantName::Id(id) => (Some(id.uuid()), None),
            TenantName::Slug(slug) => (None, Some(slug.as_str())),
        };
        let found = sqlx::query_scalar!(
            r#"SELECT host_id AS "id!" FROM tenant_v
               WHERE (host_id = $2 OR slug = $3) AND coalesce(auth_host_id, $1) = $1 AND usable"#,
            master.uuid(),
            id,
            slug,
        );
        Ok(found.fetch_optional(&self.pool).await.map_err(fault)?.map(TenantHostId::from_uuid))
    }

    async fn login_policy(&self, tenant: TenantHostId) -> Result<LoginPolicy, Fault> {
        let policy = sqlx::query_scalar!(
            r#"SELECT policy AS "policy!: Json<LoginPolicy>" FROM login_policy_v WHERE host_id = $1"#,
            tenant.uuid(),
        );
        Ok(policy.fetch_one(&self.pool).await.map_err(fault)?.0)
    }

    async fn account_and_count(
        &self,
        master: AuthHostId,
        user: UserId,
        buckets: &[Bucket],
    ) -> Result<Counted<Account>, Fault> {
        let rows = sqlx::query!(
            r#"SELECT a.email AS "email!", a.user_type, a.admin_of, m.host_id, m.slug, m.name,
                      m.host_type, m.current, m.usable,
                      (SELECT policy FROM login_policy_v p WHERE p.host_id = m.host_id AND m.current)
                          AS "policy: Json<LoginPolicy>",
                      EXISTS (SELECT FROM login_throttle_t WHERE bucket = ANY ((SELECT $2::bytea[])::bytea[])) AS "has_counter!"
               FROM account_v a LEFT JOIN membership_v m USING (user_id) WHERE a.user_id = $1"#,
            user.uuid(),
            &columns(buckets).0,
        );
        let mut rows = rows.fetch_all(&self.pool).await.map_err(fault)?;
        let current_policy = rows
            .iter_mut()
            .find_map(|row| Some((TenantHostId::from_uuid(row.host_id?), row.policy.take()?.0)));
        let has_counter = rows.iter().all(|row| row.has_counter);
        let Some(first) = rows.first() else { return Ok(Counted { found: None, has_counter }) };
        let (email, user_type) = (first.email.clone(), first.user_type.clone());
        let admin_of = (first.admin_of == Some(master.uuid())).then_some(master);

        let memberships = rows.into_iter().filter_map(|row| {
            Some(Membership {
                tenant: Tenant {
                    id: TenantHostId::from_uuid(row.host_id?),
                    slug: row.slug.and_then(|slug| slug.parse().ok()),
                },
                name: row.name?,
                kind: row.host_type?,
                current: row.current?,
                usable: row.usable?,
            })
        });
        let access = Access { memberships: memberships.collect(), admin_of };
        Ok(Counted {
            found: Some(Account { user, email, user_type, access, current_policy }),
            has_counter,
        })
    }
}
