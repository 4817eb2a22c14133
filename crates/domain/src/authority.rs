//! The rules of authority: what a credential that is made with another one may do.
//!
//! 1. Nothing outlives, outreaches or outranks its source, and granting a right again revives
//!    nothing.
//! 2. Changing how an account logs in takes a recent login that is not confined.
//! 3. A tenant's login policy follows its data. See [`LoginPolicy`](crate::login::LoginPolicy).
//! 4. A tenant's reach is its own tenant.
//! 5. Whatever costs storage or sends mail is bounded. See [`network`](crate::network).

use serde::{Deserialize, Serialize};

use crate::clock::{Span, Time};
use crate::grant::{BrowserLogin, Grant, NewSession, PageLogin, Presenter, Proof, SignOn, Source};
use crate::login::{Authenticated, Evidence, GrantRequest};
use crate::operator::OperatorRole;
use crate::problem::{Problem, ProblemCode};
use crate::scope::{self, Scope};
use crate::session::{EndReason, Session};
use crate::{Fault, SessionId, TenantHostId};

/// A login may change how its account logs in for this long.
pub const RECENT_LOGIN: Span = Span::minutes(5);

/// An earlier credential that stands in for a password or a provider.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum SourceCredential {
    /// The browser showed its single sign-on cookie.
    Cookie(BrowserLogin),
    /// A client showed an access token of this session, to exchange it or to approve a device.
    Session { id: SessionId, tenant: TenantHostId, scope: Scope, confined: bool },
}

impl SourceCredential {
    pub fn of_token(grant: &Grant) -> Self {
        Self::Session {
            id: grant.session,
            tenant: grant.member.tenant,
            scope: grant.scope.clone(),
            confined: grant.confined,
        }
    }

    pub fn is_confined(&self) -> bool {
        match self {
            Self::Cookie(login) => login.confined_to.is_some(),
            Self::Session { confined, .. } => *confined,
        }
    }

    /// Says whether this credential may lead into a tenant. It still takes a membership there.
    pub fn reaches(&self, wanted: TenantHostId) -> bool {
        match self {
            Self::Cookie(login) => login.reaches(wanted),
            Self::Session { tenant, scope, confined, .. } => {
                *tenant == wanted || (!confined && scope.contains(scope::TENANTS))
            }
        }
    }
}

/// Makes the session for a finished login. Every session of a person is made here, so each keeps
/// its source's evidence and confinement and gets no scope that its source lacks. The session
/// service ties it to the source that [`Proof`] names, and holds it to that source's lifetime.
///
/// `sign_on` is the cookie for the browser, which is set only after a password or a provider.
pub fn derive_session(
    login: &Authenticated,
    request: &GrantRequest,
    source: &Source,
    sign_on: Option<SignOn>,
) -> Result<NewSession, Fault> {
    let mut scope = request.scope.clone();
    let proof = match login.source() {
        None => Proof::Fresh(sign_on),
        Some(SourceCredential::Cookie(browser)) => Proof::SingleSignOn(browser.id),
        Some(SourceCredential::Session { id, scope: held, .. }) => {
            scope = scope.filter(|name| held.contains(name));
            Proof::Session(*id)
        }
    };
    Ok(NewSession {
        presenter: Presenter {
            issuer: request.issuer.clone(),
            client: request.client,
            source: source.clone(),
        },
        tenant: login.tenant().ok_or_else(|| Fault::internal("a session needs a tenant"))?,
        user: login.user(),
        proof,
        evidence: login.evidence().clone(),
        scope,
        confined: login.is_confined(),
        remember: request.remember,
        redirect_uri: request.redirect_uri.clone(),
        challenge: request.challenge.clone(),
        nonce: request.nonce.clone(),
        device: request.device.clone(),
        resource: request.resource.clone(),
    })
}

/// Makes the cookie's record for a login at a workspace or at the account pages. A workspace that is
/// still pending is no tenant yet, so the caller names it.
pub fn derive_browser_login(
    login: &Authenticated,
    pending_workspace: Option<TenantHostId>,
    sign_on: SignOn,
    source: &Source,
) -> PageLogin {
    PageLogin {
        confined_to: login.tenant().or(pending_workspace),
        user: login.user(),
        evidence: login.evidence().clone(),
        sign_on,
        source: source.clone(),
    }
}

/// A platform admin who was removed and appointed again has the rank only in newer logins.
pub fn keeps_platform_rank(evidence: &Evidence, admin_removed_at: Option<Time>) -> bool {
    admin_removed_at.is_none_or(|removed_at| removed_at < evidence.at)
}

/// What the sender of an invitation may do in its tenant now.
#[derive(Clone, Copy, Default)]
pub struct SenderRank {
    pub as_operator: Option<OperatorRole>,
    /// A member with the role OWNER or ADMIN can invite from the workspace.
    pub as_member: Option<OperatorRole>,
}

impl SenderRank {
    /// An invitation is valid only while its sender could still send it. Only an operator can send
    /// one that makes an operator.
    pub fn may_invite(self, needed: OperatorRole, operator_role: Option<OperatorRole>) -> bool {
        self.as_operator >= operator_role && self.as_operator.max(self.as_member) >= Some(needed)
    }
}

/// Rule 2, for a change at the account pages.
pub fn require_login_for_change(login: &BrowserLogin, now: Time) -> Result<(), Problem> {
    login.require_unconfined()?;
    require_recent(&login.evidence, now)
}

/// Rule 2, for unlinking at a workspace. Every workspace cookie is confined, so there the rule only
/// keeps the tenant's own provider out.
pub fn require_workspace_login_for_unlink(login: &BrowserLogin, now: Time) -> Result<(), Problem> {
    require_not_by_tenant_provider(&login.evidence)?;
    require_recent(&login.evidence, now)
}

pub fn require_not_by_tenant_provider(evidence: &Evidence) -> Result<(), Problem> {
    if evidence.method.owner().is_some() {
        let message = "a login through the organisation's own provider cannot change the account";
        return Err(ProblemCode::ConfinedToken.because(message));
    }
    Ok(())
}

fn require_recent(evidence: &Evidence, now: Time) -> Result<(), Problem> {
    if now >= evidence.at + RECENT_LOGIN {
        let message = "log in again first: this change takes a login from the last 5 minutes";
        return Err(ProblemCode::ReauthenticationRequired.because(message));
    }
    Ok(())
}

/// What else ends when a session does. Sessions that were exchanged for its token always do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SessionEnd {
    pub reason: EndReason,
    pub browser_logout: BrowserLogout,
    /// The devices that the session's token approved end too.
    pub ends_devices: bool,
}

/// What happens to the browser login that began a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BrowserLogout {
    None,
    /// The cookie stops counting for this tenant, until the person logs in again.
    InTenant(TenantHostId),
    Everywhere,
}

impl SessionEnd {
    /// A client logs its user out. A confined session has no say over the person's other tenants.
    pub fn logout(session: &Session) -> Self {
        let browser_logout = if session.confined {
            BrowserLogout::InTenant(session.key.tenant)
        } else {
            BrowserLogout::Everywhere
        };
        Self { reason: EndReason::Logout, browser_logout, ends_devices: false }
    }

    /// The session is taken from its holder, who may be a thief.
    pub fn revocation(reason: EndReason) -> Self {
        Self { reason, browser_logout: BrowserLogout::None, ends_devices: true }
    }

    /// The session ends in the ordinary way, and the browser login is dealt with elsewhere.
    pub fn ordinary(reason: EndReason) -> Self {
        Self { reason, browser_logout: BrowserLogout::None, ends_devices: false }
    }
}
