//! Checks a provider's ID token (OpenID Connect Core 3.1.3.7).

use serde_json::Value;
use tenantry_api::sso::UpstreamKind;
use tenantry_crypto::external_jwt::{self, KeySet};
use tenantry_domain::InvalidValue;

use crate::ports::CodeExchange;

const INVALID: InvalidValue = InvalidValue("gave an ID token that is not valid");

pub(super) struct Verified {
    pub(super) issuer: String,
    pub(super) subject: String,
    /// The claims are always a JSON object.
    pub(super) claims: Value,
}

pub(super) fn verify(
    token: &str,
    keys: &KeySet,
    issuer: &str,
    exchange: &CodeExchange<'_>,
) -> Result<Verified, InvalidValue> {
    let (claims, key) = keys.verify(token).ok_or(INVALID)?;
    let provider = exchange.provider;

    let mut issuer = issuer.to_owned();
    if provider.kind == UpstreamKind::Microsoft {
        // All Entra directories share one endpoint, so the issuer depends on the token's directory.
        // A signing key may be valid for one directory only.
        let directory = claims["tid"]
            .as_str()
            .filter(|id| id.parse::<tenantry_domain::TenantHostId>().is_ok())
            .ok_or(INVALID)?;
        issuer = issuer.replace("{tenantid}", directory);
        if key["issuer"]
            .as_str()
            .is_some_and(|of_key| of_key.replace("{tenantid}", directory) != issuer)
        {
            return Err(INVALID);
        }
        if !provider.directories.is_empty()
            && !provider.directories.iter().any(|id| id == directory)
        {
            return Err(InvalidValue("logged you in to a directory that is not allowed here"));
        }
    }
    // Google's tokens may name the issuer without its scheme.
    let bare = issuer
        .split_once("://")
        .map(|(_, rest)| rest)
        .filter(|_| provider.kind == UpstreamKind::Google);
    let is_theirs = claims["iss"].as_str().is_some_and(|iss| iss == issuer || Some(iss) == bare);

    let us = provider.client_id.as_str();
    let audiences = external_jwt::audiences(&claims);
    let is_ours = audiences.iter().any(|audience| audience == us)
        && (claims["azp"] == us || (claims["azp"].is_null() && audiences.len() == 1));

    let is_current = external_jwt::is_current(&claims, exchange.now.timestamp());

    let subject =
        claims["sub"].as_str().filter(|sub| (1..=255).contains(&sub.len()) && !sub.contains('\0'));
    let subject = subject.ok_or(INVALID)?.to_owned();
    let is_valid = is_theirs
        && is_ours
        && is_current
        && claims["nonce"] == exchange.upstream_parameters.nonce.as_str();
    let is_storable = issuer.len() <= 1024 && !issuer.contains('\0');
    (is_valid && is_storable).then_some(Verified { issuer, subject, claims }).ok_or(INVALID)
}
