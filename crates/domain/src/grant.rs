//! What the authorize and token services ask of the session service, and what it answers.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use crate::claims::{AccessClaims, ExtraClaims, TenantLink};
use crate::clock::{Span, Time};
use crate::credential::{Code, RefreshToken, Ticket};
use crate::device::UserCode;
use crate::issuer::Issuer;
use crate::login::Evidence;
use crate::member::Member;
use crate::oauth::{ErrorCode, OAuthError};
use crate::pkce::Challenge;
use crate::problem::{Problem, ProblemCode};
use crate::scope::Scope;
use crate::tenancy::TenantName;
use crate::{ClientId, LoginId, Refusal, SessionId, TenantHostId, UserId, vocabulary};

/// Where a request came from, for throttling and the audit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Source {
    pub address: Option<IpAddr>,
    pub user_agent: Option<String>,
}

impl Source {
    /// Returns the narrowest network of the address, which is what a fair queue tells callers by.
    pub fn network(&self) -> String {
        crate::network::narrowest(self.address)
    }
}

/// A client at an issuer.
#[derive(Clone, Debug)]
pub struct Presenter {
    pub issuer: Issuer,
    pub client: ClientId,
    pub source: Source,
}

/// What a new session comes from.
#[derive(Clone, Debug)]
pub enum Proof {
    /// The person has just given a password or come back from a provider. A browser gets a cookie.
    Fresh(Option<SignOn>),
    /// The browser showed the cookie of this earlier login.
    SingleSignOn(LoginId),
    /// A client showed a token of this live session, which becomes the new one's parent.
    Session(SessionId),
}

/// Signs a browser on, so that it needs no password next time.
#[derive(Clone, Debug)]
pub struct SignOn {
    pub cookie: Ticket,
    /// The cookie that the browser has now. If that is the same person's login it carries on under
    /// the new cookie, so that a logout from any of its sessions still signs the browser off.
    pub replaces: Option<Ticket>,
}

/// What a client that the token service has authenticated says of a person.
#[derive(Clone, Debug)]
pub enum Testimony {
    Password {
        email: String,
        password: secrecy::SecretString,
    },
    /// A trusted client, or its outside issuer, has authenticated them.
    Asserted {
        user: UserId,
        user_type: Option<String>,
    },
    /// An outside issuer has, and gives their email address.
    Address(String),
    /// An access token of the client's own, to be exchanged.
    Token(secrecy::SecretString),
}

#[derive(Clone, Debug)]
pub struct NewSession {
    pub presenter: Presenter,
    pub tenant: TenantHostId,
    pub user: UserId,
    pub proof: Proof,
    pub evidence: Evidence,
    pub scope: Scope,
    /// The grant cannot reach another tenant or act on the whole account.
    pub confined: bool,
    pub remember: bool,
    pub redirect_uri: Option<String>,
    pub challenge: Option<Challenge>,
    pub nonce: Option<String>,
    /// Approves this device, which then gets the session in place of whoever holds the code.
    pub device: Option<UserCode>,
    pub resource: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BrowserLogin {
    pub id: LoginId,
    pub user: UserId,
    pub evidence: Evidence,
    /// A login at a tenant's issuer, workspace or provider counts for that tenant alone.
    pub confined_to: Option<TenantHostId>,
    /// These tenants have logged the person out since this login.
    pub logged_out_of: Vec<TenantHostId>,
}

impl BrowserLogin {
    /// Returns the login if there is one and it may act on its whole account.
    pub fn account_holder(login: Option<Self>) -> Result<Self, Problem> {
        let login = login.ok_or_else(|| ProblemCode::Unauthorized.because("log in first"))?;
        login.require_unconfined()?;
        Ok(login)
    }

