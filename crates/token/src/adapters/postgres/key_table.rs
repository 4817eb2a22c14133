//! Shared access to the two signing key tables. Providers' keys and tenants' keys have the same
//! columns.

use secrecy::SecretSlice;
use sqlx::postgres::PgArguments;
use sqlx::query::Query;
use sqlx::{AssertSqlSafe, FromRow, PgExecutor};
use tenantry_api::keys::KeyState;
use tenantry_crypto::jwt::Algorithm;
use tenantry_crypto::{Keyring, from_base64};
use tenantry_domain::clock::Time;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::{AuthHostId, Fault};
use tenantry_runtime::database::fault;

/// Builds a statement on the owner's key table. In `sql`, `{table}` and `{owner}` stand for that
/// table and its owner column. `$1` is bound to the master host and `$2` to the owner.
pub(super) fn statement(
    sql: &'static str,
    master: AuthHostId,
    owner: &KeyOwner,
) -> Query<'static, sqlx::Postgres, PgArguments> {
    let on = |table, column| {
        let sql = sql.replace("{table}", table).replace("{owner}", column);
        sqlx::query(AssertSqlSafe(sql)).bind(master.uuid())
    };
    match owner {
        KeyOwner::Provider(id) => on("auth_provider_key_t", "provider_id").bind(id.to_string()),
        KeyOwner::Tenant(id) => on("tenant_key_t", "tenant_id").bind(id.uuid()),
    }
}

/// Returns the value of the `key_type` column. light-portal assumes that any type beginning with T
/// is an RSA key, so the types of ES256 keys begin with E.
pub(super) fn key_type(algorithm: Algorithm, state: KeyState) -> String {
    let family = match algorithm {
        Algorithm::Rs256 => 'T',
        Algorithm::Es256 => 'E',
    };
    let state = match state {
        KeyState::Next => 'N',
        KeyState::Current => 'C',
        KeyState::Previous => 'P',
    };
    format!("{family}{state}")
}

/// The `key_type` of a provider's key for long-lived tokens.
pub(super) const LONG_TERM: &str = "LC";

/// Returns the encryption context that ties an encrypted private key to its row.
pub(super) fn seal_context(master: AuthHostId, owner: &KeyOwner, kid: &str) -> String {
    format!("signing key {master} {owner} {kid}")
}

#[derive(FromRow)]
pub(super) struct KeyRow {
    pub(super) kid: String,
    pub(super) key_type: String,
    pub(super) algorithm: String,
    pub(super) public_key: String,
    pub(super) private_key: String,
    pub(super) activates_ts: Option<Time>,
    pub(super) retires_ts: Option<Time>,
}

impl KeyRow {
    /// Returns `None` for a type that we do not rotate, such as a key adopted from light-portal may
    /// have.
    pub(super) fn state(&self) -> Option<KeyState> {
        let algorithm = self.algorithm.parse().ok()?;
        KeyState::ALL.iter().copied().find(|state| key_type(algorithm, *state) == self.key_type)
    }

    /// Decrypts the private key. A key adopted from light-portal is plain base64, and is only
    /// decoded.
    pub(super) fn private_der(
        &self,
        keyring: &Keyring,
        master: AuthHostId,
        owner: &KeyOwner,
    ) -> Result<SecretSlice<u8>, Fault> {
        let context = seal_context(master, owner, &self.kid);
        if Keyring::is_sealed(&self.private_key) {
            let opened = keyring.open(&context, &self.private_key);
            opened.map_err(|why| Fault::Internal(format!("token.master_keys, {context}: {why}")))
        } else {
            let der = from_base64(&self.private_key).map(Into::into);
            der.ok_or_else(|| Fault::Internal(format!("{context} is not base64")))
        }
    }
}

/// Returns the owner's keys: RSA keys first, and the newest first within each algorithm.
pub(super) async fn rows(
    executor: impl PgExecutor<'_>,
    master: AuthHostId,
    owner: &KeyOwner,
) -> Result<Vec<KeyRow>, Fault> {
    let sql = "SELECT kid, key_type, algorithm, public_key, private_key, activates_ts, retires_ts
               FROM {table} WHERE host_id = $1 AND {owner} = $2
               ORDER BY algorithm DESC, update_ts DESC, kid";
    let rows = statement(sql, master, owner).try_map(|row| KeyRow::from_row(&row));
    rows.fetch_all(executor).await.map_err(fault)
}
