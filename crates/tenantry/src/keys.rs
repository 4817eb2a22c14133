//! `tenantry keys` manages signing keys from the command line.

use std::sync::Arc;

use anyhow::Result;
use tenantry_api::keys::Key;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::Actor;
use tenantry_domain::{ProviderId, TenantHostId};
use tenantry_runtime::config::Config;
use tenantry_runtime::database::Pool;
use tenantry_runtime::{Service, SystemClock};
use tenantry_token::use_cases::keys;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Publish new keys. The token service signs with them once every cache has them.
    Rotate(KeyOwnerArgs),
    /// Withdraw a key at once. The tokens that it signed stop working.
    Revoke {
        #[arg(allow_hyphen_values = true)]
        kid: String,
        #[command(flatten)]
        owner: KeyOwnerArgs,
    },
    /// Encrypt every private key under the first of token.master_keys.
    Reseal,
}

/// The provider or tenant that owns the keys. Without either, it is the default provider.
#[derive(clap::Args)]
#[group(multiple = false)]
pub(crate) struct KeyOwnerArgs {
    #[arg(long, value_name = "ID")]
    provider: Option<ProviderId>,
    #[arg(long, value_name = "ID")]
    tenant: Option<TenantHostId>,
}

/// Runs the command and returns the text to print.
pub(crate) async fn run(config: &Config, command: Command) -> Result<String> {
    config.require(&[Service::Token])?;
    let pool = Pool::new(config, Service::Token)?;
    let store = crate::services::token_store(config, pool.clone(), Arc::new(SystemClock))?;
    let context =
        crate::services::token_context(config, Arc::new(SystemClock), pool, Arc::new(store))?;
    let audit_context = context.audit_context(Actor::CommandLine, RequestOrigin::default());
    let key_owner = |KeyOwnerArgs { provider, tenant }| match tenant {
        Some(tenant) => KeyOwner::Tenant(tenant),
        None => KeyOwner::Provider(provider.unwrap_or_else(|| config.master.provider_id.clone())),
    };
    Ok(match command {
        Command::Rotate(owner) => {
            format_keys(keys::rotate(&context, &audit_context, key_owner(owner)).await?)
        }
        Command::Revoke { kid, owner } => {
            format_keys(keys::revoke(&context, &audit_context, key_owner(owner), &kid).await?)
        }
        Command::Reseal => {
            format!("resealed {} keys\n", keys::reseal(&context, &audit_context).await?)
        }
    })
}

fn format_keys(keys: Vec<Key>) -> String {
    let line = |key: Key| {
        let (word, time) =
            key.retires_at.map_or(("from", key.activates_at), |at| ("until", Some(at)));
        let time = time.map(|at| {
            format!("{word} {}", at.0.to_rfc3339_opts(chrono::SecondsFormat::Secs, true))
        });
        format!(
            "{}  {}  {:8}  {}\n",
            key.kid,
            key.algorithm,
            key.state.as_str(),
            time.unwrap_or_default()
        )
    };
    keys.into_iter().map(line).collect()
}
