//! What logins and the directory ask of each other. One process serves both, so these are calls and
//! not RPCs.

use async_trait::async_trait;
use serde::{Deserialize, Serialize};
use tenantry_domain::api_error::ApiError;
use tenantry_domain::authentication::LoginMethod;
use tenantry_domain::login::{Authenticated, LoginRefusal};
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::tenancy::Tenant;
use tenantry_domain::{Email, Failure, Fault, InvitationId, Slug, TenantHostId, UserId};

use crate::brand::Brand;
use crate::self_service::{BrowserRequest, PasswordCredentials, SsoRegistration};
use crate::sso::SsoProvider;

type ApiResult<T> = Result<T, Failure<ApiError>>;

#[async_trait]
pub trait Directory: Send + Sync {
    /// Refuses a workspace that is missing or restricted.
    async fn workspace(&self, browser_request: &BrowserRequest) -> ApiResult<Workspace>;

    /// Keeps a pending tenant for someone who has proved who they are, and gives its id.
    async fn hold(&self, slug: &Slug, user: UserId) -> ApiResult<TenantHostId>;

    /// Returns who is logged in at the workspace, unless that was through its own provider.
    async fn workspace_member(&self, browser_request: &BrowserRequest) -> ApiResult<UserId>;

    /// Those that the tenant accepts, or with none the platform's.
    async fn providers(&self, tenant: Option<TenantHostId>) -> Result<Vec<SsoProvider>, Fault>;

    /// Returns the provider behind a method, whichever tenants accept it.
    async fn provider(&self, method: &LoginMethod) -> Result<Option<SsoProvider>, Fault>;

    /// The tenant's look, or else the platform's, if there is one.
    async fn brand(&self, tenant: Option<TenantHostId>) -> Result<Option<Brand>, Fault>;

    async fn client_secret(&self, provider: &SsoProvider) -> Result<Option<String>, Fault>;

    async fn discover(
        &self,
        email: &Email,
        origin: &RequestOrigin,
    ) -> ApiResult<Option<TenantHostId>>;

    async fn check_registration(&self, registration: &SsoRegistration) -> ApiResult<()>;

    /// The open invitation that a mailed token belongs to.
    async fn invitation(&self, token: &str) -> ApiResult<(InvitationId, Tenant)>;

    /// Finds or makes the account and carries out the intent, all or nothing.
    async fn resolve_account(&self, assertion: UpstreamAssertion<'_>)
    -> ApiResult<ResolvedAccount>;

    /// Says whether the account still has an identity at the provider behind this method.
    async fn is_linked(&self, user: UserId, method: &LoginMethod) -> Result<bool, Fault>;
}

#[async_trait]
pub trait Logins: Send + Sync {
    /// Runs a login by password whose only purpose is to prove that the person holds this account.
    async fn prove_account(
        &self,
        browser_request: &BrowserRequest,
        user: UserId,
        credentials: PasswordCredentials,
    ) -> Result<Authenticated, Failure<LoginRefusal>>;
}

/// The account that a provider's identity belongs to.
pub struct ResolvedAccount {
    pub user: UserId,
    /// The provider did not assert the account's own address.
    pub address_unconfirmed: bool,
}

#[derive(Clone)]
pub struct Workspace {
    pub slug: Slug,
    /// The tenant's id and name. Absent while it is pending.
    pub active: Option<(TenantHostId, String)>,
}

impl Workspace {
    pub fn tenant(&self) -> Option<TenantHostId> {
        self.active.as_ref().map(|(id, _)| *id)
    }
}

/// A person as a provider describes them.
pub struct UpstreamIdentity {
    pub issuer: String,
    pub subject: String,
    /// Only one that the provider has verified, or is trusted to have.
    pub email: Option<Email>,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
}

/// What a login through a provider is for.
#[derive(Clone, Serialize, Deserialize)]
pub enum UpstreamIntent {
    /// To enter this tenant, or whichever the rules choose.
    Enter(Option<TenantHostId>),
    /// To sign in at a workspace. While that is pending, any verified address may.
    Onboard,
    Register(SsoRegistration),
    Accept(InvitationId),
    Link(UserId),
}

pub struct UpstreamAssertion<'a> {
    pub provider: &'a SsoProvider,
    pub identity: UpstreamIdentity,
    pub intent: &'a UpstreamIntent,
    pub origin: &'a RequestOrigin,
}
