//! Fills a database with the demo data.

use anyhow::{Context, Result};
use serde_json::json;
use sqlx::Connection;
use tenantry_crypto::password;
use tenantry_runtime::config::Config;
use tenantry_token::registration::StoredSecret;

use super::demo::Demo;
use crate::{bootstrap, migrate};

/// Migrates, bootstraps and seeds the database. Changes made since an earlier start are kept.
pub async fn prepare(config: &Config, demo: &Demo) -> Result<()> {
    migrate::finish(config, false).await?;
    // The services' own logins do not exist yet.
    let mut as_owner = config.clone();
    as_owner.authorize.database_url = None;
    as_owner.token.database_url = None;
    let bootstrapped = bootstrap::run(&as_owner, &"admin@example.test".parse()?).await;
    bootstrapped
        .context("cannot set up the demo; does the database belong to another data folder?")?;

    let clients = demo.clients.iter().map(|(name, client)| {
        let secret = client.secret.as_deref().map(StoredSecret::of);
        (
            name,
            json!({ "id": client.id, "secret": secret.as_ref().map_or("", StoredSecret::as_str) }),
        )
    });
    let seed_data = json!({
        "master": config.master.host_id,
        "provider": config.master.provider_id,
        "playground_url": format!("{}{}", config.master_host()?.base_url, super::playground::PATH),
        "password_hash": password::hash(&demo.password.as_str().into())?,
        "tenants": demo.tenants,
        "clients": clients.collect::<std::collections::BTreeMap<_, _>>(),
    });

    let mut owner = migrate::connect_as_owner(config).await?;
    let mut tx = owner.begin().await?;
    sqlx::query("SELECT set_config('tenantry.demo', $1, true)")
        .bind(seed_data.to_string())
        .execute(&mut *tx)
        .await?;
    sqlx::raw_sql(include_str!("seed.sql"))
        .execute(&mut *tx)
        .await
        .context("cannot add the demo data")?;
    tx.commit().await?;
    Ok(owner.close().await?)
}
