//! Talks to upstream identity providers over HTTP.

mod github;
mod id_token;
mod openid;

use async_trait::async_trait;
use tenantry_api::identity::UpstreamIdentity;
use tenantry_api::sso::{SsoProvider, UpstreamKind};
use tenantry_crypto::Digest;
use tenantry_domain::{Email, InvalidValue, pkce};
use tenantry_runtime::outbound::OutboundHttp;

use crate::ports::{CodeExchange, Upstream};
use crate::upstream::UpstreamParameters;

pub struct HttpUpstream(pub OutboundHttp);

#[async_trait]
impl Upstream for HttpUpstream {
    async fn login_url(
        &self,
        provider: &SsoProvider,
        upstream_parameters: &UpstreamParameters,
    ) -> Result<String, InvalidValue> {
        let mut url = match provider.kind {
            UpstreamKind::GitHub => github::login_url(provider)?,
            _ => self.0.with_timeout(openid::login_url(&self.0, provider)).await?,
        };
        url.query_pairs_mut().extend_pairs([
            ("response_type", "code"),
            ("client_id", &provider.client_id),
            ("redirect_uri", &upstream_parameters.redirect_uri),
            ("state", &upstream_parameters.state),
            ("nonce", &upstream_parameters.nonce),
            ("code_challenge", &Digest::of(&upstream_parameters.verifier).to_base64url()),
            ("code_challenge_method", pkce::METHOD),
        ]);
        Ok(url.into())
    }

    async fn identify(&self, exchange: CodeExchange<'_>) -> Result<UpstreamIdentity, InvalidValue> {
        match exchange.provider.kind {
            UpstreamKind::GitHub => self.0.with_timeout(github::identify(&self.0, &exchange)).await,
            _ => self.0.with_timeout(openid::identify(&self.0, &exchange)).await,
        }
    }
}

/// Builds the form of a token request. `with_secret` puts the client's credentials in it
/// (`client_secret_post`).
fn token_form<'a>(exchange: &CodeExchange<'a>, with_secret: bool) -> Vec<(&'static str, &'a str)> {
    let mut form = vec![
        ("grant_type", "authorization_code"),
        ("code", exchange.code),
        ("redirect_uri", &exchange.upstream_parameters.redirect_uri),
        ("code_verifier", &exchange.upstream_parameters.verifier),
    ];
    if with_secret {
        form.extend([
            ("client_id", exchange.provider.client_id.as_str()),
            ("client_secret", exchange.client_secret),
        ]);
    }
    form
}

/// Accepts only an ASCII address. The Kelvin sign, for example, becomes `k` in lower case, and
/// would match someone else's account.
fn email(text: &str) -> Option<Email> {
    text.parse().ok().filter(|_| text.is_ascii())
}
