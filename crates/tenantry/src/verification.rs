//! Finds the wrong secrets and certificates that would keep a service from serving. `serve` does this
//! before it reports ready, and `doctor` on request.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use futures_util::future::join_all;
use tenantry_domain::Fault;
use tenantry_domain::clock::Clock;
use tenantry_domain::issuer::KeyOwner;
use tenantry_runtime::config::Config;
use tenantry_runtime::database::Pool;
use tenantry_runtime::grpc::{CALL_GRAPH, LinkState, check_link};
use tenantry_runtime::readiness::{Readiness, Verification};
use tenantry_runtime::tls::{self, InternalCertificates};
use tenantry_runtime::{Service, SystemClock};
use tenantry_token::ports::Store;
use tokio::time::timeout;

use crate::fingerprints::{Comparison, Fingerprints};

const RETRY_PERIOD: Duration = Duration::from_millis(500);
const DATABASE_TIMEOUT: Duration = Duration::from_secs(4);
const AUTHORITY_CHECK_PERIOD: Duration = Duration::from_secs(10);

/// Checks each link on which `service` is the caller.
pub(crate) async fn links(config: &Config, service: Service) -> Result<Vec<(Service, LinkState)>> {
    let callees = CALL_GRAPH.iter().filter(|(from, _)| *from == service);
    join_all(callees.map(async |&(from, to)| Ok((to, check_link(config, from, to).await?))))
        .await
        .into_iter()
        .collect()
}

/// Says what is wrong with the certificate that `service` shows its callers, if anything is.
pub(crate) fn certificate_problem(config: &Config, service: Service) -> Result<Option<String>> {
    let Some(certificates) = InternalCertificates::read(config)? else { return Ok(None) };
    // The gateway's certificate is a client's, so only the services that it calls can check the rest.
    if service == Service::Gateway {
        let expiry = certificates.own.first().and_then(|own| tls::expiry(own));
        let has_expired =
            expiry.is_some_and(|expiry| expiry < SystemClock.now().timestamp().unsigned_abs());
        return Ok(has_expired.then(|| "tls.certificate has expired".to_owned()));
    }
    let error = certificates.verify_for_server(&config.service_names(service)?).err();
    Ok(error.map(|error| {
        format!("tls.certificate does not fit tls.ca, {service}.url or today's date: {error}")
    }))
}

/// The result of comparing a service's secrets with the database.
pub(crate) struct SecretFindings {
    pub(crate) problems: Vec<String>,
    unrecorded: Vec<Fingerprints>,
}

pub(crate) async fn secrets(
    config: &Config,
    service: Service,
    pool: &Pool,
) -> Result<SecretFindings> {
    let mut findings = SecretFindings { problems: Vec::new(), unrecorded: Vec::new() };
    for fingerprints in Fingerprints::of_service(config, service)? {
        match fingerprints.compare(pool).await? {
            Comparison::Same => {}
            Comparison::Compatible => findings.unrecorded.push(fingerprints),
            Comparison::Differs => findings.problems.push(format!(
                "{} is not what this installation has used. Correct it, or run `tenantry config accept {service}` if you mean to replace it",
                fingerprints.setting
            )),
        }
    }
    // The record is empty after an upgrade, but the signing keys can tell a wrong master key even then.
    if service == Service::Token {
        let store = crate::services::token_store(config, pool.clone(), Arc::new(SystemClock))?;
        match store
            .fresh_key_set(
                config.master.host_id,
                &KeyOwner::Provider(config.master.provider_id.clone()),
            )
            .await
        {
            Err(Fault::Internal(cause)) if cause.contains("token.master_keys") => {
                findings.problems.push(cause)
            }
            loaded => drop(loaded?),
        }
    }
    Ok(findings)
}

/// Verifies one service of this process.
pub(crate) struct Verifier {
    pub(crate) config: Config,
    pub(crate) service: Service,
    pub(crate) pool: Option<Pool>,
    pub(crate) readiness: Readiness,
}

impl Verifier {
    pub(crate) async fn verify(&self) {
        let verification = match self.problems().await {
            Ok(problems) if problems.is_empty() => Verification::Passed,
            Ok(problems) => Verification::Failed(problems.join(". ").into()),
            Err(error) => {
                tracing::debug!(service = %self.service, "cannot verify the settings yet: {error:#}");
                Verification::Pending
            }
        };
        self.readiness.record(verification);
    }

    /// A peer that is not there counts as no problem, so services can start in any order.
    async fn problems(&self) -> Result<Vec<String>> {
        let Self { config, service, pool, .. } = self;
        if let Some(problem) = certificate_problem(config, *service)? {
            return Ok(vec![problem]);
        }
        let Some(pool) = pool else { return self.refusals().await };
        let SecretFindings { mut problems, unrecorded } =
            timeout(DATABASE_TIMEOUT, secrets(config, *service, pool)).await??;
        // If the record has these very settings, a peer that refuses them is the one that is out of date.
        if problems.is_empty() && !unrecorded.is_empty() {
            problems = self.refusals().await?;
        }
        for fingerprints in unrecorded.iter().filter(|_| problems.is_empty()) {
            timeout(DATABASE_TIMEOUT, fingerprints.record(pool)).await??;
        }
        Ok(problems)
    }

    async fn refusals(&self) -> Result<Vec<String>> {
        let states = links(&self.config, self.service).await?.into_iter();
        Ok(states
            .filter_map(
                |(_, state)| {
                    if let LinkState::Refused(problem) = state { Some(problem) } else { None }
                },
            )
            .collect())
    }

    /// Verifies until that passes. From then on it records any new authority in the `[tls]` files,
    /// which this process has begun to trust, so that later processes may use it alone.
    pub(crate) async fn keep_verifying(self) {
        while !self.readiness.is_verified() {
            tokio::time::sleep(RETRY_PERIOD).await;
            self.verify().await;
        }
        let read = || Fingerprints::of_authorities(&self.config).ok().flatten();
        let mut recorded = read();
        loop {
            tokio::time::sleep(AUTHORITY_CHECK_PERIOD).await;
            if let (Some(pool), Some(current)) = (&self.pool, read())
                && recorded.as_ref() != Some(&current)
                && current.record(pool).await.is_ok()
            {
                recorded = Some(current);
            }
        }
    }
}
