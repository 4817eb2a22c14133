//! Mail goes into the outbox with the change that calls for it, and leaves once a server has it.

use secrecy::ExposeSecret;
use tenantry_api::brand::Brand;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::clock::TimeDelta;
use tenantry_domain::{Email, Fault, InvalidValue, TenantHostId};

use super::brands;
use super::change::Change;
use crate::Context;
use crate::mail::Mail;
use crate::ports::QueuedMail;

const SEAL: &str = "queued mail";
const LEASE: TimeDelta = TimeDelta::seconds(60);
const LONGEST_WAIT_SECONDS: i64 = 300;
/// No link but an invitation's lasts longer.
const LEAST_PATIENCE: TimeDelta = TimeDelta::days(1);

impl Context {
    pub(super) fn check_address(&self, email: &Email) -> Result<(), ApiError> {
        let refusal = || ApiError::invalid("email", InvalidValue("must be an email address"));
        self.mailer.can_address(email).then_some(()).ok_or_else(refusal)
    }

    /// It goes out in the look of `tenant`.
    pub(super) async fn queue(
        &self,
        change: &mut Change,
        mut mail: Mail,
        tenant: Option<TenantHostId>,
    ) -> Result<(), Fault> {
        mail.brand =
            brands::shown(change.tx.as_mut(), self.master, tenant).await?.map(|brand| Brand {
                logo_path: brand.logo_path.map(|path| format!("{}{path}", self.site.base_url)),
                ..brand
            });
        let sealed = self.keys.seal(SEAL, serde_json::json!(mail).to_string().as_bytes());
        change.tx.queue_mail(&sealed.map_err(Fault::internal)?, change.audit_context.now).await
    }
}

/// Tries one mail, and says whether there may be more.
pub async fn deliver_mail(context: &Context) -> Result<bool, Fault> {
    let now = context.clock.now();
    let Some(queued) = context.store.lease_mail(context.master, now, now + LEASE).await? else {
        return Ok(false);
    };
    let mut retry_at = None;
    if let Err(fault) = send(context, &queued).await {
        // Even a refusal is tried again, because a wrong setting of ours looks the same.
        let wait =
            TimeDelta::seconds((1 << queued.attempts.clamp(0, 16)).min(LONGEST_WAIT_SECONDS));
        let is_useful =
            now < queued.queued_at + context.settings.invitation_lifetime.max(LEAST_PATIENCE);
        retry_at = is_useful.then(|| context.clock.now() + wait);
        tracing::warn!(%fault, attempts = queued.attempts, will_retry = is_useful, "mail was not sent");
    }
    context.store.settle_mail(queued.id, retry_at).await?;
    Ok(true)
}

async fn send(context: &Context, queued: &QueuedMail) -> Result<(), Fault> {
    let json = context.keys.open(SEAL, &queued.sealed).map_err(Fault::internal)?;
    let mail = serde_json::from_slice(json.expose_secret());
    context.mailer.send(&mail.map_err(|_| Fault::internal("a queued mail is unreadable"))?).await
}
