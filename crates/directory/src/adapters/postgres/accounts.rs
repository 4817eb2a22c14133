//! Accounts and their operator bindings.

use async_trait::async_trait;
use tenantry_domain::operator::{Binding, OperatorRole};
use tenantry_domain::{Email, Fault, TenantHostId, UserId};
use tenantry_runtime::database::{column, fault};

use super::Work;
use crate::ports::Accounts;

#[async_trait]
impl Accounts for Work {
    async fn lock_accounts(&mut self, users: &[UserId]) -> Result<Vec<UserId>, Fault> {
        let ids: Vec<_> = users.iter().map(|user| user.uuid()).collect();
        sqlx::query!(
            "SELECT user_id FROM user_t
             WHERE user_id = ANY ($1) AND active AND verified AND NOT locked
             ORDER BY user_id FOR NO KEY UPDATE",
            &ids,
        )
        .map(|row| UserId::from_uuid(row.user_id))
        .fetch_all(&mut *self.0)
        .await
        .map_err(fault)
    }

    async fn ensure_account(
        &mut self,
        id: UserId,
        email: &Email,
        password_hash: &str,
    ) -> Result<UserId, Fault> {
        sqlx::query!(
            "INSERT INTO user_t (user_id, email, password, language, user_type, verified)
             SELECT $1, $2::text, $3, 'en', 'E', true
             WHERE NOT EXISTS (SELECT FROM user_t WHERE lower(email) = $2)
             ON CONFLICT DO NOTHING",
            id.uuid(),
            email.as_str(),
            password_hash,
        )
        .execute(&mut *self.0)
        .await
        .map_err(fault)?;
        let found = sqlx::query_scalar!(
            r#"SELECT (SELECT user_id FROM user_t WHERE lower(email) = $1 OR email = $1) AS "id!""#,
            email.as_str(),
        );
        found.fetch_one(&mut *self.0).await.map(UserId::from_uuid).map_err(fault)
    }

    async fn bind_operator(
        &mut self,
        user: UserId,
        role: OperatorRole,
        host: TenantHostId,
    ) -> Result<Binding, Fault> {
        // The update changes nothing. It is there so that an existing row is returned.
        let row = sqlx::query!(
            "INSERT INTO operator_t AS o (user_id, operator_role, host_id) VALUES ($1, $2, $3)
             ON CONFLICT (user_id) DO UPDATE SET host_id = o.host_id
             RETURNING operator_role, host_id",
            user.uuid(),
            role.as_str(),
            host.uuid(),
        )
        .fetch_one(&mut *self.0)
        .await
        .map_err(fault)?;
        let role = column("operator_role", &row.operator_role)?;
        Ok(Binding { role, host: TenantHostId::from_uuid(row.host_id) })
    }
}
