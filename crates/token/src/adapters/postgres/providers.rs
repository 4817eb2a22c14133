//! Provider rows and their keys.

use std::sync::Arc;

use async_trait::async_trait;
use secrecy::{ExposeSecret, SecretSlice};
use serde_json::json;
use tenantry_crypto::jwt::{Algorithm, SigningKey, VerifyingKey};
use tenantry_crypto::{Keyring, from_base64};
use tenantry_domain::{AuthHostId, Fault, ProviderId};
use tenantry_runtime::database::{column, fault};

use super::Postgres;
use crate::ports::Providers;
use crate::registration::Provider;

/// The `key_type` of the key that signs now. light-portal takes any TC key for an RSA one.
fn signing_type(algorithm: Algorithm) -> &'static str {
    match algorithm {
        Algorithm::Rs256 => "TC",
        Algorithm::Es256 => "EC",
    }
}

/// Ties an encrypted key to its row.
fn seal_context(master: AuthHostId, provider: &ProviderId, kid: &str) -> String {
    format!("signing key {master} {provider} {kid}")
}

#[async_trait]
impl Providers for Postgres {
    async fn provider(
        &self,
        master: AuthHostId,
        id: &ProviderId,
    ) -> Result<Option<Arc<Provider>>, Fault> {
        self.providers.get((master, id.clone()), self.load_provider(master, id)).await
    }

    async fn create_provider(
        &self,
        master: AuthHostId,
        id: &ProviderId,
        keys: &[SigningKey],
    ) -> Result<(), Fault> {
        let jwks: Result<Vec<_>, _> = keys.iter().map(SigningKey::jwk).collect();
        let mut tx = self.pool.begin().await.map_err(fault)?;
        let created = sqlx::query!(
            "INSERT INTO auth_provider_t (host_id, provider_id, provider_name, jwk)
             VALUES ($1, $2, $2, $3)
             ON CONFLICT DO NOTHING",
            master.uuid(),
            id.as_str(),
            json!({ "keys": jwks.map_err(Fault::internal)? }).to_string(),
        )
        .execute(&mut *tx)
        .await
        .map_err(fault)?;
        if created.rows_affected() == 0 {
            return Ok(());
        }

        for key in keys {
            let private = key.to_pkcs8().map_err(Fault::internal)?;
            let sealed =
                self.keyring.seal(&seal_context(master, id, key.kid()), private.expose_secret());
            sqlx::query!(
                "INSERT INTO auth_provider_key_t
                     (host_id, provider_id, kid, key_type, algorithm, public_key, private_key)
                 VALUES ($1, $2, $3, $4, $5, $6, $7)",
                master.uuid(),
                id.as_str(),
                key.kid(),
                signing_type(key.algorithm()),
                key.algorithm().as_str(),
                key.public_text().map_err(Fault::internal)?,
                sealed.map_err(Fault::internal)?,
            )
            .execute(&mut *tx)
            .await
            .map_err(fault)?;
        }
        tx.commit().await.map_err(fault)
    }
}

impl Postgres {
    async fn load_provider(
        &self,
        master: AuthHostId,
        id: &ProviderId,
    ) -> Result<Option<Arc<Provider>>, Fault> {
        let rows = sqlx::query!(
            "SELECT k.kid, k.key_type, k.algorithm, k.public_key, k.private_key
             FROM provider_v p
             JOIN auth_provider_key_t k ON k.host_id = p.auth_host_id AND k.provider_id = p.provider_id
             WHERE p.auth_host_id = $1 AND p.provider_id = $2
             ORDER BY k.algorithm DESC, k.update_ts DESC, k.kid",
            master.uuid(),
            id.as_str(),
        )
        .fetch_all(&self.pool)
        .await
        .map_err(fault)?;

        let mut provider = Provider { signing_keys: Vec::new(), public_keys: Vec::new() };
        for row in rows {
            let algorithm = column("algorithm", &row.algorithm)?;
            let public = VerifyingKey::from_stored(&row.kid, algorithm, &row.public_key);
            provider.public_keys.push(public.map_err(Fault::internal)?.jwk().clone());
            if row.key_type == signing_type(algorithm) && provider.signing_key(algorithm).is_err() {
                let der =
                    self.private_key(&seal_context(master, id, &row.kid), &row.private_key)?;
                let key = SigningKey::from_pkcs8(&row.kid, algorithm, der.expose_secret());
                provider.signing_keys.push(key.map_err(Fault::internal)?);
            }
        }
        Ok((!provider.public_keys.is_empty()).then(|| Arc::new(provider)))
    }

    /// An adopted key is plain base64.
    fn private_key(&self, context: &str, stored: &str) -> Result<SecretSlice<u8>, Fault> {
        if Keyring::is_sealed(stored) {
            let opened = self.keyring.open(context, stored);
            opened.map_err(|why| Fault::Internal(format!("token.master_keys, {context}: {why}")))
        } else {
            let der = from_base64(stored).map(Into::into);
            der.ok_or_else(|| Fault::Internal(format!("{context} is not base64")))
        }
    }
}
