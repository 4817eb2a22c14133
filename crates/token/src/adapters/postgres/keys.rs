//! Writes signing keys, and finds the owners whose keys need work.

use async_trait::async_trait;
use secrecy::ExposeSecret;
use serde_json::json;
use tenantry_api::Moment;
use tenantry_api::keys::{Key, KeyState};
use tenantry_crypto::Keyring;
use tenantry_crypto::jwt::{SigningKey, VerifyingKey};
use tenantry_domain::clock::Time;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::{AuthHostId, Fault};
use tenantry_runtime::database::{Pool, fault, parse_column};

use super::PostgresTransaction;
use super::key_table::{self, key_type, seal_context, statement};
use crate::ports::Keys;

#[async_trait]
impl Keys for PostgresTransaction {
    /// This takes an advisory lock, because the owner may have no row to lock yet.
    async fn lock_keys(&mut self, owner: &KeyOwner) -> Result<Vec<Key>, Fault> {
        let lock = "SELECT pg_advisory_xact_lock(hashtextextended($1::text || $2::text, 0))";
        sqlx::query(lock)
            .bind(self.master.to_string())
            .bind(owner.to_string())
            .execute(&mut *self.tx)
            .await
            .map_err(fault)?;
        let rows = key_table::rows(&mut *self.tx, self.master, owner).await?;
        let managed = rows.into_iter().filter_map(|row| {
            Some(Key {
                state: row.state()?,
                kid: row.kid,
                algorithm: row.algorithm,
                activates_at: row.activates_ts.map(Moment),
                retires_at: row.retires_ts.map(Moment),
            })
        });
        let mut keys: Vec<Key> = managed.collect();
        keys.sort_by(|a, b| a.kid.cmp(&b.kid));
        Ok(keys)
    }

    async fn insert_key(
        &mut self,
        owner: &KeyOwner,
        key: &SigningKey,
        state: KeyState,
        activates_at: Time,
    ) -> Result<(), Fault> {
        self.store_key(owner, key, &key_type(key.algorithm(), state), Some(activates_at)).await
    }

    async fn insert_long_term_key(
        &mut self,
        owner: &KeyOwner,
        key: &SigningKey,
    ) -> Result<(), Fault> {
        self.store_key(owner, key, key_table::LONG_TERM, None).await
    }

    async fn long_term_keys(&mut self, owner: &KeyOwner) -> Result<Vec<(String, bool)>, Fault> {
        let rows = key_table::rows(&mut *self.tx, self.master, owner).await?.into_iter();
        Ok(rows
            .filter(|row| row.key_type.starts_with('L'))
            .map(|row| (row.kid, row.key_type == key_table::LONG_TERM))
            .collect())
    }

    async fn update_key(&mut self, owner: &KeyOwner, key: &Key) -> Result<(), Fault> {
        let sql = "UPDATE {table} SET key_type = $4, activates_ts = $5, retires_ts = $6, update_ts = now()
                   WHERE host_id = $1 AND {owner} = $2 AND kid = $3";
        let update = statement(sql, self.master, owner)
            .bind(&key.kid)
            .bind(key_type(parse_column("algorithm", &key.algorithm)?, key.state))
            .bind(key.activates_at.map(|at| at.0))
            .bind(key.retires_at.map(|at| at.0));
        update.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn delete_key(&mut self, owner: &KeyOwner, kid: &str) -> Result<(), Fault> {
        let sql = "DELETE FROM {table} WHERE host_id = $1 AND {owner} = $2 AND kid = $3";
        statement(sql, self.master, owner).bind(kid).execute(&mut *self.tx).await.map_err(fault)?;
        self.copy_key_set(owner).await
    }

    async fn keep_retired_key(&mut self, owner: &KeyOwner, kid: &str) -> Result<(), Fault> {
        let sql =
            "WITH expired AS (DELETE FROM retired_key_t WHERE auth_host_id = $1 AND owner = $4
                                    AND retired_ts < now() - interval '1 year')
                   INSERT INTO retired_key_t (auth_host_id, owner, kid, algorithm, public_key)
                   SELECT host_id, $4, kid, algorithm, public_key FROM {table}
                   WHERE host_id = $1 AND {owner} = $2 AND kid = $3 ON CONFLICT DO NOTHING";
        let keep = statement(sql, self.master, owner).bind(kid).bind(owner.to_string());
        keep.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn reseal(&mut self, owner: &KeyOwner) -> Result<Vec<String>, Fault> {
        let mut rows = key_table::rows(&mut *self.tx, self.master, owner).await?;
        rows.retain(|row| self.keyring.is_stale(&row.private_key));
        for row in &rows {
            let der = row.private_der(&self.keyring, self.master, owner)?;
            let sealed =
                self.keyring.seal(&seal_context(self.master, owner, &row.kid), der.expose_secret());
            let sql = "UPDATE {table} SET private_key = $4 WHERE host_id = $1 AND {owner} = $2 AND kid = $3";
            let update = statement(sql, self.master, owner)
                .bind(&row.kid)
                .bind(sealed.map_err(Fault::internal)?);
            update.execute(&mut *self.tx).await.map_err(fault)?;
        }
        Ok(rows.into_iter().map(|row| row.kid).collect())
    }
}

impl PostgresTransaction {
    async fn store_key(
        &mut self,
        owner: &KeyOwner,
        key: &SigningKey,
        key_type: &str,
        activates_at: Option<Time>,
    ) -> Result<(), Fault> {
        let private = key.to_pkcs8().map_err(Fault::internal)?;
        let sealed = self
            .keyring
            .seal(&seal_context(self.master, owner, key.kid()), private.expose_secret());
        let sql = "INSERT INTO {table}
                       (host_id, {owner}, kid, key_type, algorithm, public_key, private_key, activates_ts)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8)";
        statement(sql, self.master, owner)
            .bind(key.kid())
            .bind(key_type)
            .bind(key.algorithm().as_str())
            .bind(key.public_text().map_err(Fault::internal)?)
            .bind(sealed.map_err(Fault::internal)?)
            .bind(activates_at)
            .execute(&mut *self.tx)
            .await
            .map_err(fault)?;
        self.copy_key_set(owner).await
    }

