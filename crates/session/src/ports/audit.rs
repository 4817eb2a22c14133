//! Audit entries, and the port that records failures which change no session.

use async_trait::async_trait;
use tenantry_domain::credential::RefreshToken;
use tenantry_domain::issuer::GrantIssuance;
use tenantry_domain::session::{AuditEventType, Session, SessionKey};
use tenantry_domain::{AuthHostId, ClientId, Fault, ProviderId, SessionId, TenantHostId, UserId};

use super::RequestContext;

#[async_trait]
pub trait FailureAudit {
    /// Records a refused request. An attacker can repeat one at will, so only the first few of a
    /// kind get a row each. The rest are counted, and the sweep writes one summary row for them.
    async fn record_failure(
        &self,
        entry: AuditEntry<'_>,
        request_context: RequestContext<'_>,
    ) -> Result<(), Fault>;
}

#[derive(Clone, Copy)]
pub struct AuditEntry<'a> {
    pub event: AuditEventType,
    pub master: AuthHostId,
    pub client: Option<(&'a ProviderId, ClientId)>,
    pub tenant: TenantHostId,
    pub session: Option<SessionId>,
    pub user: Option<UserId>,
    pub old_token: Option<&'a RefreshToken>,
    pub new_token: Option<&'a RefreshToken>,
    pub failure: Option<&'a str>,
    /// Text from outside that is added to `failure`. Failures that differ only in it are counted together.
    pub explanation: Option<&'a str>,
    /// For a failed login, the tenant whose login chart counts it.
    pub counted_for: Option<TenantHostId>,
}

impl<'a> AuditEntry<'a> {
    pub fn about(session: &'a Session, event: AuditEventType) -> Self {
        Self::new(event, &session.issuance, session.key, session.user)
    }

    pub fn new(
        event: AuditEventType,
        issuance: &'a GrantIssuance,
        key: SessionKey,
        user: UserId,
    ) -> Self {
        Self {
            client: Some((&issuance.provider, issuance.client)),
            session: Some(key.id),
            ..Self::sessionless(event, issuance.auth_host, key.tenant, Some(user))
        }
    }

    pub fn sessionless(
        event: AuditEventType,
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
            explanation: None,
            counted_for: None,
        }
    }
}
