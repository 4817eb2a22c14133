//! Signs a browser on at a workspace. Its cookie counts for that tenant alone.

use tenantry_api::identity::Workspace;
use tenantry_api::self_service::{Credentials, Visit};
use tenantry_domain::TenantHostId;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{SignOn, WorkspaceLogin};
use tenantry_domain::login::Method;
use tenantry_domain::problem::Problem;
use tenantry_domain::site::WELCOME_PATH;
use tenantry_domain::tenancy::{TenantName, choose_tenant};

use super::ApiOutcome;
use super::check_password::{Attempt, check_password};
use crate::Context;
use crate::flow::{Cookies, Next, Step};
use crate::ports::Account;

pub(super) async fn with_password(
    context: &Context,
    visit: &Visit,
    Credentials { email, password }: Credentials,
) -> ApiOutcome<Step> {
    let workspace = context.directory.workspace(visit).await?;
    let attempt = Attempt {
        source: &visit.source,
        client: None,
        email: &email,
        password: password.into(),
        device: visit.device.as_deref(),
    };
    let now = context.clock.now();
    let checked = check_password(context, attempt, now).await;
    let (account, device) = checked.map_err(|failure| failure.map(Problem::from))?;
    let login = sign_on(context, visit, &workspace, &account, (Method::Password, now)).await?;
    let set_cookies = Cookies { login: Some(login), device: Some(device), browser: None };
    Ok(Step { next: Next::Redirect(WELCOME_PATH.to_owned()), set_cookies })
}

/// At a pending workspace any account may sign in, and can then do nothing but name it.
pub(super) async fn sign_on(
    context: &Context,
    visit: &Visit,
    workspace: &Workspace,
    account: &Account,
    (method, proved_at): (Method, Time),
) -> ApiOutcome<Ticket> {
    let tenant = match workspace.tenant() {
        Some(tenant) => {
            if let Some(refusal) = refusal(context, tenant, account, &method).await? {
                context
                    .audit_failure(&visit.source, None, Some(account.user), &refusal.message)
                    .await?;
                return Err(refusal.into());
            }
            tenant
        }
        None if method.owner().is_some() => return Err(Problem::no_access().into()),
        None => context.directory.hold(&workspace.slug, account.user).await?,
    };
    let cookie = Ticket::generate();
    let sign_on = SignOn { cookie: cookie.clone(), replaces: visit.login() };
    let login = WorkspaceLogin {
        tenant,
        user: account.user,
        method,
        proved_at,
        sign_on,
        source: visit.source.clone(),
    };
    context.sessions.open_workspace_login(login).await?;
    Ok(cookie)
}

async fn refusal(
    context: &Context,
    tenant: TenantHostId,
    account: &Account,
    method: &Method,
) -> ApiOutcome<Option<Problem>> {
    if choose_tenant(&account.access, Some(&TenantName::Id(tenant))).is_err() {
        return Ok(Some(Problem::no_access()));
    }
    Ok((!context.store.login_policy(tenant).await?.admits(method)).then(Problem::sso_required))
}
