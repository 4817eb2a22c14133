//! Client rows.

use std::sync::Arc;

use async_trait::async_trait;
use tenantry_domain::client::Client;
use tenantry_domain::scope::Scope;
use tenantry_domain::tenancy::Tenant;
use tenantry_domain::{AuthHostId, ClientId, Fault, ProviderId, TenantHostId};
use tenantry_runtime::database::{column, fault};

use super::Postgres;
use crate::ports::Clients;
use crate::registration::{ClientKind, RegisteredClient, StoredSecret};

#[async_trait]
impl Clients for Postgres {
    async fn client(
        &self,
        master: AuthHostId,
        provider: &ProviderId,
        id: ClientId,
    ) -> Result<Option<Arc<RegisteredClient>>, Fault> {
        self.clients
            .get((master, provider.clone(), id), self.load_client(master, provider, id))
            .await
    }
}

impl Postgres {
    async fn load_client(
        &self,
        master: AuthHostId,
        provider: &ProviderId,
        id: ClientId,
    ) -> Result<Option<Arc<RegisteredClient>>, Fault> {
        let row = sqlx::query!(
            "SELECT c.client_name, c.client_type, c.client_secret, c.client_scope, c.redirect_uri,
                    c.more_redirect_uris, c.grant_types, c.require_pkce, c.signing_algorithm,
                    c.portal_claims, c.bound_host_id,
                    (SELECT slug FROM tenant_v WHERE host_id = c.bound_host_id) AS bound_slug
             FROM client_v usable
             JOIN auth_client_t c ON c.host_id = usable.auth_host_id AND c.client_id = usable.client_id
             WHERE usable.auth_host_id = $1 AND usable.provider_id = $2 AND usable.client_id = $3",
            master.uuid(),
            provider.as_str(),
            id.uuid(),
        )
        .fetch_optional(&self.pool)
        .await
        .map_err(fault)?;
        let Some(row) = row else { return Ok(None) };

        let is_public = row.client_type == "public";
        let slug = row.bound_slug.and_then(|slug| slug.parse().ok());
        Ok(Some(Arc::new(RegisteredClient {
            client: Client {
                id,
                name: row.client_name,
                redirect_uris: row.redirect_uri.into_iter().chain(row.more_redirect_uris).collect(),
                scope: Scope::from_stored(&row.client_scope.unwrap_or_default()),
                grants: row.grant_types.iter().filter_map(|grant| grant.parse().ok()).collect(),
                requires_pkce: is_public || row.require_pkce,
                bound_to: row
                    .bound_host_id
                    .map(|id| Tenant { id: TenantHostId::from_uuid(id), slug }),
            },
            kind: if is_public {
                ClientKind::Public
            } else {
                ClientKind::Confidential(StoredSecret::from_stored(row.client_secret))
            },
            algorithm: column("signing_algorithm", &row.signing_algorithm)?,
            portal_claims: row.portal_claims,
        })))
    }
}
