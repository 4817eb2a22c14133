//! What the use cases need from outside.

use async_trait::async_trait;
use tenantry_api::account::GivenConsent;
use tenantry_api::identity::UpstreamIdentity;
use tenantry_api::ports::SessionService;
use tenantry_api::sso::SsoProvider;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::claims::IdTokenHint;
use tenantry_domain::client::Client;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::{AuthorizationCode, OpaqueToken};
use tenantry_domain::denial::GrantDenial;
use tenantry_domain::device::{DeviceRequest, UserCode};
use tenantry_domain::grant::{FailedLogin, Grant, NewLoginCookie};
use tenantry_domain::issuer::Issuer;
use tenantry_domain::login::{AccountFacts, Authenticated, GrantRequest};
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::oauth::OAuthError;
use tenantry_domain::tenancy::TenantName;
use tenantry_domain::{
    AuthHostId, ClientId, Email, Failure, Fault, InvalidValue, LoginId, TenantHostId, UserId,
};

use crate::flow::FlowKey;
use crate::throttle::Bucket;
use crate::upstream::Handshake;

pub trait Store: Accounts + Consents + Flows + Throttle + Send + Sync {}

/// What was found, and whether any of some buckets has a counter. Most logins have none, and then
/// need no statement for the throttle.
pub struct Counted<T> {
    pub found: Option<T>,
    pub has_counter: bool,
}

#[async_trait]
pub trait Accounts: Sync {
    /// An adopted database may hold one address in several cases. Then only `as_typed` finds one.
    async fn credentials_and_count(
        &self,
        email: &Email,
        as_typed: &str,
        buckets: &[Bucket],
    ) -> Result<Counted<Credentials>, Fault>;

    async fn credentials(
        &self,
        email: &Email,
        as_typed: &str,
    ) -> Result<Option<Credentials>, Fault> {
        Ok(self.credentials_and_count(email, as_typed, &[]).await?.found)
    }

    /// False if the password has changed since.
    async fn replace_hash(&self, user: UserId, old: &str, new: &str) -> Result<bool, Fault>;

    /// An account that is active, verified and not locked.
    async fn account_and_count(
        &self,
        master: AuthHostId,
        user: UserId,
        buckets: &[Bucket],
    ) -> Result<Counted<AccountFacts>, Fault>;

    async fn account(
        &self,
        master: AuthHostId,
        user: UserId,
    ) -> Result<Option<AccountFacts>, Fault> {
        Ok(self.account_and_count(master, user, &[]).await?.found)
    }

    /// The usable tenant that has this name.
    async fn tenant_named(
        &self,
        master: AuthHostId,
        name: &TenantName,
    ) -> Result<Option<TenantHostId>, Fault>;

    /// Says whether no process of the last release can be serving.
    async fn is_upgrade_finished(&self) -> Result<bool, Fault>;
}

pub struct Credentials {
    pub user: UserId,
    pub password_hash: Option<String>,
    /// The portal, which cannot read our hashes, does not own the account.
    pub may_rehash: bool,
}

#[async_trait]
pub trait Consents {
    async fn consents(&self, master: AuthHostId, user: UserId) -> Result<Vec<GivenConsent>, Fault>;

    /// Adds to the scope that the client had in that tenant.
    async fn add_consent(
        &self,
        master: AuthHostId,
        user: UserId,
        consent: &GivenConsent,
    ) -> Result<(), Fault>;

    async fn delete_consents(
        &self,
        master: AuthHostId,
        user: UserId,
        client: ClientId,
    ) -> Result<(), Fault>;
}

/// The JSON of a login that is waiting for its browser.
pub struct StoredFlow {
    pub json: serde_json::Value,
    pub expires_at: Time,
}

/// The flows of one network or one person are capped together.
pub struct Quota {
    pub key: String,
    pub limit: u32,
}

#[async_trait]
pub trait Flows {
    /// Stores a flow or replaces it, and says whether it is new. It keeps its first expiry. Beyond
    /// the quota, the oldest make way.
    async fn save_flow(
        &self,
        master: AuthHostId,
        key: &FlowKey,
        flow: StoredFlow,
        quota: Quota,
    ) -> Result<bool, Fault>;

