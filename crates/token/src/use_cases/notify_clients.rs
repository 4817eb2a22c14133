//! Tells clients of sessions that have ended (OpenID Connect Back-Channel Logout 1.0).

use std::sync::Arc;

use serde_json::json;
use tenantry_crypto::random;
use tenantry_domain::session::LogoutNotice;
use tenantry_domain::{Failure, Fault, SessionId};
use tokio::task::JoinSet;

use super::Outcome;
use crate::Context;

const LIFETIME_SECONDS: i64 = 120;

/// Sends those that are due all at once, so that a slow client holds up no other.
/// It leaves none that is due.
pub async fn notify_clients(context: &Arc<Context>) -> Result<bool, Fault> {
    let mut delivered = Vec::new();
    loop {
        let notices = context.sessions.logout_notices(&delivered).await?;
        if notices.is_empty() {
            return Ok(false);
        }
        let sending: JoinSet<_> =
            notices.into_iter().map(|notice| deliver(context.clone(), notice)).collect();
        delivered = sending.join_all().await.into_iter().flatten().collect();
    }
}

async fn deliver(context: Arc<Context>, notice: LogoutNotice) -> Option<SessionId> {
    let sent = match sign(&context, &notice).await {
        Ok(token) => context
            .outside
            .post_logout(&notice.uri, &token)
            .await
            .map_err(|why| format!("it {why}")),
        // The issuer is gone, and with it any key that the client could check.
        Err(Failure::Refused(_)) => Ok(()),
        Err(Failure::Fault(fault)) => Err(fault.to_string()),
    };
    let sent = sent.inspect_err(
        |cause| tracing::warn!(client = %notice.client, cause, "a client was not told of a logout"),
    );
    sent.ok().map(|()| notice.session)
}

async fn sign(context: &Context, notice: &LogoutNotice) -> Outcome<String> {
    let keys = context.keys_of(&notice.issuer).await?;
    let client = context.client_at(&notice.issuer, notice.client).await?;
    let key =
        keys.signing_key(client.map_or(super::keys::TENANT_ALGORITHM, |client| client.algorithm))?;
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
