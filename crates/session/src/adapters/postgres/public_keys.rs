//! The public keys that the token service publishes.

use std::collections::HashMap;
use std::sync::Arc;

use async_trait::async_trait;
use tenantry_crypto::jwt::VerifyingKey;
use tenantry_domain::{AuthHostId, Fault, ProviderId};
use tenantry_runtime::database::{column, fault};

use super::Postgres;
use crate::ports::PublicKeys;

pub(super) type KeysById = Arc<HashMap<String, Arc<VerifyingKey>>>;

#[async_trait]
impl PublicKeys for Postgres {
    /// Cached by provider, so that invented key ids cost no query.
    async fn public_key(
        &self,
        master: AuthHostId,
        provider: &ProviderId,
        kid: &str,
    ) -> Result<Option<Arc<VerifyingKey>>, Fault> {
        let load = async {
            let rows = sqlx::query!(
                r#"SELECT kid AS "kid!", algorithm AS "algorithm!", public_key AS "public_key!"
                   FROM public_key_v WHERE auth_host_id = $1 AND provider_id = $2"#,
                master.uuid(),
                provider.as_str(),
            )
            .fetch_all(&self.pool)
            .await
            .map_err(fault)?;
            let mut keys = HashMap::new();
            for row in rows {
                let algorithm = column("algorithm", &row.algorithm)?;
                let key = VerifyingKey::from_stored(&row.kid, algorithm, &row.public_key);
                keys.insert(row.kid, Arc::new(key.map_err(Fault::internal)?));
            }
            Ok(Arc::new(keys))
        };
        Ok(self.public_keys.get((master, provider.clone()), load).await?.get(kid).cloned())
    }
}
