//! The rules of authority: what a credential that is made with another one may do.
//!
//! 1. Nothing outlives, outreaches or outranks its source, and granting a right again revives
//!    nothing.
//! 2. Changing how an account logs in takes a recent login that is not confined.
//! 3. A tenant's login policy follows its data. See [`LoginPolicy`](crate::login_policy::LoginPolicy).
//! 4. A tenant's reach is its own tenant.
//! 5. Whatever costs storage or sends mail is bounded. See [`network`](crate::network).

use crate::api_error::{ApiError, ApiErrorCode};
use crate::authentication::LoginEvidence;
use crate::clock::{Time, TimeDelta};
use crate::grant::{
    BrowserLogin, NewBrowserLogin, NewLoginCookie, NewSession, RequestingClient, SessionSource,
};
use crate::login::{Authenticated, GrantRequest};
use crate::network::RequestOrigin;
use crate::operator::OperatorRole;
use crate::session::{EndReason, Session};
use crate::source_credential::SourceCredential;
use crate::{Fault, TenantHostId};

/// A login may change how its account logs in for this long.
pub const RECENT_LOGIN: TimeDelta = TimeDelta::minutes(5);

/// Makes the session for a finished login. Every session of a person is made here, so each keeps
/// its source's evidence and confinement and gets no scope that its source lacks. The session
/// service ties it to the source that [`SessionSource`] names, and holds it to that source's lifetime.
///
/// `new_cookie` is the cookie for the browser, which is set only after a password or a provider.
pub fn derive_session(
    login: &Authenticated,
    request: &GrantRequest,
    origin: &RequestOrigin,
    new_cookie: Option<NewLoginCookie>,
) -> Result<NewSession, Fault> {
    let mut scope = request.scope.clone();
    let session_source = match login.source_credential() {
        None => SessionSource::FirstFactor(new_cookie),
        Some(SourceCredential::Cookie(browser)) => SessionSource::SingleSignOn(browser.id),
        Some(SourceCredential::Session { id, scope: held, .. }) => {
            scope = scope.filter(|name| held.contains(name));
            SessionSource::Session(*id)
        }
    };
    Ok(NewSession {
        requesting_client: RequestingClient {
            issuer: request.issuer.clone(),
            client: request.client,
            origin: origin.clone(),
        },
        tenant: login.tenant().ok_or_else(|| Fault::internal("a session needs a tenant"))?,
        user: login.user(),
        session_source,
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
    new_cookie: NewLoginCookie,
    origin: &RequestOrigin,
) -> NewBrowserLogin {
    NewBrowserLogin {
        confined_to: login.tenant().or(pending_workspace),
        user: login.user(),
        evidence: login.evidence().clone(),
        new_cookie,
        origin: origin.clone(),
    }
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
pub fn require_login_for_change(login: &BrowserLogin, now: Time) -> Result<(), ApiError> {
    login.require_unconfined()?;
    require_recent(&login.evidence, now)
}

/// Rule 2, for unlinking at a workspace. Every workspace cookie is confined, so there the rule only
/// keeps the tenant's own provider out.
pub fn require_workspace_login_for_unlink(login: &BrowserLogin, now: Time) -> Result<(), ApiError> {
    require_not_by_tenant_provider(&login.evidence)?;
    require_recent(&login.evidence, now)
}

pub fn require_not_by_tenant_provider(evidence: &LoginEvidence) -> Result<(), ApiError> {
    if evidence.method.owner().is_some() {
        let message = "a login through the organisation's own provider cannot change the account";
        return Err(ApiErrorCode::ConfinedToken.because(message));
    }
    Ok(())
}

fn require_recent(evidence: &LoginEvidence, now: Time) -> Result<(), ApiError> {
    if now >= evidence.at + RECENT_LOGIN {
        let message = "log in again first: this change takes a login from the last 5 minutes";
        return Err(ApiErrorCode::ReauthenticationRequired.because(message));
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
