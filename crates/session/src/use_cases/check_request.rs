//! Who is calling an application, and in which tenant. Every door leads here.
//!
//! Only public keys are cached. The rest is read for each request, so a revocation counts at once
//! and a database that is down gives no answer at all.

use secrecy::SecretString;
use tenantry_domain::TenantHostId;
use tenantry_domain::active_tenant::{Decision, Facts, Question, decide};
use tenantry_domain::problem::ProblemCode;

use super::{ApiOutcome, check_access_token};
use crate::Context;

pub async fn check_request(
    context: &Context,
    token: SecretString,
    active_tenant: Option<&str>,
    asker_tenant: Option<TenantHostId>,
) -> ApiOutcome<Decision> {
    let invalid = || ProblemCode::InvalidToken.because("a user's valid access token is required");
    let bearer =
        check_access_token(context, token).await.map_err(|failure| failure.map(|_| invalid()))?;
    let grant = bearer.grant.ok_or_else(invalid)?;

    let question = Question { grant: &grant, active_tenant, asker_tenant };
    let facts = match question.tenant()? {
        Some(tenant) => {
            let now = context.clock.now();
            context.store.tenant_facts(context.master.id, tenant, grant.member.user, now).await?
        }
        None => Facts::default(),
    };
    Ok(decide(&question, facts)?)
}