    pub fn require_unconfined(&self) -> Result<(), Problem> {
        if self.confined_to.is_some() {
            return Err(ProblemCode::ConfinedToken.because(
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
pub enum Holder {
    Token(secrecy::SecretString),
    Cookie(Option<Ticket>),
}

/// Signs a browser on with no client, so no session comes with it.
#[derive(Clone, Debug)]
pub struct PageLogin {
    /// The workspace's tenant, which may still be pending. Absent at the account pages.
    pub confined_to: Option<TenantHostId>,
    pub user: UserId,
    pub evidence: Evidence,
    pub sign_on: SignOn,
    pub source: Source,
}

/// What a login was for, as far as its request says.
#[derive(Clone, Debug, Default)]
pub struct Aim {
    pub client: Option<(Issuer, ClientId)>,
    pub tenant: Option<TenantName>,
}

#[derive(Clone, Debug)]
pub struct FailedLogin {
    pub source: Source,
    pub aim: Aim,
    pub user: Option<UserId>,
    pub reason: String,
}

#[derive(Clone, Debug)]
pub struct Redemption {
    pub presenter: Presenter,
    pub code: Code,
    pub redirect_uri: Option<String>,
    pub verifier: Option<String>,
    pub scope: Option<Scope>,
    /// Set when the client gets no refresh token: the session then lasts as long as its one
    /// access token.
    pub single_token_lifetime: Option<Span>,
    pub resource: Option<String>,
    /// For every token of the session.
    pub extra_claims: ExtraClaims,
}

#[derive(Clone, Debug)]
pub struct Rotation {
    pub presenter: Presenter,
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
    pub evidence: Evidence,
    /// No token of this session outlives this instant.
    pub ends_at: Time,
    /// The person's memberships, if the scope asks for them and the grant is not confined.
    pub memberships: Option<Vec<TenantLink>>,
    /// All that its tokens may be for, if its login named a resource.
    pub resource: Option<String>,
    pub extra_claims: ExtraClaims,
    pub nonce: Option<String>,
    pub refresh_token: Option<RefreshToken>,
}

/// An access token that is valid now.
#[derive(Clone, Debug)]
pub struct Bearer {
    /// Its `scope` is what the token had, less what the client has lost since.
    pub claims: AccessClaims,
    /// The token's session. A client's own token has none.
    pub grant: Option<Grant>,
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

vocabulary! {
    /// Why a client ends a session.
    pub enum Ending {
        /// The person logs out, so the browser login that began the session ends with it.
        Logout = "logout",
        Revocation = "revocation",
    }
}

vocabulary! {
    /// Exactly why the session service said no. It goes in the audit; callers see less.
    pub enum Denial {
        Unknown = "UNKNOWN",
        WrongIssuer = "WRONG_ISSUER",
        WrongClient = "WRONG_CLIENT",
        Expired = "EXPIRED",
        Ended = "SESSION_ENDED",
        Replayed = "REPLAYED",
        /// A retry within the grace window, after the successor was itself used.
        Superseded = "SUPERSEDED",
        RedirectMismatch = "REDIRECT_MISMATCH",
        VerifierMismatch = "VERIFIER_MISMATCH",
        ScopeTooWide = "SCOPE_TOO_WIDE",
        WrongResource = "WRONG_RESOURCE",
        NotAMember = "NOT_A_MEMBER",
        ClientDisabled = "CLIENT_DISABLED",
        /// A client's own token has no session to end.
        NoSession = "NO_SESSION",
    }
}

impl Refusal for Denial {
    fn code(&self) -> &str {
        self.as_str()
    }

    fn description(&self) -> &str {
        self.as_str()
    }

    fn from_parts(code: &str, _: &str) -> Option<Self> {
        code.parse().ok()
    }
}

impl Denial {
    /// What a client is told at the token endpoint.
    pub fn at_token_endpoint(self) -> OAuthError {
        match self {
            Self::ScopeTooWide => {
                ErrorCode::InvalidScope.because("scope is wider than the grant's")
            }
            Self::WrongResource => {
                ErrorCode::InvalidTarget.because("resource differs from the login's")
            }
            Self::RedirectMismatch => {
                ErrorCode::InvalidGrant.because("redirect_uri differs from the login's")
            }
            Self::VerifierMismatch => ErrorCode::InvalidGrant
                .because("code_verifier does not match the login's challenge"),
            Self::Unknown
            | Self::WrongIssuer
            | Self::WrongClient
            | Self::Expired
            | Self::Ended
            | Self::Replayed
            | Self::Superseded
            | Self::NotAMember
            | Self::ClientDisabled
            | Self::NoSession => ErrorCode::InvalidGrant.because("the grant is not valid"),
        }
    }
}
