//! Identity providers, over HTTP.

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
use crate::upstream::Handshake;

pub struct Providers(pub OutboundHttp);

#[async_trait]
impl Upstream for Providers {
    async fn login_url(
        &self,
        provider: &SsoProvider,
        handshake: &Handshake,
    ) -> Result<String, InvalidValue> {
        let mut url = match provider.kind {
            UpstreamKind::GitHub => github::login_url(provider)?,
            _ => self.0.in_time(openid::login_url(&self.0, provider)).await?,
        };
        url.query_pairs_mut().extend_pairs([
            ("response_type", "code"),
            ("client_id", &provider.client_id),
            ("redirect_uri", &handshake.redirect_uri),
            ("state", &handshake.state),
            ("nonce", &handshake.nonce),
            ("code_challenge", &Digest::of(&handshake.verifier).to_base64url()),
            ("code_challenge_method", pkce::METHOD),
        ]);
        Ok(url.into())
    }

    async fn identify(
        &self,
        redemption: CodeExchange<'_>,
    ) -> Result<UpstreamIdentity, InvalidValue> {
        match redemption.provider.kind {
            UpstreamKind::GitHub => self.0.in_time(github::identify(&self.0, &redemption)).await,
            _ => self.0.in_time(openid::identify(&self.0, &redemption)).await,
        }
    }
}

/// The token request's form. `with_secret` is `client_secret_post`.
fn token_form<'a>(
    redemption: &CodeExchange<'a>,
    with_secret: bool,
) -> Vec<(&'static str, &'a str)> {
    let mut form = vec![
        ("grant_type", "authorization_code"),
        ("code", redemption.code),
        ("redirect_uri", &redemption.handshake.redirect_uri),
        ("code_verifier", &redemption.handshake.verifier),
    ];
    if with_secret {
        form.extend([
            ("client_id", redemption.provider.client_id.as_str()),
            ("client_secret", redemption.client_secret),
        ]);
    }
    form
}

/// An address that is not plain ASCII vouches for nothing: the Kelvin sign, for one, becomes `k` in
/// lower case, and would match someone else's account.
fn email(text: &str) -> Option<Email> {
    text.parse().ok().filter(|_| text.is_ascii())
}
