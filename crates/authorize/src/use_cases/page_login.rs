//! Signs a browser on with no client: at a workspace, where its cookie counts for that tenant
//! alone, or at the account pages.

use tenantry_api::identity::Workspace;
use tenantry_api::self_service::{Credentials, Visit};
use tenantry_domain::clock::Time;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{Aim, PageLogin, SignOn};
use tenantry_domain::login::Method;
use tenantry_domain::problem::Problem;
use tenantry_domain::site::{ACCOUNT_PATH, WELCOME_PATH};
use tenantry_domain::tenancy::{TenantName, choose_tenant};
use tenantry_domain::{Fault, TenantHostId};

use super::ApiOutcome;
use super::check_password::{Attempt, check_password};
use crate::Context;
use crate::flow::{Cookies, Next, Step};
use crate::ports::Account;

pub(super) async fn at_workspace(
    context: &Context,
    visit: &Visit,
    credentials: Credentials,
) -> ApiOutcome<Step> {
    let (workspace, now) = (context.directory.workspace(visit).await?, context.clock.now());
    let (account, device) = prove(context, visit, workspace.tenant(), credentials, now).await?;
    let login = sign_on(context, visit, &workspace, &account, (Method::Password, now)).await?;
    Ok(arrive(WELCOME_PATH.to_owned(), login, Some(device)))
}

/// It takes no membership. Each tenant's rules apply when the cookie is used to enter it.
pub(super) async fn at_account(
    context: &Context,
    visit: &Visit,
    credentials: Credentials,
) -> ApiOutcome<Step> {
    let now = context.clock.now();
    let (account, device) = prove(context, visit, None, credentials, now).await?;
    let login = open(context, visit, None, &account, (Method::Password, now)).await?;
    Ok(arrive(ACCOUNT_PATH.to_owned(), login, Some(device)))
}

pub(super) fn arrive(url: String, login: Ticket, device: Option<String>) -> Step {
    Step {
        next: Next::Redirect(url),
        set_cookies: Cookies { login: Some(login), device, browser: None },
    }
}

async fn prove(
    context: &Context,
    visit: &Visit,
    tenant: Option<TenantHostId>,
    Credentials { email, password }: Credentials,
    now: Time,
) -> ApiOutcome<(Account, String)> {
    let attempt = Attempt {
        source: &visit.source,
        aim: aim_at(tenant),
        email: &email,
        password: password.into(),
        device: visit.device.as_deref(),
    };
    check_password(context, attempt, now).await.map_err(|failure| failure.map(Problem::from))
}

fn aim_at(tenant: Option<TenantHostId>) -> Aim {
    Aim { client: None, tenant: tenant.map(TenantName::Id) }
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
                    .audit_failure(
                        &visit.source,
                        aim_at(Some(tenant)),
                        Some(account.user),
                        &refusal.message,
                    )
                    .await?;
                return Err(refusal.into());
            }
            tenant
        }
        None if method.owner().is_some() => return Err(Problem::no_access().into()),
        None => context.directory.hold(&workspace.slug, account.user).await?,
    };
    Ok(open(context, visit, Some(tenant), account, (method, proved_at)).await?)
}

pub(super) async fn open(
    context: &Context,
    visit: &Visit,
    confined_to: Option<TenantHostId>,
    account: &Account,
    (method, proved_at): (Method, Time),
) -> Result<Ticket, Fault> {
    let cookie = Ticket::generate();
    let sign_on = SignOn { cookie: cookie.clone(), replaces: visit.login() };
    let login = PageLogin {
        confined_to: confined_to.or(method.owner()),
        user: account.user,
        method,
        proved_at,
        sign_on,
        source: visit.source.clone(),
    };
    context.sessions.open_page_login(login).await?;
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
