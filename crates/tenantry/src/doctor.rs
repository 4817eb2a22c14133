//! `tenantry doctor` checks a running installation from its settings. It changes nothing.

mod database;
mod public_address;

use std::fmt::{self, Display};

use anyhow::Result;
use tenantry_directory::adapters::mail::MailSender;
use tenantry_domain::clock::{Clock, Time};
use tenantry_runtime::config::Config;
use tenantry_runtime::database::Pool;
use tenantry_runtime::grpc::LinkState;
use tenantry_runtime::{Service, SystemClock, tls};

use crate::verification;

const CERTIFICATE_WARNING_DAYS: i64 = 14;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Severity {
    Ok,
    Skipped,
    Warning,
    Error,
}

/// The findings, each with what it is about. A warning or an error says what to change.
#[derive(Default)]
pub(crate) struct Diagnosis(Vec<(Severity, &'static str, String)>);

/// Checks each service whose settings are all here, so it can run in any one pod.
pub(crate) async fn run(config: &Config) -> Result<Diagnosis> {
    let (services, others): (Vec<_>, Vec<_>) =
        Service::ALL.iter().copied().partition(|service| config.require(&[*service]).is_ok());
    if services.is_empty() {
        config.require(Service::ALL)?;
    }
    let mut diagnosis = Diagnosis::default();
    for service in others {
        diagnosis.add(
            Severity::Skipped,
            "settings",
            format!("some settings of {service} are missing here. To check that service, run this where it runs"),
        );
    }
    let mut reached = None;
    for &service in services.iter().filter(|service| **service != Service::Gateway) {
        let pool = Pool::new(config, service)?;
        if database::check_role(&mut diagnosis, config, service, &pool).await {
            check_secrets(&mut diagnosis, config, service, &pool).await;
            reached = Some(pool);
        }
    }
    if let Some(pool) = reached
        && let Err(error) = database::check_server(&mut diagnosis, config, &pool).await
    {
        diagnosis.add(Severity::Error, "database", format!("{error:#}. Run `tenantry migrate`"));
    }
    for &service in &services {
        check_links(&mut diagnosis, config, service).await?;
    }
    check_certificates(&mut diagnosis, config, &services)?;
    if services.contains(&Service::Authorize) {
        check_mail(&mut diagnosis, config).await;
    }
    public_address::check(&mut diagnosis, config).await?;
    Ok(diagnosis)
}

async fn check_secrets(diagnosis: &mut Diagnosis, config: &Config, service: Service, pool: &Pool) {
    match verification::secrets(config, service, pool).await {
        Ok(found) if found.problems.is_empty() => diagnosis.add(
            Severity::Ok,
            "secrets",
            format!("no secret of {service} conflicts with the database"),
        ),
        Ok(found) => found
            .problems
            .into_iter()
            .for_each(|problem| diagnosis.add(Severity::Error, "secrets", problem)),
        Err(error) => {
            diagnosis.add(Severity::Error, "secrets", format!("{error:#}. Run `tenantry migrate`"))
        }
    }
}

async fn check_links(diagnosis: &mut Diagnosis, config: &Config, from: Service) -> Result<()> {
    for (to, state) in verification::links(config, from).await? {
        match state {
            LinkState::Works => diagnosis.add(Severity::Ok, "link", format!("{to} accepts calls from {from}")),
            LinkState::Refused(problem) => diagnosis.add(Severity::Error, "link", problem),
            LinkState::Unreachable(cause) => diagnosis.add(Severity::Error, "link", format!("{from} cannot reach {to} ({cause}). Start it, or check {to}.url and the network policies")),
        }
    }
    Ok(())
}

fn check_certificates(
    diagnosis: &mut Diagnosis,
    config: &Config,
    services: &[Service],
) -> Result<()> {
    for &service in services {
        if let Some(problem) = verification::certificate_problem(config, service)? {
            diagnosis.add(Severity::Error, "certificate", problem);
        }
    }
    for (setting, pem) in [
        ("tls.certificate", &config.tls.certificate),
        ("tls.ca", &config.tls.ca),
        ("gateway.tls_certificate", &config.gateway.tls_certificate),
        ("sso.ca", &config.sso.ca),
        ("mail.ca", &config.mail.ca),
    ] {
        for certificate in tls::certificates(pem.as_deref().unwrap_or_default())? {
            diagnosis.add_expiry(setting, &certificate);
        }
    }
    Ok(())
}

async fn check_mail(diagnosis: &mut Diagnosis, config: &Config) {
    if config.mail.smtp_url.is_none() {
        return diagnosis.add(
            Severity::Warning,
            "mail",
            "nobody gets invitations or password resets. Set mail.smtp_url",
        );
    }
    match async { MailSender::new(config)?.test_connection().await }.await {
        Ok(()) => {
            diagnosis.add(Severity::Ok, "mail", "the server accepts our connection and login")
        }
        Err(error) => diagnosis.add(
            Severity::Error,
            "mail",
            format!("{error:#}. Check mail.smtp_url and mail.ca"),
        ),
    }
}

impl Diagnosis {
    fn add(&mut self, severity: Severity, subject: &'static str, text: impl Display) {
        self.0.push((severity, subject, text.to_string()));
    }

    fn add_expiry(&mut self, name: &str, certificate: &[u8]) {
        let expiry = tls::expiry(certificate)
            .and_then(|seconds| Time::from_timestamp(seconds.try_into().ok()?, 0));
        let Some(expiry) = expiry else {
            return self.add(
                Severity::Warning,
                "certificate",
                format!("{name} cannot be read. Replace it"),
            );
        };
        let now = SystemClock.now();
        let date = expiry.date_naive();
        if expiry < now {
            self.add(Severity::Error, "certificate", format!("{name} expired on {date}. Renew it"));
        } else if (expiry - now).num_days() < CERTIFICATE_WARNING_DAYS {
            self.add(
                Severity::Warning,
                "certificate",
                format!("{name} expires on {date}. Renew it"),
            );
        } else {
            self.add(Severity::Ok, "certificate", format!("{name} is valid until {date}"));
        }
    }

    pub(crate) fn errors(&self) -> usize {
        self.0.iter().filter(|(severity, ..)| *severity == Severity::Error).count()
    }
}

impl Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (severity, subject, text) in &self.0 {
            let severity = match severity {
                Severity::Ok => "ok",
                Severity::Skipped => "skipped",
                Severity::Warning => "warning",
                Severity::Error => "error",
            };
            writeln!(f, "{severity:8} {subject}: {text}")?;
        }
        Ok(())
    }
}
