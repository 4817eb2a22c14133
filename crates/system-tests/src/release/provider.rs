//! A mock upstream OpenID provider. Its authorization code is the JSON of the claims that it will
//! assert.

use anyhow::Result;
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};
use tenantry_crypto::jwt::{Algorithm, SigningKey, VerifyingKey};
use tokio::net::TcpListener;
use url::Url;

use super::browser::parameter;

/// The start of the year 2100.
const EXPIRY: i64 = 4_102_444_800;

/// Its paths and credentials match those of the black-box tests' provider, which replaces it when
/// the fixture is used.
pub(super) struct MockProvider {
    pub(super) url: String,
}

impl MockProvider {
    pub(super) async fn start() -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let url = format!("http://{}", listener.local_addr()?);
        let key = std::sync::Arc::new(SigningKey::generate(Algorithm::Es256)?);
        let public = VerifyingKey::from_stored(key.kid(), key.algorithm(), &key.public_text()?)?;
        let keys = json!({ "keys": [public.jwk()] });
        let metadata = json!({
            "issuer": format!("{url}/oidc"),
            "authorization_endpoint": format!("{url}/authorize"),
            "token_endpoint": format!("{url}/token"),
            "jwks_uri": format!("{url}/keys"),
        });
        let token = async move |form: String| {
            let code = parameter(&format!("form:?{form}"), "code").unwrap_or_default();
            let claims: Value = serde_json::from_str(&code).unwrap_or_default();
            Json(json!({ "id_token": key.sign("JWT", &claims).ok() }))
        };
        let router = Router::new()
            .route("/oidc/.well-known/openid-configuration", get(async move || Json(metadata)))
            .route("/keys", get(async move || Json(keys)))
            .route("/token", post(token));
        tokio::spawn(async { axum::serve(listener, router).await });
        Ok(Self { url })
    }

    /// Returns the body with which the admin API adds this provider.
    pub(super) fn settings(&self, name: &str) -> Value {
        json!({
            "name": name, "kind": "oidc", "issuer": format!("{}/oidc", self.url),
            "client_id": "ours", "client_secret": "upstream-secret",
        })
    }

    /// Simulates a login at the provider, and returns the callback URL that it redirects to.
    pub(super) fn approve(&self, login_url: &str, subject: &str, email: &str) -> Result<String> {
        let claims = json!({
            "iss": format!("{}/oidc", self.url), "aud": "ours", "exp": EXPIRY,
            "nonce": parameter(login_url, "nonce")?,
            "sub": subject, "email": email, "email_verified": true,
        });
        let answer = [("code", claims.to_string()), ("state", parameter(login_url, "state")?)];
        Ok(Url::parse_with_params(&parameter(login_url, "redirect_uri")?, answer)?.into())
    }
}
