//! Looks up a client for the authorize service.

use tenantry_domain::ClientId;
use tenantry_domain::client::Client;
use tenantry_domain::issuer::Issuer;

use super::OAuthResult;
use crate::Context;

pub async fn find_client(
    context: &Context,
    issuer: Issuer,
    id: ClientId,
) -> OAuthResult<Option<Client>> {
    context.issuer_keys(&issuer).await?;
    let found = context.client_at_issuer(&issuer, id).await?;
    Ok(found.map(|registered| registered.client.clone()))
}