    async fn flow(
        &self,
        master: AuthHostId,
        key: &FlowKey,
        now: Time,
    ) -> Result<Option<StoredFlow>, Fault>;

    /// Says whether there was one, so that of two callers only one goes on.
    async fn delete_flow(&self, master: AuthHostId, key: &FlowKey) -> Result<bool, Fault>;

    /// Deletes at most `batch` expired flows, and says how many.
    async fn sweep_flows(&self, batch: u32, now: Time) -> Result<u64, Fault>;
}

/// Counters that all replicas share.
#[async_trait]
pub trait Throttle {
    /// Returns each bucket's count.
    async fn failures(&self, buckets: &[Bucket], now: Time) -> Result<Vec<u32>, Fault>;

    /// Counts a failure, and returns each bucket's count from before it.
    async fn count_failure(
        &self,
        buckets: &[Bucket],
        now: Time,
        until: Time,
    ) -> Result<Vec<u32>, Fault>;

    async fn clear_counter(&self, bucket: &Bucket) -> Result<(), Fault>;

    /// Deletes at most `batch` expired counters, and says how many.
    async fn sweep_counters(&self, batch: u32, now: Time) -> Result<u64, Fault>;
}

/// Identity providers. An error completes "The provider …", and is safe to show.
#[async_trait]
pub trait Upstream: Send + Sync {
    async fn login_url(
        &self,
        provider: &SsoProvider,
        handshake: &Handshake,
    ) -> Result<String, InvalidValue>;

    async fn identify(
        &self,
        redemption: CodeExchange<'_>,
    ) -> Result<UpstreamIdentity, InvalidValue>;
}

pub struct CodeExchange<'a> {
    pub provider: &'a SsoProvider,
    pub client_secret: &'a str,
    pub handshake: &'a Handshake,
    pub code: &'a str,
    /// The callback's `iss` parameter (RFC 9207).
    pub claimed_issuer: Option<&'a str>,
    pub now: Time,
}

/// The token service.
#[async_trait]
pub trait Clients: Send + Sync {
    async fn find(
        &self,
        issuer: &Issuer,
        id: ClientId,
    ) -> Result<Option<Client>, Failure<OAuthError>>;
}

/// The session service. Whatever opens a session or a cookie's login takes a finished login.
#[async_trait]
pub trait Sessions: SessionService {
    async fn open(
        &self,
        login: &Authenticated,
        request: &GrantRequest,
        origin: &RequestOrigin,
        new_cookie: Option<NewLoginCookie>,
    ) -> Result<AuthorizationCode, Failure<GrantDenial>>;

    /// Returns the grant that the session would lead to. Nothing is stored.
    async fn rehearse(
        &self,
        login: &Authenticated,
        request: &GrantRequest,
        origin: &RequestOrigin,
    ) -> Result<Grant, Failure<GrantDenial>>;

    /// Refuses an account that is not an operator.
    async fn open_operator_login(
        &self,
        login: &Authenticated,
        origin: &RequestOrigin,
    ) -> Result<OpaqueToken, Failure<ApiError>>;

    async fn open_page_login(
        &self,
        login: &Authenticated,
        pending_workspace: Option<TenantHostId>,
        new_cookie: NewLoginCookie,
        origin: &RequestOrigin,
    ) -> Result<(), Fault>;

    /// Ends a browser login and the sessions that it began, in one tenant or in all.
    async fn log_out(
        &self,
        user: UserId,
        login: LoginId,
        tenant: Option<TenantHostId>,
        origin: &RequestOrigin,
    ) -> Result<(), Fault>;

    async fn check_id_token(
        &self,
        issuer: &Issuer,
        token: &str,
    ) -> Result<Option<IdTokenHint>, Fault>;

    async fn device(&self, code: &UserCode) -> Result<Option<DeviceRequest>, Fault>;

    async fn deny_device(&self, code: &UserCode) -> Result<(), Fault>;

    async fn record_failed_login(&self, failed: FailedLogin) -> Result<(), Fault>;
}
