//! What the use cases need from outside. A method that changes a session also writes its audit
//! rows, in the same transaction.

mod devices;
mod reading;

use async_trait::async_trait;
pub use devices::Devices;
pub use reading::{AuditFilter, History, Revoked, Standing};
use tenantry_crypto::Digest;
use tenantry_domain::claims::ExtraClaims;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::{Code, RefreshToken, Ticket};
use tenantry_domain::grant::{BrowserLogin, Denial, NewSession, Source, WorkspaceLogin};
use tenantry_domain::issuer::Origin;
use tenantry_domain::operator::Binding;
use tenantry_domain::pkce::Challenge;
use tenantry_domain::revocation::Revocation;
use tenantry_domain::session::{
    AuditEvent, EndReason, Lifetimes, LiveSession, LogoutNotice, Session, SessionKey,
};
use tenantry_domain::{
    AuthHostId, ClientId, Fault, LoginId, ProviderId, SessionId, TenantHostId, UserId,
};
use uuid::Uuid;

pub trait Store:
    Sessions
    + Notices
    + Devices
    + Codes
    + RefreshTokens
    + Audit
    + Operators
    + Standing
    + History
    + Send
    + Sync
{
}

/// Who did something, and when.
#[derive(Clone, Copy)]
pub struct Occasion<'a> {
    pub source: &'a Source,
    pub now: Time,
}

#[async_trait]
pub trait Sessions {
    /// Stores a session with its code. False, with nothing stored, if the member, the client or
    /// the browser login is no longer in good standing.
    async fn open(&self, opening: &Opening<'_>, now: Time) -> Result<bool, Fault>;

    async fn load(&self, key: SessionKey, now: Time) -> Result<Option<Session>, Fault>;

    async fn browser_login(
        &self,
        master: AuthHostId,
        cookie: &Ticket,
        now: Time,
    ) -> Result<Option<BrowserLogin>, Fault>;

    async fn open_workspace_login(
        &self,
        master: AuthHostId,
        login: &WorkspaceLogin,
        expires_at: Time,
        now: Time,
    ) -> Result<(), Fault>;

    async fn log_out_browser(
        &self,
        master: AuthHostId,
        user: UserId,
        login: LoginId,
        occasion: Occasion<'_>,
    ) -> Result<(), Fault>;

    async fn close_browser_login(
        &self,
        master: AuthHostId,
        cookie: &Ticket,
        occasion: Occasion<'_>,
    ) -> Result<(), Fault>;

    /// Ends the session if it is active, and deletes its codes and tokens. `cause` is audited
    /// first. A logout also ends the browser login that began the session.
    async fn end(
        &self,
        session: &Session,
        reason: EndReason,
        cause: Option<AuditEntry<'_>>,
        occasion: Occasion<'_>,
    ) -> Result<(), Fault>;

    /// Ends at most `batch` of the selected sessions, and says how many.
    async fn revoke(
        &self,
        order: &Revocation,
        batch: u32,
        occasion: Occasion<'_>,
    ) -> Result<u64, Fault>;

    /// Expires at most `batch` rows of each kind, and returns the largest count.
    async fn sweep(
        &self,
        master: AuthHostId,
        lifetimes: &Lifetimes,
        batch: u32,
        now: Time,
    ) -> Result<u64, Fault>;
}

#[async_trait]
pub trait Notices {
    /// Forgets the `delivered`, and gives some that are due. Each is due again after a wait that
    /// doubles, until it has been tried for about a day.
    async fn take_notices(
        &self,
        master: AuthHostId,
        delivered: &[SessionId],
        now: Time,
    ) -> Result<Vec<LogoutNotice>, Fault>;
}

pub struct Opening<'a> {
    pub request: &'a NewSession,
    pub key: SessionKey,
    pub origin: Origin,
    pub code: &'a Code,
    pub code_expires_at: Time,
    pub ends_at: Time,
    pub login_expires_at: Time,
    /// The keyed hash of the user code of the device that it approves.
    pub device: Option<Digest>,
}

