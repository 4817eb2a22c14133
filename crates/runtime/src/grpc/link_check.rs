//! Finds out whether one service's link secret and certificate are accepted by another.

use std::time::Duration;

use anyhow::{Context, Result};
use bytes::Bytes;
use http::Request;
use tonic::Code;

use super::LINK_HEADER;
use super::client::status_code;
use super::replicas::Replicas;
use crate::Service;
use crate::config::Config;

/// Every service has this method. It checks the caller first, and then refuses an empty message.
const METHOD: &str = "/tenantry.internal.v1.AdminService/Administer";
const EMPTY_MESSAGE: Bytes = Bytes::from_static(&[0; 5]);
const TIMEOUT: Duration = Duration::from_secs(2);

pub enum LinkState {
    /// At least one replica accepts the caller.
    Works,
    /// No replica is there, so nothing is known. The text gives the cause.
    Unreachable(String),
    /// The replicas that answer do not accept the caller. The text names the setting.
    Refused(String),
}

pub async fn check_link(config: &Config, from: Service, to: Service) -> Result<LinkState> {
    let (connections, mut errors) = Replicas::discover_once(config, to).await?;
    let url = config.service_urls(to)?.first().context("no URL")?.join(METHOD)?;
    let secret = config.link_secrets(from, to)?.first().context("no secret")?;
    let mut is_secret_refused = false;
    for connection in connections {
        let request = Request::post(url.as_str())
            .header("content-type", "application/grpc")
            .header(LINK_HEADER, secret.expose());
        match tokio::time::timeout(TIMEOUT, connection.call(request.body(())?, EMPTY_MESSAGE)).await
        {
            Ok(Ok(reply)) if status_code(&reply) == Code::Unauthenticated => {
                is_secret_refused = true
            }
            Ok(Ok(_)) => return Ok(LinkState::Works),
            Ok(Err(error)) => errors.push(error.cause.to_string()),
            Err(_) => errors.push(format!("{} did not answer", connection.address)),
        }
    }
    // h2 keeps only the text of an error from the TLS layer under it. A peer that speaks no TLS
    // does not count as refusing, or no new pod could become ready when TLS is turned on.
    let is_about_tls =
        |error: &&String| ["certificate", "fatal alert"].iter().any(|sign| error.contains(sign));
    Ok(if is_secret_refused {
        LinkState::Refused(format!("{to} does not accept the first secret in links.{from}_to_{to}"))
    } else if let Some(error) = errors.iter().find(is_about_tls) {
        LinkState::Refused(format!(
            "TLS with {to} fails, so check tls.certificate and tls.ca on both sides ({error})"
        ))
    } else if errors.is_empty() {
        LinkState::Unreachable("its name has no address".to_owned())
    } else {
        LinkState::Unreachable(errors.join("; "))
    })
}
