//! Builds the banner and the `dev.json` file that `dev` publishes once it is ready.

use std::collections::BTreeMap;

use anyhow::Result;
use serde_json::{Value, json};
use tenantry_domain::issuer::Issuer;
use tenantry_runtime::Service;
use tenantry_runtime::config::Config;

use super::demo::Demo;
use super::folder::DataFolder;
use super::playground;
use super::processes::Pids;

pub(super) fn banner(config: &Config, demo: &Demo, folder: &DataFolder) -> Result<String> {
    let master = config.master_host()?;
    let service = demo.client("service")?;
    Ok(format!(
        "
Tenantry is ready. Ctrl-C stops it.

  Log in and see the token   {base}{page}
  Email                      alice@example.test (or bob, dave, mia, carol, admin)
  Password                   {password}

  Get a token for a service:

    curl -u {id}:{secret} -d grant_type=client_credentials {token_url}

  Console                    {base}/console (as admin or alice)
  Account pages              {base}/account
  Start a workspace          {workspace}
  Discovery                  {base}/.well-known/openid-configuration
  Ids and secrets            {description}
",
        base = master.base_url,
        workspace = config.site()?.origin("acme".parse().ok().as_ref()),
        page = playground::PATH,
        password = demo.password,
        id = service.id,
        secret = service.secret.as_deref().unwrap_or_default(),
        token_url = master.endpoint_url(&Issuer::Root, "token"),
        description = folder.description_path().display(),
    ))
}

/// Returns the content of `dev.json`.
pub(super) fn description(
    config: &Config,
    demo: &Demo,
    folder: &DataFolder,
    pids: Pids,
) -> Result<Value> {
    let pids: BTreeMap<_, _> =
        Service::ALL.iter().map(|service| service.as_str()).zip(pids).collect();
    Ok(json!({
        "base_url": config.master_host()?.base_url,
        "provider_id": config.master.provider_id,
        "master_host_id": config.master.host_id,
        "database_url": config.owner_url()?.expose(),
        "session_grpc": config.session.api_listen,
        "mail_dir": folder.mail_path(),
        "password": demo.password,
        "tenants": demo.tenants,
        "clients": demo.clients,
        "pids": pids,
    }))
}
