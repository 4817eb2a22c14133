//! Keys and clients together with their secrets, which only the token service sees.

use serde_json::Value;
use tenantry_crypto::jwt::{Algorithm, SigningKey};
use tenantry_crypto::{Digest, external_jwt, pbkdf2};
use tenantry_domain::client::Client;
use tenantry_domain::clock::Time;
use tenantry_domain::extra_claims::ExtraClaims;
use tenantry_domain::{Fault, Slug};

const DIGEST_PREFIX: &str = "sha256:";

pub struct IssuerKeys {
    /// The keys that sign now, at most one for each algorithm.
    pub signing_keys: Vec<SigningKey>,
    /// The key that signs long-lived tokens.
    pub long_term_key: Option<SigningKey>,
    /// For a tenant's issuer, the tenant's slug. A request to that issuer may name the tenant by
    /// it.
    pub slug: Option<Slug>,
    /// The public keys, as JWKs.
    pub public_keys: Vec<Value>,
}

impl IssuerKeys {
    pub fn signing_key(&self, algorithm: Algorithm) -> Result<&SigningKey, Fault> {
        let key = self.signing_keys.iter().find(|key| key.algorithm() == algorithm);
        key.ok_or_else(|| Fault::Internal(format!("the issuer has no {} key", algorithm.as_str())))
    }
}

#[derive(Clone)]
pub struct RegisteredClient {
    pub client: Client,
    pub kind: ClientKind,
    pub algorithm: Algorithm,
    /// Whether its access tokens carry light-portal's short claims.
    pub portal_claims: bool,
    /// Whether long lists give way to markers, so that its tokens fit in a header.
    pub bounded_tokens: bool,
    pub has_backchannel_logout: bool,
    pub trusted: bool,
    pub exchange: Option<TokenExchangeSettings>,
    /// This is `None` if the stored value is not a JSON object.
    pub custom_claims: Option<ExtraClaims>,
}

/// The outside issuer whose tokens a client may exchange, with the user and tenant that the
/// client's light-portal `custom_claim` maps them to.
#[derive(Clone)]
pub struct TokenExchangeSettings {
    pub issuer: String,
    pub user: Option<String>,
    pub host: Option<String>,
}

#[derive(Clone)]
pub enum ClientKind {
    Public,
    /// The client authenticates with an assertion that is signed by one of these keys.
    PrivateKeyJwt(external_jwt::KeySet),
    /// The client authenticates with a secret. After a rotation, the previous secret also works
    /// until the time stored with it.
    Confidential {
        secret: StoredSecret,
        previous: Option<(StoredSecret, Time)>,
    },
}

/// A client secret as it is stored. A generated secret has 256 bits, so a fast hash is enough.
#[derive(Clone)]
pub struct StoredSecret(String);

impl StoredSecret {
    pub fn of(secret: &str) -> Self {
        Self(format!("{DIGEST_PREFIX}{}", Digest::of(secret).to_base64url()))
    }

    pub fn from_stored(text: String) -> Self {
        Self(text)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Checks whether any of `candidates` is the secret. A stored value in an unknown format
    /// matches nothing.
    pub async fn matches(&self, candidates: &[String]) -> Result<bool, Fault> {
        if let Some(digest) = self.0.strip_prefix(DIGEST_PREFIX).and_then(Digest::from_base64url) {
            return Ok(candidates.iter().any(|secret| digest == Digest::of(secret)));
        }
        let Some(adopted) = pbkdf2::Hash::parse(&self.0) else { return Ok(false) };
        let candidates = candidates.to_vec();
        let check = move || candidates.iter().any(|secret| adopted.matches(secret));
        tokio::task::spawn_blocking(check).await.map_err(Fault::internal)
    }
}
