//! Checks a provider's ID token (OpenID Connect Core 3.1.3.7).

use jsonwebtoken::Algorithm::{ES256, ES384, EdDSA, PS256, PS384, PS512, RS256, RS384, RS512};
use jsonwebtoken::{DecodingKey, Validation};
use serde::Deserialize;
use serde_json::Value;
use tenantry_api::sso::UpstreamKind;
use tenantry_domain::Invalid;

use crate::ports::Redemption;

const CLOCK_SKEW_SECONDS: f64 = 5.0;
const MOST_KEYS_TRIED: usize = 8;
const INVALID: Invalid = Invalid("gave an ID token that is not valid");

/// Each key is read by itself, so that one of an unknown kind spoils no other.
#[derive(Deserialize)]
pub(super) struct KeySet {
    keys: Vec<Value>,
}

pub(super) struct Verified {
    pub(super) issuer: String,
    pub(super) subject: String,
    /// An object.
    pub(super) claims: Value,
}

pub(super) fn verify(
    token: &str,
    keys: &KeySet,
    issuer: &str,
    redemption: &Redemption<'_>,
) -> Result<Verified, Invalid> {
    let (claims, key) = signed(token, keys).ok_or(INVALID)?;
    let provider = redemption.provider;

    let mut issuer = issuer.to_owned();
    if provider.kind == UpstreamKind::Microsoft {
        // All directories share one endpoint, and a key may be for one directory only.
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
            return Err(Invalid("logged you in to a directory that is not allowed here"));
        }
    }
    // Google's tokens may lack the scheme.
    let bare = issuer
        .split_once("://")
        .map(|(_, rest)| rest)
        .filter(|_| provider.kind == UpstreamKind::Google);
    let is_theirs = claims["iss"].as_str().is_some_and(|iss| iss == issuer || Some(iss) == bare);

    let us = provider.client_id.as_str();
    let audiences =
        claims["aud"].as_array().map_or(std::slice::from_ref(&claims["aud"]), Vec::as_slice);
    let is_ours = audiences.iter().any(|audience| audience == us)
        && (claims["azp"] == us || (claims["azp"].is_null() && audiences.len() == 1));

    let now = redemption.now.timestamp() as f64;
    let is_current = claims["exp"].as_f64().is_some_and(|end| now < end + CLOCK_SKEW_SECONDS)
        && claims["nbf"].as_f64().is_none_or(|start| start <= now + CLOCK_SKEW_SECONDS);

    let subject =
        claims["sub"].as_str().filter(|sub| (1..=255).contains(&sub.len()) && !sub.contains('\0'));
    let subject = subject.ok_or(INVALID)?.to_owned();
    let is_valid = is_theirs
        && is_ours
        && is_current
        && claims["nonce"] == redemption.handshake.nonce.as_str();
    let is_storable = issuer.len() <= 1024 && !issuer.contains('\0');
    (is_valid && is_storable).then_some(Verified { issuer, subject, claims }).ok_or(INVALID)
}

/// The claims, and the key that signed them.
fn signed<'k>(token: &str, keys: &'k KeySet) -> Option<(Value, &'k Value)> {
    let header = jsonwebtoken::decode_header(token).ok()?;
    [RS256, RS384, RS512, PS256, PS384, PS512, ES256, ES384, EdDSA]
        .contains(&header.alg)
        .then_some(())?;
    let mut signature_only = Validation::new(header.alg);
    signature_only.required_spec_claims.clear();
    (signature_only.validate_exp, signature_only.validate_aud) = (false, false);

    let named = keys.keys.iter().filter(|key| {
        key["use"] != "enc" && header.kid.as_deref().is_none_or(|kid| key["kid"] == kid)
    });
    named.take(MOST_KEYS_TRIED).find_map(|key| {
        let decoding = DecodingKey::from_jwk(&serde_json::from_value(key.clone()).ok()?).ok()?;
        let claims: Value = jsonwebtoken::decode(token, &decoding, &signature_only).ok()?.claims;
        claims.is_object().then_some((claims, key))
    })
}
