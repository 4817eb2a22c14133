//! Notifies clients of sessions that have ended (OpenID Connect Back-Channel Logout 1.0).

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use serde_json::json;
use tenantry_crypto::random;
use tenantry_domain::session::LogoutNotice;
use tenantry_domain::{Failure, Fault, SessionId, TenantHostId};
use tokio::task::{self, JoinSet};
use tokio::time::timeout;

use super::OAuthResult;
use crate::Context;

const LIFETIME_SECONDS: i64 = 120;

/// A tenant with this many notices in flight gets no more until some have finished.
const MAX_IN_FLIGHT_PER_TENANT: usize = 50;
/// While notices are in flight, the session service is asked for more at this interval.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

/// Sends each notice on a task of its own, so that a slow client holds up no other tenant's.
pub struct LogoutNotifier {
    context: Arc<Context>,
    sending: JoinSet<Option<SessionId>>,
    tenant_of_task: HashMap<task::Id, TenantHostId>,
    /// The sessions whose notices were delivered, but not yet reported to the session service.
    delivered: Vec<SessionId>,
}

impl LogoutNotifier {
    pub fn new(context: Arc<Context>) -> Self {
        Self {
            context,
            sending: JoinSet::new(),
            tenant_of_task: HashMap::new(),
            delivered: Vec::new(),
        }
    }

    /// Starts sending the notices that are due, and returns whether any are in flight.
    pub async fn send_due(&mut self) -> Result<bool, Fault> {
        let notices =
            self.context.sessions.logout_notices(&self.delivered, &self.busy_tenants()).await?;
        self.delivered.clear();
        for notice in notices {
            let tenant = notice.tenant;
            let task = self.sending.spawn(deliver(self.context.clone(), notice));
            self.tenant_of_task.insert(task.id(), tenant);
        }
        let has_work = !self.sending.is_empty();
        let _ = timeout(POLL_INTERVAL, self.collect_finished()).await;
        Ok(has_work)
    }

    fn busy_tenants(&self) -> Vec<TenantHostId> {
        let mut counts = HashMap::<TenantHostId, usize>::new();
        for tenant in self.tenant_of_task.values() {
            *counts.entry(*tenant).or_default() += 1;
        }
        counts.retain(|_, count| *count >= MAX_IN_FLIGHT_PER_TENANT);
        counts.into_keys().collect()
    }

    async fn collect_finished(&mut self) {
        while let Some(finished) = self.sending.join_next_with_id().await {
            let (task, delivered) = finished.unwrap_or_else(|error| (error.id(), None));
            self.tenant_of_task.remove(&task);
            self.delivered.extend(delivered);
        }
    }
}

async fn deliver(context: Arc<Context>, notice: LogoutNotice) -> Option<SessionId> {
    let sent = match sign(&context, &notice).await {
        Ok(token) => context
            .external_http
            .post_logout(&notice.uri, &token)
            .await
            .map_err(|why| format!("it {why}")),
        // The issuer no longer exists, so the client has no key to verify a notice with. The notice
        // is dropped.
        Err(Failure::Refused(_)) => Ok(()),
        Err(Failure::Fault(fault)) => Err(fault.to_string()),
    };
    let sent = sent.inspect_err(
        |cause| tracing::warn!(client = %notice.client, cause, "a client was not told of a logout"),
    );
    sent.ok().map(|()| notice.session)
}

async fn sign(context: &Context, notice: &LogoutNotice) -> OAuthResult<String> {
    let keys = context.issuer_keys(&notice.issuer).await?;
    let client = context.client_at_issuer(&notice.issuer, notice.client).await?;
    let key = keys.signing_key(
        client.map_or(super::key_lifecycle::TENANT_ALGORITHM, |client| client.algorithm),
    )?;
    let now = context.clock.now().timestamp();
    let mut claims = json!({
        "iss": context.master.issuer_url(&notice.issuer),
        "aud": notice.client,
        "sub": notice.user,
        "iat": now,
        "exp": now + LIFETIME_SECONDS,
        "jti": random::identifier(),
        "events": { "http://schemas.openid.net/event/backchannel-logout": {} },
        "host": notice.tenant,
    });
    if let Some(login) = notice.login {
        claims["sid"] = json!(login);
    }
    Ok(key.sign("logout+jwt", &claims).map_err(Fault::internal)?)
}
