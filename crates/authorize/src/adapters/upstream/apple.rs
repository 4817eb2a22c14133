//! The ways in which Sign in with Apple differs from other OpenID Connect providers.

use serde_json::{Value, json};
use tenantry_crypto::jwt::{Algorithm, SigningKey};
use tenantry_domain::InvalidValue;

use super::claims::text;
use crate::ports::CodeExchange;

/// Apple has scopes of its own, and gives them only to a client that takes its answer by POST.
pub(super) const LOGIN_PARAMETERS: [(&str, &str); 2] =
    [("scope", "name email"), ("response_mode", "form_post")];
const SECRET_LIFETIME_SECONDS: i64 = 300;

/// Makes a client secret, if what is stored for the provider is a key.
pub(super) fn client_secret(exchange: &CodeExchange<'_>) -> Result<Option<String>, InvalidValue> {
    let provider = exchange.provider;
    let (Some(team), Some(key_id)) = (&provider.team_id, &provider.key_id) else { return Ok(None) };
    let now = exchange.now.timestamp();
    let claims = json!({
        "iss": team,
        "sub": provider.client_id,
        "aud": provider.issuer,
        "iat": now,
        "exp": now + SECRET_LIFETIME_SECONDS,
    });
    let key = SigningKey::from_pem(key_id, Algorithm::Es256, exchange.client_secret);
    key.and_then(|key| key.sign("JWT", &claims))
        .map(Some)
        .map_err(|_| InvalidValue("has a key in its settings here that cannot sign"))
}

/// Returns the first and the last name, which Apple sends only at a person's first login.
pub(super) fn names(exchange: &CodeExchange<'_>) -> (Option<String>, Option<String>) {
    let user: Value =
        exchange.unsigned_user.and_then(|user| serde_json::from_str(user).ok()).unwrap_or_default();
    (text(&user["name"]["firstName"]), text(&user["name"]["lastName"]))
}
