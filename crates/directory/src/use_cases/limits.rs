//! How often strangers and tenants may ask for what costs us something.

use tenantry_domain::problem::ProblemCode;
use tenantry_domain::{Email, Fault};

use super::ApiOutcome;
use crate::Context;

/// Mails of one kind to one address in a window. Those that went still work, so a stranger who
/// uses these up does not lock its owner out.
const MAILS_PER_ADDRESS: u32 = 5;

impl Context {
    /// Counts a request, and says whether it is within the limit. `what` is stored as a keyed hash.
    pub(super) async fn allows(&self, what: String, limit: u32) -> Result<bool, Fault> {
        let (bucket, now) = (self.keys.mac("request limit", what.as_bytes()), self.clock.now());
        Ok(self.store.count(bucket, now, now + self.settings.limits.window).await? <= limit)
    }

    pub(super) async fn limit(&self, what: String, limit: u32) -> ApiOutcome<()> {
        let refusal = || {
            ProblemCode::TooManyRequests.because("too many requests; try again in a few minutes")
        };
        Ok(self.allows(what, limit).await?.then_some(()).ok_or_else(refusal)?)
    }

    pub(super) async fn may_mail(&self, kind: &str, to: &Email) -> Result<bool, Fault> {
        self.allows(format!("{kind} mail {to}"), MAILS_PER_ADDRESS).await
    }
}
