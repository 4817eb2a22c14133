//! A browser's single sign-on.

use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{BrowserLogin, PageLogin, Source};
use tenantry_domain::{Fault, LoginId, TenantHostId, UserId};

use crate::Context;
use crate::ports::Occasion;

pub async fn find_browser_login(
    context: &Context,
    cookie: Ticket,
) -> Result<Option<BrowserLogin>, Fault> {
    context.store.browser_login(context.master.id, &cookie, context.clock.now()).await
}

pub async fn open_page_login(context: &Context, login: PageLogin) -> Result<(), Fault> {
    let now = context.clock.now();
    let expires_at = now + context.lifetimes.browser_login;
    context.store.open_page_login(context.master.id, &login, expires_at, now).await
}

pub async fn close_browser_login(
    context: &Context,
    cookie: Ticket,
    source: Source,
) -> Result<(), Fault> {
    let occasion = Occasion { source: &source, now: context.clock.now() };
    context.store.close_browser_login(context.master.id, &cookie, occasion).await
}

/// Also ends the sessions that the login began, which may have outlived it. With a tenant, the
/// logout holds there only.
pub async fn log_out_browser(
    context: &Context,
    user: UserId,
    login: LoginId,
    tenant: Option<TenantHostId>,
    source: Source,
) -> Result<(), Fault> {
    let occasion = Occasion { source: &source, now: context.clock.now() };
    context.store.log_out_browser(context.master.id, user, login, tenant, occasion).await
}
