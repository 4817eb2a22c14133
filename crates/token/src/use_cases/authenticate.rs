//! Client authentication (RFC 6749 2.3).

use std::sync::Arc;

use percent_encoding::percent_decode_str;
use secrecy::ExposeSecret;
use tenantry_domain::client::Client;
use tenantry_domain::grant::Presenter;
use tenantry_domain::oauth::{ErrorCode, OAuthError, OAuthRequest, Parameters};

use super::Outcome;
use crate::Context;
use crate::registration::{ClientKind, Provider, RegisteredClient};

/// A request whose client has proved who it is, as far as its kind can.
pub(super) struct Authenticated {
    request: OAuthRequest,
    registered: Arc<RegisteredClient>,
    provider: Arc<Provider>,
}

impl Authenticated {
    pub(super) fn parameters(&self) -> &Parameters {
        &self.request.parameters
    }

    pub(super) fn registered(&self) -> &RegisteredClient {
        &self.registered
    }

    pub(super) fn client(&self) -> &Client {
        &self.registered.client
    }

    pub(super) fn provider(&self) -> &Provider {
        &self.provider
    }

    pub(super) fn is_public(&self) -> bool {
        matches!(self.registered.kind, ClientKind::Public)
    }

    pub(super) fn presenter(&self) -> Presenter {
        let OAuthRequest { issuer, source, .. } = &self.request;
        Presenter { issuer: issuer.clone(), client: self.client().id, source: source.clone() }
    }
}

pub(super) async fn authenticate(
    context: &Context,
    request: OAuthRequest,
) -> Outcome<Authenticated> {
    let failed = || ErrorCode::InvalidClient.because("client authentication failed");
    let provider = context.provider(&request.issuer).await?;

    let (id, secrets) = credentials(&request)?;
    let id = id.and_then(|id| id.parse().ok()).ok_or_else(failed)?;
    let master = &context.master;
    let registered = context.store.client(master.id, master.provider(&request.issuer), id).await?;
    let registered = registered.ok_or_else(failed)?;

    let proved = match &registered.kind {
        ClientKind::Public => secrets.is_empty(),
        ClientKind::Confidential(stored) => secrets.iter().any(|secret| stored.matches(secret)),
    };
    if !proved {
        return Err(failed().into());
    }
    Ok(Authenticated { request, registered, provider })
}

/// The client id, and each way to read the secret.
fn credentials(request: &OAuthRequest) -> Result<(Option<String>, Vec<String>), OAuthError> {
    let field = |name| request.parameters.get(name).map(str::to_owned);
    let Some((user, password)) = &request.basic else {
        return Ok((field("client_id"), field("client_secret").into_iter().collect()));
    };

    let id = form_decoded(user);
    if field("client_secret").is_some() || field("client_id").is_some_and(|other| other != id) {
        return Err(ErrorCode::InvalidRequest.because("use one way to authenticate the client"));
    }
    // Section 2.3.1 has the secret form-encoded, but many clients send it raw.
    let raw = password.expose_secret();
    let readings = [raw.to_owned(), form_decoded(raw)];
    Ok((Some(id), readings.into_iter().filter(|secret| !secret.is_empty()).collect()))
}

fn form_decoded(text: &str) -> String {
    percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into_owned()
}
