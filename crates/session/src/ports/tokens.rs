//! Codes and refresh tokens, each of which is spent once.

use async_trait::async_trait;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::{AuthorizationCode, RefreshToken};
use tenantry_domain::denial::GrantDenial;
use tenantry_domain::extra_claims::ExtraClaims;
use tenantry_domain::pkce::CodeChallenge;
use tenantry_domain::session::{LiveSession, Session, SessionKey};
use tenantry_domain::{AuthHostId, ClientId, Fault, ProviderId};
use uuid::Uuid;

use super::RequestContext;

#[async_trait]
pub trait Codes {
    /// Finds a code by its value alone.
    async fn find_code(&self, code: &AuthorizationCode) -> Result<Option<FoundCode>, Fault>;

    /// Spends the code and stores the session's first refresh token. False, with nothing changed,
    /// if another request spent it first or the session is no longer live.
    async fn spend_code(
        &self,
        spending: &Spending<'_>,
        request_context: RequestContext<'_>,
    ) -> Result<bool, Fault>;
}

/// The master host, provider and client on a code's or a token's own row.
pub struct Owner(pub AuthHostId, pub ProviderId, pub ClientId);

impl Owner {
    /// No foreign key keeps these equal to the session's, so they are compared.
    pub fn agrees_with(&self, Session { issuance, .. }: &Session) -> Result<(), GrantDenial> {
        let agrees =
            (self.0, &self.1, self.2) == (issuance.auth_host, &issuance.provider, issuance.client);
        agrees.then_some(()).ok_or(GrantDenial::Unknown)
    }
}

pub struct FoundCode {
    pub session: SessionKey,
    pub challenge: Option<CodeChallenge>,
    /// Absent once the code has been spent.
    pub unspent: Option<UnspentCode>,
}

pub struct UnspentCode {
    /// The code's value in storage.
    pub stored: String,
    pub owner: Owner,
    pub redirect_uri: Option<String>,
    pub nonce: Option<String>,
    pub issued_at: Time,
}

pub struct Spending<'a> {
    pub live: &'a LiveSession<'a>,
    pub code: &'a AuthorizationCode,
    pub stored: &'a str,
    pub extra_claims: &'a ExtraClaims,
    pub refresh_token: Option<&'a RefreshToken>,
    pub expires_at: Time,
}

#[async_trait]
pub trait RefreshTokens {
    /// Finds a token by its value alone. One that was rotated is known only to the master host
    /// that rotated it.
    async fn find_refresh_token(
        &self,
        master: AuthHostId,
        token: &RefreshToken,
    ) -> Result<Option<FoundToken>, Fault>;

    /// Replaces the token with its successor. False, with nothing changed, if another request
    /// did so first or the session is no longer live.
    async fn rotate(
        &self,
        step: &Succession<'_>,
        stored: Uuid,
        request_context: RequestContext<'_>,
    ) -> Result<bool, Fault>;

    /// Audits that the successor is given out again. False if it is no longer the current token.
    async fn repeat(
        &self,
        step: &Succession<'_>,
        request_context: RequestContext<'_>,
    ) -> Result<bool, Fault>;
}

pub struct FoundToken {
    pub session: SessionKey,
    pub state: TokenState,
}

pub enum TokenState {
    /// `stored` is the token's value in storage.
    Current {
        stored: Uuid,
        owner: Owner,
    },
    Rotated {
        at: Time,
        successor_digest: Uuid,
    },
}

pub struct Succession<'a> {
    pub live: &'a LiveSession<'a>,
    pub token: &'a RefreshToken,
    pub successor: &'a RefreshToken,
    pub expires_at: Time,
}