#[async_trait]
pub trait Codes {
    /// Finds a code by its value alone.
    async fn find_code(&self, code: &Code) -> Result<Option<FoundCode>, Fault>;

    /// Spends the code and stores the session's first refresh token. False, with nothing changed,
    /// if another request spent it first or the session is no longer live.
    async fn spend_code(
        &self,
        spending: &Spending<'_>,
        occasion: Occasion<'_>,
    ) -> Result<bool, Fault>;
}

/// The master host, provider and client on a code's or a token's own row.
pub struct Owner(pub AuthHostId, pub ProviderId, pub ClientId);

impl Owner {
    /// No foreign key keeps these equal to the session's, so they are compared.
    pub fn agrees_with(&self, Session { origin, .. }: &Session) -> Result<(), Denial> {
        let agrees =
            (self.0, &self.1, self.2) == (origin.auth_host, &origin.provider, origin.client);
        agrees.then_some(()).ok_or(Denial::Unknown)
    }
}

pub struct FoundCode {
    pub session: SessionKey,
    pub challenge: Option<Challenge>,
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
    pub code: &'a Code,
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
        turn: &Turn<'_>,
        stored: Uuid,
        occasion: Occasion<'_>,
    ) -> Result<bool, Fault>;

    /// Audits that the successor is given out again. False if it is no longer the current token.
    async fn repeat(&self, turn: &Turn<'_>, occasion: Occasion<'_>) -> Result<bool, Fault>;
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

pub struct Turn<'a> {
    pub live: &'a LiveSession<'a>,
    pub token: &'a RefreshToken,
    pub successor: &'a RefreshToken,
    pub expires_at: Time,
}

#[async_trait]
pub trait Audit {
    /// Records something that changed nothing else, such as a refusal.
    async fn record(&self, entry: AuditEntry<'_>, occasion: Occasion<'_>) -> Result<(), Fault>;
}

#[derive(Clone, Copy)]
pub struct AuditEntry<'a> {
    pub event: AuditEvent,
    pub master: AuthHostId,
    pub client: Option<(&'a ProviderId, ClientId)>,
    pub tenant: TenantHostId,
    pub session: Option<SessionId>,
    pub user: Option<UserId>,
    pub old_token: Option<&'a RefreshToken>,
    pub new_token: Option<&'a RefreshToken>,
    pub failure: Option<&'a str>,
}

impl<'a> AuditEntry<'a> {
    pub fn about(session: &'a Session, event: AuditEvent) -> Self {
        Self::new(event, &session.origin, session.key, session.user)
    }

    pub fn new(event: AuditEvent, origin: &'a Origin, key: SessionKey, user: UserId) -> Self {
        Self {
            client: Some((&origin.provider, origin.client)),
            session: Some(key.id),
            ..Self::sessionless(event, origin.auth_host, key.tenant, Some(user))
        }
    }

    pub fn sessionless(
        event: AuditEvent,
        master: AuthHostId,
        tenant: TenantHostId,
        user: Option<UserId>,
    ) -> Self {
        Self {
            event,
            master,
            tenant,
            user,
            client: None,
            session: None,
            old_token: None,
            new_token: None,
            failure: None,
        }
    }
}

/// Logins at the control plane. Opening and closing one are audited.
#[async_trait]
pub trait Operators {
    /// False if the account operates nothing that is active at this master host.
    async fn open_operator_login(
        &self,
        master: AuthHostId,
        proved: (UserId, Time),
        cookie: &Ticket,
        expires_at: Time,
        occasion: Occasion<'_>,
    ) -> Result<bool, Fault>;

    /// The operator behind a cookie, with their binding as it is now.
    async fn operator(
        &self,
        master: AuthHostId,
        cookie: &Ticket,
        now: Time,
    ) -> Result<Option<(UserId, Binding)>, Fault>;

    async fn close_operator_login(
        &self,
        cookie: &Ticket,
        occasion: Occasion<'_>,
    ) -> Result<(), Fault>;
}
