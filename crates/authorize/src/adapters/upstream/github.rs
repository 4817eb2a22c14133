//! Logs a person in through GitHub, which speaks plain OAuth 2 and has a user API in place of an ID
//! token.

use serde::Deserialize;
use tenantry_api::identity::UpstreamIdentity;
use tenantry_api::sso::{SsoProvider, UpstreamKind};
use tenantry_domain::InvalidValue;
use tenantry_runtime::outbound::{INVALID_RESPONSE, Method, OutboundHttp, send};
use url::Url;

use super::token_form;
use crate::ports::CodeExchange;

/// GitHub's token response. A refusal also comes with status 200, and has an `error` in place of
/// the token.
#[derive(Deserialize)]
struct Tokens {
    access_token: Option<String>,
}

#[derive(Deserialize)]
struct User {
    /// This is the subject, because a GitHub login name can pass to someone else and the id cannot.
    id: u64,
    name: Option<String>,
}

#[derive(Deserialize)]
struct Address {
    email: String,
    primary: bool,
    verified: bool,
}

fn site(provider: &SsoProvider) -> &str {
    provider.issuer.trim_end_matches('/')
}

pub(super) fn login_url(provider: &SsoProvider) -> Result<Url, InvalidValue> {
    let url = format!("{}/login/oauth/authorize", site(provider));
    Url::parse_with_params(&url, [("scope", "read:user user:email")]).map_err(|_| INVALID_RESPONSE)
}

pub(super) async fn identify(
    http: &OutboundHttp,
    exchange: &CodeExchange<'_>,
) -> Result<UpstreamIdentity, InvalidValue> {
    let site = site(exchange.provider);
    let request = http.request(Method::POST, &format!("{site}/login/oauth/access_token")).await?;
    let tokens: Tokens = send(request.form(&token_form(exchange, true))).await?;
    let token = tokens
        .access_token
        .ok_or(InvalidValue("refused the request; its settings here may be wrong"))?;

    // GitHub Enterprise Server has its API under its own host.
    let is_public = UpstreamKind::GitHub.default_issuer() == Some(site);
    let api =
        if is_public { "https://api.github.com".to_owned() } else { format!("{site}/api/v3") };
    let user: User = http.get(&format!("{api}/user"), Some(&token)).await?;
    // The profile's own `email` is unverified, so the address comes from the list of the account's
    // addresses.
    let addresses: Vec<Address> =
        http.get(&format!("{api}/user/emails?per_page=100"), Some(&token)).await?;
    let best =
        addresses.iter().filter(|address| address.verified).min_by_key(|address| !address.primary);

    let mut names = user.name.iter().flat_map(|name| name.trim().splitn(2, ' ')).map(str::to_owned);
    Ok(UpstreamIdentity {
        issuer: site.to_owned(),
        subject: user.id.to_string(),
        email: best.and_then(|address| super::email(&address.email)),
        first_name: names.next(),
        last_name: names.next(),
    })
}