    /// Updates the copy of a provider's key set in its own row, for other programs that read the
    /// table.
    async fn copy_key_set(&mut self, owner: &KeyOwner) -> Result<(), Fault> {
        let Some(provider) = owner.provider() else { return Ok(()) };
        let mut keys = Vec::new();
        for row in key_table::rows(&mut *self.tx, self.master, owner).await? {
            let key = VerifyingKey::from_stored(
                &row.kid,
                parse_column("algorithm", &row.algorithm)?,
                &row.public_key,
            );
            keys.push(key.map_err(Fault::internal)?.jwk().clone());
        }
        let update = sqlx::query!(
            "UPDATE auth_provider_t SET jwk = $3 WHERE host_id = $1 AND provider_id = $2",
            self.master.uuid(),
            provider.as_str(),
            json!({ "keys": keys }).to_string(),
        );
        update.execute(&mut *self.tx).await.map(drop).map_err(fault)
    }
}

fn owners(names: Vec<String>) -> Result<Vec<KeyOwner>, Fault> {
    // A provider id is too short to parse as a UUID, so the two kinds cannot be confused.
    let owner = |name: String| {
        name.parse()
            .map(KeyOwner::Tenant)
            .or_else(|_| parse_column("provider_id", &name).map(KeyOwner::Provider))
    };
    names.into_iter().map(owner).collect()
}

/// A key adopted from light-portal has no `activates_ts`, so the schedule never rotates it.
pub(super) async fn owners_with_due_keys(
    pool: &Pool,
    master: AuthHostId,
    now: Time,
    rotation_cutoff: Option<Time>,
) -> Result<Vec<KeyOwner>, Fault> {
    let due = sqlx::query_scalar!(
        r#"SELECT provider_id::text AS "owner!" FROM auth_provider_key_t k
           WHERE host_id = $1
             AND (key_type LIKE '_N' AND activates_ts <= $2 OR retires_ts <= $2
                  OR key_type LIKE '_C' AND activates_ts <= $3 AND NOT EXISTS (
                      SELECT FROM auth_provider_key_t n
                      WHERE n.host_id = $1 AND n.provider_id = k.provider_id
                        AND n.algorithm = k.algorithm AND n.key_type LIKE '_N'))
           UNION ALL
           SELECT tenant_id::text FROM tenant_key_t k
           WHERE host_id = $1
             AND (key_type = 'TN' AND activates_ts <= $2 OR key_type = 'TP' AND retires_ts <= $2
                  OR key_type = 'TC' AND activates_ts <= $3 AND NOT EXISTS (
                      SELECT FROM tenant_key_t n
                      WHERE n.host_id = $1 AND n.tenant_id = k.tenant_id AND n.key_type = 'TN')
                  AND (SELECT usable FROM tenant_v WHERE host_id = k.tenant_id))
           LIMIT 20"#,
        master.uuid(),
        now,
        rotation_cutoff,
    );
    owners(due.fetch_all(pool).await.map_err(fault)?)
}

pub(super) async fn owners_to_reseal(
    pool: &Pool,
    master: AuthHostId,
    keyring: &Keyring,
) -> Result<Vec<KeyOwner>, Fault> {
    let (any, current) = keyring.sealed_prefixes();
    let stale = sqlx::query_scalar!(
        r#"SELECT DISTINCT owner AS "owner!"
           FROM (SELECT host_id, provider_id::text AS owner, private_key::text FROM auth_provider_key_t
                 UNION ALL
                 SELECT host_id, tenant_id::text, private_key FROM tenant_key_t) k
           WHERE host_id = $1 AND starts_with(private_key, $2) AND NOT starts_with(private_key, $3)
           LIMIT 1000"#,
        master.uuid(),
        any,
        current,
    );
    owners(stale.fetch_all(pool).await.map_err(fault)?)
}
