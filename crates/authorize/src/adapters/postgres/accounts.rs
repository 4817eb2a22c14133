//! Accounts and their memberships.

use async_trait::async_trait;
use tenantry_domain::tenancy::{Access, Membership, Tenant};
use tenantry_domain::{AuthHostId, Email, Fault, TenantHostId, UserId};
use tenantry_runtime::database::fault;

use super::Postgres;
use crate::ports::{Account, Accounts, Credentials};

#[async_trait]
impl Accounts for Postgres {
    async fn credentials(&self, email: &Email) -> Result<Option<Credentials>, Fault> {
        let mut found = sqlx::query!(
            "SELECT user_id, password FROM user_t WHERE lower(email) = $1 OR email = $1 LIMIT 2",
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
