//! One use case, or one resource of the admin API, to a file.

mod accept_invitation;
pub(crate) mod accounts;
mod administer;
mod brands;
mod change;
mod claim_org;
mod create_master_host;
mod create_tenant;
mod deliver_mail;
mod discover;
mod domains;
mod entitlements;
mod errands;
mod for_logins;
mod found;
mod import;
mod invitation_senders;
mod invitations;
mod limits;
mod login_policies;
mod members;
mod my_tenants;
mod notify;
mod onboard;
mod operators;
mod own_account;
mod password_reset;
mod provider_rules;
mod providers;
mod register;
mod resolve_account;
mod signed_in;
mod sweep;
pub(crate) mod tenants;
mod unlink;
mod workspace;

pub use administer::administer;
pub use claim_org::claim_org;
pub use create_master_host::{FirstAdmin, create_master_host};
pub use deliver_mail::deliver_mail;
pub use errands::run_errand;
pub use import::{Import, Plan};
pub use my_tenants::{list_my_tenants, switch_tenant};
pub use sweep::sweep;
use tenantry_api::ports::TokenAudience;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::grant::{AccountCredential, BrowserLogin};
use tenantry_domain::{Failure, Fault, UserId};

use crate::Context;
use crate::ports::Transaction;

pub type ApiResult<T> = Result<T, Failure<ApiError>>;

/// Someone who may act on their whole account.
struct Caller {
    user: UserId,
    /// A member's cookie never has an operator's powers.
    platform_admin: bool,
}

impl Context {
    async fn account_holder(&self, credential: &AccountCredential) -> ApiResult<Caller> {
        let token = match credential {
            AccountCredential::Token(token) => token,
            AccountCredential::Cookie(cookie) => {
                let login = BrowserLogin::account_holder(
                    self.sessions.browser_login(cookie.as_ref()).await?,
                )?;
                return Ok(Caller { user: login.user, platform_admin: false });
            }
        };
        let bearer = self.sessions.check_access_token(token, TokenAudience::OwnApis).await;
        let grant = bearer.map_err(|failure| failure.map(|_| ApiError::invalid_token()))?.grant;
        let grant =
            grant.ok_or_else(|| ApiErrorCode::Forbidden.because("a user's token is required"))?;
        if grant.confined {
            return Err(ApiErrorCode::ConfinedToken
                .because("this token is held to one tenant")
                .into());
        }
        Ok(Caller { user: grant.member.user, platform_admin: grant.member.platform_admin })
    }

    /// A transaction that only reads.
    async fn read(&self) -> Result<Box<dyn Transaction>, Fault> {
        self.store.begin(self.master).await
    }
}
