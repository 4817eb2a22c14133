//! Links between accounts and upstream identities.

use async_trait::async_trait;
use tenantry_api::account::Link;
use tenantry_api::identity::Identity;
use tenantry_api::sso::SsoProvider;
use tenantry_domain::{Fault, TenantHostId, UserId};
use tenantry_runtime::database::fault;

use super::{Work, owner_id};
use crate::ports::Identities;

#[async_trait]
impl Identities for Work {
    async fn identity_holder(
        &mut self,
        provider: &SsoProvider,
        identity: &Identity,
    ) -> Result<Option<UserId>, Fault> {
        let found = sqlx::query_scalar!(
            "SELECT user_id FROM upstream_identity_t
             WHERE auth_host_id = $1 AND owner_id = $2 AND issuer = $3 AND subject = $4",
            self.master.uuid(),
            owner_id(provider.tenant_id),
            identity.issuer,
            identity.subject,
        );
        Ok(found.fetch_optional(&mut *self.tx).await.map_err(fault)?.map(UserId::from_uuid))
    }

    async fn link_identity(
        &mut self,
        provider: &SsoProvider,
        identity: &Identity,
        user: UserId,
        by_hand: bool,
    ) -> Result<bool, Fault> {
        let link = sqlx::query!(
            "INSERT INTO upstream_identity_t AS i
                 (auth_host_id, owner_id, issuer, subject, provider, user_id, by_hand)
             VALUES ($1, $2, $3, $4, $5, $6, $7)
             ON CONFLICT (auth_host_id, owner_id, issuer, subject) DO UPDATE SET provider = $5
             WHERE i.user_id = $6",
            self.master.uuid(),
            owner_id(provider.tenant_id),
            identity.issuer,
            identity.subject,
            provider.name,
            user.uuid(),
            by_hand,
        );
        Ok(link.execute(&mut *self.tx).await.map_err(fault)?.rows_affected() == 1)
    }

    async fn unlink_identity(
        &mut self,
        provider: &SsoProvider,
        user: UserId,
    ) -> Result<bool, Fault> {
        let unlink = sqlx::query!(
            "DELETE FROM upstream_identity_t
             WHERE auth_host_id = $1 AND owner_id = $2 AND provider = $3 AND user_id = $4",
            self.master.uuid(),
            owner_id(provider.tenant_id),
            provider.name,
            user.uuid(),
        );
        Ok(unlink.execute(&mut *self.tx).await.map_err(fault)?.rows_affected() > 0)
    }

    async fn links_of(&mut self, user: UserId) -> Result<Vec<(Link, String)>, Fault> {
        sqlx::query!(
            r#"SELECT DISTINCT owner_id, p.name, p.settings ->> 'label' AS "label!"
             FROM upstream_identity_t i JOIN sso_provider_t p USING (auth_host_id, owner_id)
             WHERE auth_host_id = $1 AND i.user_id = $2 AND p.name = i.provider
             ORDER BY owner_id, p.name"#,
            self.master.uuid(),
            user.uuid(),
        )
        .map(|row| {
            let tenant_id = (!row.owner_id.is_nil()).then(|| TenantHostId::from_uuid(row.owner_id));
            (Link { provider: row.name, tenant_id }, row.label)
        })
        .fetch_all(&mut *self.tx)
        .await
        .map_err(fault)
    }

    async fn unlink_hand_made(&mut self, user: UserId) -> Result<(), Fault> {
        let unlink = sqlx::query!(
            "DELETE FROM upstream_identity_t WHERE user_id = $1 AND by_hand",
            user.uuid()
        );
        unlink.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn has_platform_identity(&mut self, user: UserId) -> Result<bool, Fault> {
        let found = sqlx::query!(
            "SELECT user_id FROM upstream_identity_t
             WHERE auth_host_id = $1 AND owner_id = $2 AND user_id = $3 LIMIT 1",
            self.master.uuid(),
            owner_id(None),
            user.uuid(),
        );
        Ok(found.fetch_optional(&mut *self.tx).await.map_err(fault)?.is_some())
    }
}
