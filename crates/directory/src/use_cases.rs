//! One use case, or one resource of the admin API, to a file.

mod accept_invitation;
mod accounts;
mod administer;
mod change;
mod claim_org;
mod create_master_host;
mod create_tenant;
mod deliver_mail;
mod deliver_orders;
mod discover;
mod domains;
mod entitlements;
mod errands;
mod found;
mod invitations;
mod limits;
mod list_my_tenants;
mod logins;
mod members;
mod onboard;
mod operators;
mod password_reset;
mod provider_rules;
mod providers;
mod recognise;
mod register;
mod sweep;
mod switch_tenant;
mod tenants;
mod unlink;
mod workspace;

pub use administer::administer;
pub use claim_org::{Claim, Claimed, claim_org};
pub use create_master_host::{FirstAdmin, create_master_host};
pub use deliver_mail::deliver_mail;
pub use deliver_orders::deliver_orders;
pub use errands::run_errand;
pub use list_my_tenants::list_my_tenants;
use secrecy::SecretString;
pub use sweep::sweep;
pub use switch_tenant::switch_tenant;
use tenantry_domain::member::Member;
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::{Failure, Fault};

use crate::Context;
use crate::ports::Transaction;

pub type Outcome<T> = Result<T, Failure<Problem>>;

impl Context {
    /// The person behind a token that may act on their whole account.
    async fn account_holder(&self, token: &SecretString) -> Outcome<Member> {
        let bearer = self.sessions.check_access_token(token).await;
        let grant = bearer.map_err(|failure| failure.map(|_| Problem::invalid_token()))?.grant;
        let grant =
            grant.ok_or_else(|| ProblemCode::Forbidden.because("a user's token is required"))?;
        if grant.confined {
            return Err(ProblemCode::ConfinedToken
                .because("this token is held to one tenant")
                .into());
        }
        Ok(grant.member)
    }

    /// A transaction that only reads.
    async fn read(&self) -> Result<Box<dyn Transaction>, Fault> {
        self.store.begin(self.master).await
    }
}
