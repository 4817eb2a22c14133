//! `tenantry bootstrap` creates what a new database needs before anyone can log in.

use std::fmt;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use tenantry_crypto::{password, random};
use tenantry_directory::create_master_host;
use tenantry_domain::clock::Clock;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::{Actor, AuditContext};
use tenantry_domain::password::PasswordPolicy;
use tenantry_domain::{AuthHostId, Email, ProviderId};
use tenantry_runtime::config::Config;
use tenantry_runtime::database::Pool;
use tenantry_runtime::{Service, SystemClock};
use tenantry_token::ports::Store;

pub struct BootstrapReport {
    master: AuthHostId,
    provider: ProviderId,
    admin: Email,
    is_appointed: bool,
    /// The generated password, or a note on which password applies.
    password: String,
}

pub async fn run(config: &Config, admin: &Email) -> Result<BootstrapReport> {
    let master = config.master.host_id;
    let provider = &config.master.provider_id;
    let configured =
        config.bootstrap.admin_password.as_ref().map(|password| password.expose().to_owned());
    let password = configured.clone().unwrap_or_else(random::identifier);
    // This password usually comes from a generator, so only the policy's length rule applies.
    let policy = PasswordPolicy {
        min_length: config.password.min_length.get() as usize,
        classes: Vec::new(),
    };
    if let Some(configured) = &configured {
        policy
            .check("bootstrap.admin_password", configured)
            .map_err(|error| anyhow!(error.message))?;
    }
    let keys = crate::services::token_store(
        config,
        Pool::new(config, Service::Token)?,
        Arc::new(SystemClock),
    )?;
    crate::migrate::require_current(config).await?;

    for service in [Service::Authorize, Service::Token] {
        let connected = sqlx::query("SELECT").execute(&Pool::new(config, service)?).await;
        connected.with_context(|| format!("cannot use the database as the {service} service: set {service}.database_url, or grant its role to the user in database.url"))?;
    }
    // With the wrong master key this fails, before anything has changed.
    keys.fresh_key_set(master, &KeyOwner::Provider(provider.clone())).await?;

    let pool = Pool::new(config, Service::Authorize)?;
    let directory = tenantry_directory::adapters::postgres::Postgres::new(pool);
    let hash = password::hash(&password.as_str().into())?;
    let actor = Actor::CommandLine;
    let now = SystemClock.now();
    let audit_context = AuditContext { master, actor, origin: RequestOrigin::default(), now };
    let first = create_master_host(&directory, audit_context.clone(), admin, &hash).await?;
    let password = match (first.created, configured) {
        (false, _) => "unchanged".to_owned(),
        (true, Some(_)) => "as in bootstrap.admin_password".to_owned(),
        (true, None) => format!("{password} (shown only now)"),
    };

    let report = BootstrapReport {
        master,
        provider: provider.clone(),
        admin: admin.clone(),
        is_appointed: first.is_appointed,
        password,
    };
    let created = tenantry_token::use_cases::bootstrap(&keys, &audit_context, provider).await;
    created.with_context(|| format!("run bootstrap again to make the provider\n{report}"))?;
    Ok(report)
}

impl fmt::Display for BootstrapReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "master host     {}", self.master)?;
        writeln!(f, "provider        {}", self.provider)?;
        if !self.is_appointed {
            return writeln!(
                f,
                "{} was removed as a platform admin, and is not appointed again",
                self.admin
            );
        }
        writeln!(f, "platform admin  {}", self.admin)?;
        writeln!(f, "password        {}", self.password)
    }
}
