//! What the use cases need from outside.

mod changes;

use std::collections::HashMap;
use std::sync::Arc;

use async_trait::async_trait;
pub use changes::{Clients, Keys, Providers, Tokens, Transaction};
use tenantry_api::explain::{Explanation, LoginQuestion};
use tenantry_api::ports::SessionService;
use tenantry_crypto::{Digest, foreign};
use tenantry_domain::api_error::ApiError;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::{AuthorizationCode, OpaqueToken, RefreshToken};
use tenantry_domain::denial::GrantDenial;
use tenantry_domain::device::{DeviceRequest, PollStatus, UserCode};
use tenantry_domain::grant::{
    AssertedUser, CodeRedemption, EndSessionKind, Grant, RefreshRotation, RequestingClient,
};
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::oauth::OAuthError;
use tenantry_domain::session::LogoutNotice;
use tenantry_domain::{
    AuthHostId, ClientId, Failure, Fault, InvalidValue, ProviderId, SessionId, TenantHostId,
};

use crate::registration::{KeySet, RegisteredClient};

/// Every look-up takes the master host: provider and client ids are unique only within one.
#[async_trait]
pub trait Store: Send + Sync {
    /// The keys of an active provider or tenant, as of a moment ago. A tenant may have none yet.
    async fn key_set(
        &self,
        master: AuthHostId,
        owner: &KeyOwner,
    ) -> Result<Option<Arc<KeySet>>, Fault>;

    /// The same, as of now.
    async fn fresh_key_set(
        &self,
        master: AuthHostId,
        owner: &KeyOwner,
    ) -> Result<Option<Arc<KeySet>>, Fault>;

    /// A client that may be used at this provider, as of a moment ago.
    async fn client(
        &self,
        master: AuthHostId,
        provider: &ProviderId,
        id: ClientId,
    ) -> Result<Option<Arc<RegisteredClient>>, Fault>;

    /// Whether a usable browser client has a redirect address at this origin, as of a moment ago.
    /// That of a loopback address comes without its port.
    async fn has_browser_client(&self, master: AuthHostId, origin: &str) -> Result<bool, Fault>;

    /// Some owners with a key to activate or retire, or with one that has signed since before `old`.
    async fn owners_due(
        &self,
        master: AuthHostId,
        now: Time,
        old: Option<Time>,
    ) -> Result<Vec<KeyOwner>, Fault>;

    /// Some owners with a key that is encrypted under an older master key.
    async fn owners_to_reseal(&self, master: AuthHostId) -> Result<Vec<KeyOwner>, Fault>;

    /// False if it has been used before.
    async fn spend_assertion(
        &self,
        digest: Digest,
        keep_until: Time,
        now: Time,
    ) -> Result<bool, Fault>;

    /// Whether light-portal writes providers, their keys and clients, so that we must not.
    async fn portal_owns(&self) -> Result<bool, Fault>;

    async fn begin(&self, master: AuthHostId) -> Result<Box<dyn Transaction>, Fault>;
}

pub type Answer<T> = Result<T, Failure<GrantDenial>>;

/// The session service.
#[async_trait]
pub trait Sessions: SessionService {
    async fn redeem_code(&self, redemption: CodeRedemption) -> Answer<Grant>;

    async fn rotate(&self, rotation: RefreshRotation) -> Answer<Grant>;

    async fn check_refresh_token(
        &self,
        requesting_client: RequestingClient,
        token: &RefreshToken,
    ) -> Answer<Grant>;

    /// Gives the device code and the user code.
    async fn start_device(&self, request: &DeviceRequest)
    -> Result<(OpaqueToken, UserCode), Fault>;

    async fn poll_device(
        &self,
        requesting_client: RequestingClient,
        device_code: &OpaqueToken,
    ) -> Result<PollStatus, Fault>;

    /// Forgets those that have been `delivered`, and gives some that are due. One that is not
    /// reported comes again later.
    async fn logout_notices(
        &self,
        delivered: &[SessionId],
        busy: &[TenantHostId],
    ) -> Result<Vec<LogoutNotice>, Fault>;

    async fn end(
        &self,
        requesting_client: RequestingClient,
        token: &str,
        end_kind: EndSessionKind,
    ) -> Answer<()>;
}

/// Servers that operators have named. An error completes "The server …".
#[async_trait]
pub trait Outside: Send + Sync {
    async fn key_set(&self, uri: &str) -> Result<foreign::KeySet, InvalidValue>;

    async fn post_logout(&self, uri: &str, token: &str) -> Result<(), InvalidValue>;
}

/// The authorize service.
#[async_trait]
pub trait Logins: Send + Sync {
    /// Opens a session, whose code is for us to redeem. The terms are any of `scope`, `tenant`,
    /// `workspace`, `resource` and `remember`.
    async fn log_in(
        &self,
        requesting_client: RequestingClient,
        asserted_user: AssertedUser,
        terms: HashMap<String, String>,
    ) -> Result<AuthorizationCode, Failure<OAuthError>>;

    /// What a login would do. If it is held to a tenant, the answer says nothing of any other.
    async fn rehearse(
        &self,
        requesting_client: RequestingClient,
        question: &LoginQuestion,
        held_to: Option<TenantHostId>,
    ) -> Result<(Explanation, Option<Grant>), Failure<ApiError>>;
}
