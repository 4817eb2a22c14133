//! Providers' keys and tenants' keys: two tables of one shape.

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

/// A statement on the owner's table, in which `{table}` and `{owner}` stand for that table and its
/// owner column. `$1` is bound to the master host and `$2` to the owner.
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

/// light-portal takes any key whose type begins with T for an RSA one, so ES256 keys have E.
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

/// The type of a provider's key for long-lived tokens.
pub(super) const LONG_TERM: &str = "LC";

/// Ties an encrypted key to its row.
pub(super) fn seal_context(master: AuthHostId, owner: &KeyOwner, kid: &str) -> String {
    format!("signing key {master} {owner} {kid}")
}

#[derive(FromRow)]
pub(super) struct Row {
    pub(super) kid: String,
    pub(super) key_type: String,
    pub(super) algorithm: String,
    pub(super) public_key: String,
    pub(super) private_key: String,
    pub(super) activates_ts: Option<Time>,
    pub(super) retires_ts: Option<Time>,
}

impl Row {
    /// An adopted key of a type that we do not manage has none.
    pub(super) fn state(&self) -> Option<KeyState> {
        let algorithm = self.algorithm.parse().ok()?;
        KeyState::ALL.iter().copied().find(|state| key_type(algorithm, *state) == self.key_type)
    }

    /// An adopted key is plain base64.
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

/// The RSA keys first, and the newest of each kind first.
pub(super) async fn rows(
    executor: impl PgExecutor<'_>,
    master: AuthHostId,
    owner: &KeyOwner,
) -> Result<Vec<Row>, Fault> {
    let sql = "SELECT kid, key_type, algorithm, public_key, private_key, activates_ts, retires_ts
               FROM {table} WHERE host_id = $1 AND {owner} = $2
               ORDER BY algorithm DESC, update_ts DESC, kid";
    let rows = statement(sql, master, owner).try_map(|row| Row::from_row(&row));
    rows.fetch_all(executor).await.map_err(fault)
}
