//! Who is signed in at a workspace.

use tenantry_api::identity::Workspace;
use tenantry_api::people::Account;
use tenantry_api::self_service::BrowserRequest;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::grant::BrowserLogin;
use tenantry_domain::member::Entitlements;
use tenantry_domain::{Fault, TenantHostId};

use super::ApiResult;
use crate::Context;

pub(super) struct SignedIn {
    pub(super) tenant: TenantHostId,
    pub(super) account: Account,
    pub(super) roles: Vec<String>,
    pub(super) login: BrowserLogin,
}

impl Context {
    /// The membership and the tenant's policy are read for every request.
    pub(super) async fn signed_in(
        &self,
        browser_request: &BrowserRequest,
        workspace: &Workspace,
    ) -> Result<Option<SignedIn>, Fault> {
        let Some(login) = self.sessions.browser_login(browser_request.login().as_ref()).await?
        else {
            return Ok(None);
        };
        let tenant = match workspace.tenant() {
            Some(id) => Some(id).filter(|id| login.reaches(*id)),
            None => {
                self.pending_id(&workspace.slug).await?.filter(|id| login.confined_to == Some(*id))
            }
        };
        let Some(tenant) = tenant else { return Ok(None) };

        let mut tx = self.read().await?;
        let may_enter = workspace.active.is_none()
            || (tx.member(tenant, login.user).await?.is_some()
                && tx.login_policy(tenant).await?.admits(&login.evidence));
        let account = tx
            .account(login.user)
            .await?
            .filter(|account| may_enter && account.verified && !account.locked);
        let roles = tx.roles_at(tenant, login.user, self.clock.now()).await?;
        let roles = Entitlements { roles, ..Entitlements::default() }.normalised().roles;
        Ok(account.map(|account| SignedIn { tenant, account, roles, login }))
    }

    /// Someone who is signed in to an active workspace.
    pub(super) async fn member_at(&self, browser_request: &BrowserRequest) -> ApiResult<SignedIn> {
        let workspace = self.browser_request(browser_request).await?;
        let person = self.signed_in(browser_request, &workspace).await?.ok_or_else(signed_out)?;
        if workspace.active.is_none() {
            return Err(ApiErrorCode::Forbidden.because("name the workspace first").into());
        }
        Ok(person)
    }
}

pub(super) fn signed_out() -> ApiError {
    ApiErrorCode::Unauthorized.because("sign in to this workspace first")
}
