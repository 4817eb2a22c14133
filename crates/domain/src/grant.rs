//! What the authorize and token services ask of the session service, and what it answers.

use serde::{Deserialize, Serialize};

use crate::api_error::{ApiError, ApiErrorCode};
use crate::authentication::LoginEvidence;
use crate::clock::{Time, TimeDelta};
use crate::credential::{AuthorizationCode, OpaqueToken, RefreshToken};
use crate::device::UserCode;
use crate::extra_claims::ExtraClaims;
use crate::issuer::Issuer;
use crate::member::Member;
use crate::network::RequestOrigin;
use crate::pkce::CodeChallenge;
use crate::scope::Scope;
use crate::tenancy::{TenantChainEntry, TenantName};
use crate::{ClientId, LoginId, SessionId, TenantHostId, UserId, string_enum};

/// A client at an issuer.
#[derive(Clone, Debug)]
pub struct RequestingClient {
    pub issuer: Issuer,
    pub client: ClientId,
    pub origin: RequestOrigin,
}

/// What a new session comes from.
#[derive(Clone, Debug)]
pub enum SessionSource {
    /// The person has just given a password or come back from a provider. A browser gets a cookie.
    FirstFactor(Option<NewLoginCookie>),
    /// The browser showed the cookie of this earlier login.
    SingleSignOn(LoginId),
    /// A client showed a token of this live session, which becomes the new one's parent.
    Session(SessionId),
}

/// Signs a browser on, so that it needs no password next time.
#[derive(Clone, Debug)]
pub struct NewLoginCookie {
    pub cookie: OpaqueToken,
    /// The cookie that the browser has now. If that is the same person's login it carries on under
    /// the new cookie, so that a logout from any of its sessions still signs the browser off.
    pub replaces: Option<OpaqueToken>,
}

/// What a client that the token service has authenticated says of a person.
#[derive(Clone, Debug)]
pub enum AssertedUser {
    Password {
        email: String,
        password: secrecy::SecretString,
    },
    /// A trusted client, or its outside issuer, has authenticated them.
    ById {
        user: UserId,
        user_type: Option<String>,
    },
    /// An outside issuer has, and gives their email address.
    ByEmail(String),
    /// An access token of the client's own, to be exchanged.
    SubjectToken(secrecy::SecretString),
}

#[derive(Clone, Debug)]
pub struct NewSession {
    pub requesting_client: RequestingClient,
    pub tenant: TenantHostId,
    pub user: UserId,
    pub session_source: SessionSource,
    pub evidence: LoginEvidence,
    pub scope: Scope,
    /// The grant cannot reach another tenant or act on the whole account.
    pub confined: bool,
    pub remember: bool,
    pub redirect_uri: Option<String>,
    pub challenge: Option<CodeChallenge>,
    pub nonce: Option<String>,
    /// Approves this device, which then gets the session in place of whoever holds the code.
    pub device: Option<UserCode>,
    pub resource: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BrowserLogin {
    pub id: LoginId,
    pub user: UserId,
    pub evidence: LoginEvidence,
    /// A login at a tenant's issuer, workspace or provider counts for that tenant alone.
    pub confined_to: Option<TenantHostId>,
    /// These tenants have logged the person out since this login.
    pub logged_out_of: Vec<TenantHostId>,
}

impl BrowserLogin {
    /// Returns the login if there is one and it may act on its whole account.
    pub fn account_holder(login: Option<Self>) -> Result<Self, ApiError> {
        let login = login.ok_or_else(|| ApiErrorCode::Unauthorized.because("log in first"))?;
        login.require_unconfined()?;
        Ok(login)
    }

    pub fn require_unconfined(&self) -> Result<(), ApiError> {
        if self.confined_to.is_some() {
            return Err(ApiErrorCode::ConfinedToken.because(
                "your login counts for one organisation only, so log in to your account here",
            ));
        }
        Ok(())
    }

    /// Says whether the cookie may lead into a tenant. It still takes a membership there.
    pub fn reaches(&self, tenant: TenantHostId) -> bool {
        self.confined_to.is_none_or(|own| own == tenant) && !self.logged_out_of.contains(&tenant)
    }
}

/// How someone shows that an account is theirs.
#[derive(Clone, Debug)]
pub enum AccountCredential {
    Token(secrecy::SecretString),
    Cookie(Option<OpaqueToken>),
}

/// Signs a browser on with no client, so no session comes with it.
#[derive(Clone, Debug)]
pub struct NewBrowserLogin {
    /// The workspace's tenant, which may still be pending. Absent at the account pages.
    pub confined_to: Option<TenantHostId>,
    pub user: UserId,
    pub evidence: LoginEvidence,
    pub new_cookie: NewLoginCookie,
    pub origin: RequestOrigin,
}

/// What a login was for, as far as its request says.
#[derive(Clone, Debug, Default)]
pub struct LoginTarget {
    pub client: Option<(Issuer, ClientId)>,
    pub tenant: Option<TenantName>,
}

#[derive(Clone, Debug)]
pub struct FailedLogin {
    pub origin: RequestOrigin,
    pub target: LoginTarget,
    pub user: Option<UserId>,
    pub reason: String,
}

#[derive(Clone, Debug)]
pub struct CodeRedemption {
    pub requesting_client: RequestingClient,
    pub code: AuthorizationCode,
    pub redirect_uri: Option<String>,
    pub verifier: Option<String>,
    pub scope: Option<Scope>,
    /// Set when the client gets no refresh token: the session then lasts as long as its one
    /// access token.
    pub single_token_lifetime: Option<TimeDelta>,
    pub resource: Option<String>,
    /// For every token of the session.
    pub extra_claims: ExtraClaims,
}

#[derive(Clone, Debug)]
pub struct RefreshRotation {
    pub requesting_client: RequestingClient,
    pub token: RefreshToken,
    pub resource: Option<String>,
    pub scope: Option<Scope>,
}

/// A live session, with what its tokens may say.
#[derive(Clone, Debug)]
pub struct Grant {
    pub session: SessionId,
    pub member: Member,
    pub scope: Scope,
    pub confined: bool,
    pub remember: bool,
    pub login: Option<LoginId>,
    pub evidence: LoginEvidence,
    /// No token of this session outlives this instant.
    pub ends_at: Time,
    /// The person's memberships, if the scope asks for them and the grant is not confined.
    pub memberships: Option<Vec<TenantChainEntry>>,
    /// All that its tokens may be for, if its login named a resource.
    pub resource: Option<String>,
    pub extra_claims: ExtraClaims,
    pub nonce: Option<String>,
    pub refresh_token: Option<RefreshToken>,
}

/// Either of a session's tokens.
#[derive(Clone, Debug)]
pub enum SessionToken {
    Access(secrecy::SecretString),
    Refresh(RefreshToken),
}

impl SessionToken {
    /// The two kinds have different shapes, so no hint is needed.
    pub fn parse(text: &str) -> Self {
        text.parse().map_or_else(|_| Self::Access(text.into()), Self::Refresh)
    }
}

string_enum! {
    /// Why a client ends a session.
    pub enum EndSessionKind {
        /// The person logs out, so the browser login that began the session ends with it.
        Logout = "logout",
        Revocation = "revocation",
    }
}
