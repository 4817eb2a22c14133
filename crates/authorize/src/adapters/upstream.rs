//! Identity providers, over HTTP.

mod github;
mod http;
mod id_token;
mod openid;

use std::time::Duration;

use async_trait::async_trait;
use ipnet::IpNet;
use tenantry_api::identity::Identity;
use tenantry_api::sso::{SsoProvider, UpstreamKind};
use tenantry_crypto::Digest;
use tenantry_domain::{Email, Invalid, pkce};

use self::http::Http;
use crate::ports::{Redemption, Upstream};
use crate::upstream::Handshake;

const GARBAGE: Invalid = Invalid("gave an answer that makes no sense");

pub struct Providers {
    http: Http,
    timeout: Duration,
}

impl Providers {
    pub fn new(allowed_networks: Vec<IpNet>, timeout: Duration) -> Self {
        Self { http: Http::new(allowed_networks), timeout }
    }

    async fn in_time<T>(
        &self,
        work: impl Future<Output = Result<T, Invalid>>,
    ) -> Result<T, Invalid> {
        tokio::time::timeout(self.timeout, work)
            .await
            .unwrap_or(Err(Invalid("did not answer in time")))
    }
}

#[async_trait]
impl Upstream for Providers {
    async fn login_url(
        &self,
        provider: &SsoProvider,
        handshake: &Handshake,
    ) -> Result<String, Invalid> {
        let mut url = match provider.kind {
            UpstreamKind::GitHub => github::login_url(provider)?,
            _ => self.in_time(openid::login_url(&self.http, provider)).await?,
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

    async fn identify(&self, redemption: Redemption<'_>) -> Result<Identity, Invalid> {
        match redemption.provider.kind {
            UpstreamKind::GitHub => self.in_time(github::identify(&self.http, &redemption)).await,
            _ => self.in_time(openid::identify(&self.http, &redemption)).await,
        }
    }
}

/// The token request's form. `with_secret` is `client_secret_post`.
fn token_form<'a>(redemption: &Redemption<'a>, with_secret: bool) -> Vec<(&'static str, &'a str)> {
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
