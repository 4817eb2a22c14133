//! Accounts and their memberships.

use async_trait::async_trait;
use sqlx::types::Json;
use tenantry_domain::login::LoginPolicy;
use tenantry_domain::tenancy::{Access, Membership, Tenant, TenantName};
use tenantry_domain::{AuthHostId, Email, Fault, TenantHostId, UserId};
use tenantry_runtime::database::fault;

use super::Postgres;
use crate::ports::{Account, Accounts, Credentials};

#[async_trait]
impl Accounts for Postgres {
    async fn credentials(&self, email: &Email) -> Result<Option<Credentials>, Fault> {
        // The lock waits for a reset that is being written.
        let mut found = sqlx::query!(
            "SELECT user_id, password FROM user_t WHERE lower(email) = $1 OR email = $1
             LIMIT 2 FOR SHARE",
            email.as_str(),
        )
        .map(|row| Credentials {
            user: UserId::from_uuid(row.user_id),
            password_hash: row.password,
        })
        .fetch_all(&self.pool)
        .await
        .map_err(fault)?;
        // An adopted database may hold one address in two cases. Row order must not pick the account.
        Ok(found.pop().filter(|_| found.is_empty()))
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

    async fn account(&self, master: AuthHostId, user: UserId) -> Result<Option<Account>, Fault> {
        let account = sqlx::query!(
            r#"SELECT email AS "email!", admin_of FROM account_v WHERE user_id = $1"#,
            user.uuid(),
        )
        .fetch_optional(&self.pool)
        .await
        .map_err(fault)?;
        let Some(account) = account else { return Ok(None) };

        let memberships = sqlx::query!(
            r#"SELECT host_id AS "host_id!", slug, name AS "name!", host_type AS "host_type!",
                      current AS "current!", usable AS "usable!"
               FROM membership_v WHERE user_id = $1"#,
            user.uuid(),
        )
        .map(|row| Membership {
            tenant: Tenant {
                id: TenantHostId::from_uuid(row.host_id),
                slug: row.slug.and_then(|slug| slug.parse().ok()),
            },
            name: row.name,
            kind: row.host_type,
            current: row.current,
            usable: row.usable,
        })
        .fetch_all(&self.pool)
        .await
        .map_err(fault)?;

        let admin_of = (account.admin_of == Some(master.uuid())).then_some(master);
        Ok(Some(Account { user, email: account.email, access: Access { memberships, admin_of } }))
    }
}
