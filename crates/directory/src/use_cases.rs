//! One use case to a file, and the steps that several share.

mod claim_org;
mod create_master_host;
mod list_my_tenants;
mod switch_tenant;

pub use claim_org::{Claim, Claimed, claim_org};
pub use create_master_host::{FirstAdmin, create_master_host};
pub use list_my_tenants::list_my_tenants;
use secrecy::SecretString;
pub use switch_tenant::switch_tenant;
use tenantry_domain::Failure;
use tenantry_domain::member::Member;
use tenantry_domain::problem::{Problem, ProblemCode};

use crate::Context;

pub type Outcome<T> = Result<T, Failure<Problem>>;

impl Context {
    /// The person behind a token that may act on their whole account.
    async fn account_holder(&self, token: &SecretString) -> Outcome<Member> {
        let bearer = self.sessions.check_access_token(token).await;
        let bearer = bearer.map_err(|failure| failure.map(|_| Problem::invalid_token()))?;
        let grant = bearer.grant;
        let grant =
            grant.ok_or_else(|| ProblemCode::Forbidden.because("a user's token is required"))?;
        if grant.confined {
            return Err(ProblemCode::ConfinedToken
                .because("this token is held to one tenant")
                .into());
        }
        Ok(grant.member)
    }
}
