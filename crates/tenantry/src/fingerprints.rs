//! Compares a service's secrets with those that the installation has used before.
//!
//! The first process to start records a fingerprint of each master key, link secret and certificate
//! authority. A later one must share at least one for each setting, and its own then become the record.
//! So a rotation passes, because each of its steps overlaps with the one before. A wrong value does not,
//! and nor does one that a rotation has retired.

use anyhow::Result;
use tenantry_crypto::Digest;
use tenantry_domain::AuthHostId;
use tenantry_runtime::Service;
use tenantry_runtime::config::Config;
use tenantry_runtime::database::Pool;
use tenantry_runtime::grpc::CALL_GRAPH;
use tenantry_runtime::tls::InternalCertificates;

/// The fingerprints of one setting's values.
#[derive(PartialEq, Eq)]
pub(crate) struct Fingerprints {
    master: AuthHostId,
    pub(crate) setting: String,
    values: Vec<Fingerprint>,
}

#[derive(PartialEq, Eq)]
struct Fingerprint {
    /// Only a master key has a version. It is empty for any other value.
    version: String,
    hash: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Same,
    /// Some values are shared, or nothing has been recorded yet.
    Compatible,
    Differs,
}

impl Fingerprints {
    pub(crate) fn of_service(config: &Config, service: Service) -> Result<Vec<Self>> {
        let mut settings =
            vec![(format!("{service}.master_keys"), config.master_keys(service)?, true)];
        for &(from, to) in CALL_GRAPH.iter().filter(|(from, to)| [*from, *to].contains(&service)) {
            settings.push((format!("links.{from}_to_{to}"), config.link_secrets(from, to)?, false));
        }
        let mut all = Vec::new();
        for (setting, secrets, has_versions) in settings {
            let mut values = Vec::new();
            for secret in secrets {
                let version =
                    secret.expose().split(':').next().filter(|_| has_versions).unwrap_or_default();
                values.push(Fingerprint {
                    version: version.to_owned(),
                    hash: secret.fingerprint(&setting)?,
                });
            }
            all.push(Self { master: config.master.host_id, setting, values });
        }
        all.extend(Self::of_authorities(config)?);
        Ok(all)
    }

    pub(crate) fn of_authorities(config: &Config) -> Result<Option<Self>> {
        let Some(certificates) = InternalCertificates::read(config)? else { return Ok(None) };
        let values = certificates.authorities.iter().map(|authority| Fingerprint {
            version: String::new(),
            hash: Digest::of(authority).to_base64url(),
        });
        Ok(Some(Self {
            master: config.master.host_id,
            setting: "tls.ca".to_owned(),
            values: values.collect(),
        }))
    }

    pub(crate) async fn compare(&self, pool: &Pool) -> Result<Comparison, sqlx::Error> {
        let recorded = sqlx::query_as(
            "SELECT version, fingerprint FROM fingerprint_v WHERE auth_host_id = $1 AND setting = $2",
        );
        let recorded: Vec<(String, String)> =
            recorded.bind(self.master.uuid()).bind(&self.setting).fetch_all(pool).await?;
        let is_known = |own: &&Fingerprint| recorded.iter().any(|(_, hash)| *hash == own.hash);
        let (known, new): (Vec<_>, Vec<_>) = self.values.iter().partition(is_known);
        let reuses_version = |own: &&Fingerprint| {
            !own.version.is_empty() && recorded.iter().any(|(version, _)| *version == own.version)
        };
        Ok(if known.is_empty() && !recorded.is_empty() || new.iter().any(reuses_version) {
            Comparison::Differs
        } else if new.is_empty() && known.len() >= recorded.len() {
            Comparison::Same
        } else {
            Comparison::Compatible
        })
    }

    pub(crate) async fn record(&self, pool: &Pool) -> Result<(), sqlx::Error> {
        let (versions, hashes): (Vec<_>, Vec<_>) =
            self.values.iter().map(|value| (value.version.as_str(), value.hash.as_str())).unzip();
        let record = sqlx::query("SELECT record_fingerprints($1, $2, $3, $4)")
            .bind(self.master.uuid())
            .bind(&self.setting);
        record.bind(versions).bind(hashes).execute(pool).await.map(drop)
    }
}

/// `tenantry config accept` records these services' secrets as the right ones. Returns the text to print.
pub(crate) async fn accept(config: &Config, services: &[Service]) -> Result<String> {
    let mut report = String::new();
    for &service in services.iter().filter(|service| **service != Service::Gateway) {
        let pool = Pool::new(config, service)?;
        for fingerprints in Fingerprints::of_service(config, service)? {
            if fingerprints.compare(&pool).await? != Comparison::Same {
                fingerprints.record(&pool).await?;
                report += &format!("accepted the new {}\n", fingerprints.setting);
            }
        }
    }
    Ok(if report.is_empty() { "no secret differs from the record\n".to_owned() } else { report })
}
