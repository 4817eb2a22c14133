//! Makes a provider with a key for each algorithm.

use tenantry_crypto::jwt::{Algorithm, SigningKey};
use tenantry_domain::{AuthHostId, Fault, ProviderId};

use crate::ports::Providers;

/// A provider that exists is left as it is.
pub async fn create_provider(
    store: &impl Providers,
    master: AuthHostId,
    id: &ProviderId,
) -> Result<(), Fault> {
    let keys: Result<Vec<_>, _> = Algorithm::ALL.into_iter().map(SigningKey::generate).collect();
    store.create_provider(master, id, &keys.map_err(Fault::internal)?).await
}
