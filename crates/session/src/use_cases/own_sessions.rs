//! A person sees and ends their own sessions.

use tenantry_api::account::SessionErrand;
use tenantry_api::audit::{Session, SessionQuery};
use tenantry_api::paging::Page;
use tenantry_api::self_service::Visit;
use tenantry_domain::SessionId;
use tenantry_domain::authority::{BrowserLogout, SessionEnd};
use tenantry_domain::grant::BrowserLogin;
use tenantry_domain::operator::Actor;
use tenantry_domain::problem::Problem;
use tenantry_domain::revocation::{Revocation, Selection};
use tenantry_domain::session::{EndReason, SessionKey, Status};

use super::revoke::carry_out;
use super::{ApiOutcome, find_browser_login};
use crate::Context;
use crate::ports::{Occasion, SessionVisibility};

pub async fn manage_own_sessions(
    context: &Context,
    visit: &Visit,
    errand: SessionErrand,
) -> ApiOutcome<Page<Session>> {
    let login = match visit.login() {
        Some(cookie) => find_browser_login(context, cookie).await?,
        None => None,
    };
    let (master, login) = (context.master.id, BrowserLogin::account_holder(login)?);
    let _turn = context.admin_turns.take("account", login.user).await?;

    let mut query = SessionQuery {
        user_id: Some(login.user),
        status: Some(Status::Active),
        ..Default::default()
    };
    match errand {
        SessionErrand::List { cursor } => query.cursor = cursor,
        SessionErrand::End(id) => end(context, visit, &login, id).await?,
        SessionErrand::EndAll => {
            let all = Selection::User { master, tenant: None, user: login.user };
            log_out(context, visit, &login, all).await?
        }
    }
    let window = query.window()?;
    let sessions = context.store.sessions(
        SessionVisibility::of_all(master),
        &query,
        &window,
        context.clock.now(),
    );
    Ok(window.page(sessions.await?, |session| session.id))
}

/// Another browser is signed off with its session, or whoever has it could just begin a new one.
async fn end(
    context: &Context,
    visit: &Visit,
    login: &BrowserLogin,
    id: SessionId,
) -> ApiOutcome<()> {
    let (now, missing) = (context.clock.now(), || Problem::not_found("session"));
    let found =
        context.store.describe(SessionVisibility::of_all(context.master.id), id, now).await?;
    let tenant = found.filter(|found| found.user_id == login.user).ok_or_else(missing)?.tenant_id;
    let session = context.store.load(SessionKey { tenant, id }, now).await?.ok_or_else(missing)?;
    if session.login == Some(login.id) {
        return log_out(context, visit, login, Selection::One { tenant, session: id }).await;
    }
    let occasion = Occasion { source: &visit.source, now };
    let end = SessionEnd {
        browser_logout: BrowserLogout::Everywhere,
        ..SessionEnd::revocation(EndReason::Logout)
    };
    Ok(context.store.end(&session, end, None, occasion).await?)
}

async fn log_out(
    context: &Context,
    visit: &Visit,
    login: &BrowserLogin,
    sessions: Selection,
) -> ApiOutcome<()> {
    let (actor, until) = (Actor::User(login.user), context.clock.now());
    let order = Revocation { sessions, reason: EndReason::Logout, actor, until };
    Ok(carry_out(context, &order, &visit.source).await.map(drop)?)
}
