//! Creates a master host's default provider, its keys and the built-in client.

use tenantry_api::clients::{Client, ClientType, Provider};
use tenantry_domain::client::{BUILT_IN, GrantType};
use tenantry_domain::operator::AuditContext;
use tenantry_domain::{Fault, ProviderId, scope};

use super::client_rules::defaults;
use super::providers::insert_with_keys;
use crate::ports::Store;

/// This is safe to run again. It does nothing if light-portal manages the configuration.
pub async fn bootstrap(
    store: &dyn Store,
    audit_context: &AuditContext,
    provider: &ProviderId,
) -> Result<(), Fault> {
    if store.portal_owns().await? {
        return Ok(());
    }
    let mut tx = store.begin(audit_context.master).await?;
    let new = Provider { id: provider.clone(), name: provider.to_string(), enabled: true };
    let events = insert_with_keys(tx.as_mut(), &new, audit_context.now).await?.unwrap_or_default();

    let linked_providers =
        tx.client(None, BUILT_IN).await?.map(|client| client.providers).unwrap_or_default();
    if !linked_providers.contains(provider) {
        let client = Client {
            name: "Direct login".to_owned(),
            r#type: ClientType::Trusted,
            providers: [linked_providers, vec![provider.clone()]].concat(),
            grant_types: vec![GrantType::RefreshToken],
            scopes: vec![scope::TENANTS.to_owned()],
            require_pkce: false,
            ..defaults(BUILT_IN, provider)
        };
        tx.save_client(&client).await?;
    }
    tx.commit(audit_context, &events).await
}
