//! Logs a person in through an OpenID Connect provider. Nothing is cached, so a provider's new keys
//! and endpoints take effect at once.

use serde::Deserialize;
use serde_json::Value;
use tenantry_api::identity::UpstreamIdentity;
use tenantry_api::sso::{SsoProvider, UpstreamKind};
use tenantry_crypto::external_jwt::KeySet;
use tenantry_domain::{Email, InvalidValue};
use tenantry_runtime::outbound::{INVALID_RESPONSE, Method, OutboundHttp, send};
use url::Url;
use url::form_urlencoded::byte_serialize;

use super::{id_token, token_form};
use crate::ports::CodeExchange;

/// The email address is taken from the first of these claims that holds one.
const EMAIL_CLAIMS: [&str; 4] = ["email", "preferred_username", "upn", "unique_name"];

#[derive(Deserialize)]
struct Metadata {
    issuer: String,
    authorization_endpoint: String,
    token_endpoint: String,
    jwks_uri: String,
    userinfo_endpoint: Option<String>,
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
    #[serde(default)]
    authorization_response_iss_parameter_supported: bool,
}

#[derive(Deserialize)]
struct Tokens {
    id_token: String,
    access_token: Option<String>,
}

async fn discover(http: &OutboundHttp, provider: &SsoProvider) -> Result<Metadata, InvalidValue> {
    let url = format!("{}/.well-known/openid-configuration", provider.issuer.trim_end_matches('/'));
    let metadata: Metadata = http.get(&url, None).await?;
    // Entra's metadata does not repeat the issuer that was asked for. It gives a pattern for
    // `common`, and the directory's id for a directory's domain name.
    let origin = |issuer: &str| Url::parse(issuer).map(|url| url.origin()).ok();
    let is_entra = provider.kind == UpstreamKind::Microsoft
        && origin(&metadata.issuer) == origin(&provider.issuer);
    if metadata.issuer != provider.issuer && !is_entra {
        return Err(InvalidValue("names another issuer than the one in its settings here"));
    }
    Ok(metadata)
}

pub(super) async fn login_url(
    http: &OutboundHttp,
    provider: &SsoProvider,
) -> Result<Url, InvalidValue> {
    let endpoint = discover(http, provider).await?.authorization_endpoint;
    let url = Url::parse_with_params(&endpoint, [("scope", "openid email profile")])
        .map_err(|_| INVALID_RESPONSE)?;
    let is_web =
        url.scheme() == "https" || (url.scheme() == "http" && provider.issuer.starts_with("http:"));
    is_web.then_some(url).ok_or(INVALID_RESPONSE)
}

pub(super) async fn identify(
    http: &OutboundHttp,
    exchange: &CodeExchange<'_>,
) -> Result<UpstreamIdentity, InvalidValue> {
    let provider = exchange.provider;
    let metadata = discover(http, provider).await?;
    let answered = match exchange.claimed_issuer {
        Some(issuer) => issuer == metadata.issuer,
        None => !metadata.authorization_response_iss_parameter_supported,
    };
    if !answered && provider.kind != UpstreamKind::Microsoft {
        return Err(InvalidValue("is not the one that answered"));
    }

    let methods = metadata.token_endpoint_auth_methods_supported.as_deref();
    let basic =
        methods.is_none_or(|methods| methods.iter().any(|method| method == "client_secret_basic"));
    let mut request = http.request(Method::POST, &metadata.token_endpoint).await?;
    if basic {
        // RFC 6749 2.3.1 form-encodes the id and the secret before they go in the Basic header.
        let encode = |text: &str| byte_serialize(text.as_bytes()).collect::<String>();
        request =
            request.basic_auth(encode(&provider.client_id), Some(encode(exchange.client_secret)));
    }
    let tokens: Tokens = send(request.form(&token_form(exchange, !basic))).await?;
    let keys: KeySet = http.get(&metadata.jwks_uri, None).await?;
    let verified = id_token::verify(&tokens.id_token, &keys, &metadata.issuer, exchange)?;

    // A provider may keep the address out of the ID token (OpenID Connect Core 5.4).
    let mut claims = verified.claims;
    if let (Some(endpoint), Some(token)) = (&metadata.userinfo_endpoint, &tokens.access_token)
        && claims["email"].is_null()
        && provider.kind != UpstreamKind::Microsoft
    {
        let Value::Object(more) = http.get(endpoint, Some(token)).await? else {
            return Err(INVALID_RESPONSE);
        };
        if more.get("sub") != claims.get("sub") {
            return Err(INVALID_RESPONSE);
        }
        claims["email_verified"] = Value::Null;
        more.into_iter().for_each(|(name, value)| claims[name] = value);
    }
    let text = |name: &str| claims[name].as_str().map(str::to_owned);
    Ok(UpstreamIdentity {
        issuer: verified.issuer,
        subject: verified.subject,
        email: verified_email(provider, &claims),
        first_name: text("given_name"),
        last_name: text("family_name"),
    })
}

fn verified_email(provider: &SsoProvider, claims: &Value) -> Option<Email> {
    let (claim, email) = EMAIL_CLAIMS
        .iter()
        .find_map(|name| Some((*name, super::email(claims[name].as_str()?)?)))?;
    // Entra has no `email_verified`. This optional claim says that the domain's owner is verified.
    let flag = if provider.kind == UpstreamKind::Microsoft { "xms_edov" } else { "email_verified" };
    let is_verified = claim == "email" && (claims[flag] == true || claims[flag] == "true");
    let is_denied = claims[flag] == false || claims[flag] == "false";
    // Outside Entra, a user may choose their own user name. A shared provider can link any account,
    // so `trust_email` there covers the `email` claim only.
    let is_managed = claim == "email"
        || provider.kind == UpstreamKind::Microsoft
        || provider.tenant_id.is_some();
    (is_verified || (provider.trust_email && is_managed && !is_denied)).then_some(email)
}
