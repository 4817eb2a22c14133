//! Checks that the public address leads to this installation's gateway, through a trusted proxy.

use std::time::Duration;

use anyhow::{Context, Result};
use reqwest::tls::TlsInfo;
use serde::Deserialize;
use tenantry_gateway::DOCTOR_HEADER;
use tenantry_runtime::Service;
use tenantry_runtime::config::Config;
use tenantry_runtime::outbound::private_authorities;

use super::{Diagnosis, Severity};

const SUBJECT: &str = "public address";
const TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Deserialize)]
struct HealthReply {
    request: Arrival,
}

/// How the gateway saw our request arrive.
#[derive(Deserialize)]
struct Arrival {
    peer: String,
    is_trusted_proxy: bool,
    has_forwarded_for: bool,
    host: Option<String>,
}

pub(super) async fn check(diagnosis: &mut Diagnosis, config: &Config) -> Result<()> {
    let base_url = config.master_host()?.base_url;
    let secret = Service::BACKENDS
        .iter()
        .find_map(|to| config.link_secrets(Service::Gateway, *to).ok()?.first());
    let client = reqwest::Client::builder()
        .timeout(TIMEOUT)
        .redirect(reqwest::redirect::Policy::none())
        .tls_info(true);
    let client = if config.sso.use_proxy { client } else { client.no_proxy() };
    let request = client
        .tls_certs_merge(private_authorities(&config.sso)?)
        .build()?
        .get(format!("{base_url}/health"));
    let reply = match request
        .header(DOCTOR_HEADER, secret.context("no link secret")?.fingerprint(DOCTOR_HEADER)?)
        .send()
        .await
    {
        Ok(reply) => reply,
        Err(error) => {
            let cause = anyhow::Error::new(error.without_url());
            diagnosis.add(Severity::Error, SUBJECT, format!("{base_url} cannot be reached from here ({}). Check master.base_url, DNS, the ingress and its certificate", cause.root_cause()));
            return Ok(());
        }
    };
    if let Some(certificate) =
        reply.extensions().get::<TlsInfo>().and_then(TlsInfo::peer_certificate)
    {
        diagnosis.add_expiry(&format!("the certificate of {base_url}"), certificate);
    }
    if !base_url.is_https() {
        diagnosis.add(
            Severity::Warning,
            SUBJECT,
            "passwords and cookies travel in clear. Use https in master.base_url",
        );
    }
    let (severity, text) = match reply.json::<HealthReply>().await.map(|reply| reply.request) {
        Err(_) => (
            Severity::Error,
            format!(
                "{base_url} does not lead to a gateway of this installation and release. Check master.base_url and the ingress's routes"
            ),
        ),
        Ok(Arrival { host, .. }) if host != Some(base_url.host()) => (
            Severity::Error,
            "the proxy changes the host name. Have it pass on the Host header".to_owned(),
        ),
        Ok(Arrival { peer, is_trusted_proxy, has_forwarded_for, .. }) => {
            match (is_trusted_proxy, has_forwarded_for) {
                (true, true) => {
                    (Severity::Ok, format!("it leads here through the trusted proxy {peer}"))
                }
                (true, false) => (
                    Severity::Error,
                    format!(
                        "the proxy {peer} does not add X-Forwarded-For, so all visitors share one throttle. Have it add that header"
                    ),
                ),
                (false, true) => (
                    Severity::Error,
                    format!(
                        "the proxy {peer} is not trusted, so all visitors share one throttle. Add it to gateway.trusted_proxies"
                    ),
                ),
                (false, false) => (
                    Severity::Warning,
                    format!(
                        "it leads here from {peer}. If that is a proxy, have it add X-Forwarded-For, and add it to gateway.trusted_proxies"
                    ),
                ),
            }
        }
    };
    diagnosis.add(severity, SUBJECT, text);
    Ok(())
}
