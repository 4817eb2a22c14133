//! `/console`: the admin API as pages. Each makes the API's own calls with the operator's cookie, so
//! it can show and do nothing that the API would refuse.

mod accounts;
mod audit;
mod clients;
mod desk;
mod domains;
mod explain;
mod export;
mod invitations;
mod keys;
mod login;
mod members;
mod overview;
mod providers;
mod roles;
mod sessions;
mod settings;
mod sso;
mod tenants;

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::routing::{MethodRouter, get};
use futures_util::future::BoxFuture;
use tenantry_crypto::Digest;
use tenantry_domain::site::CONSOLE_PATH;

use self::desk::Desk;
use crate::Shared;
use crate::reply::form::ONCE;
use crate::reply::screen::{Done, Notice, Screen};
use crate::reply::{Rejection, redirect};

const PLATFORM_MENU: &[(&str, &str)] = &[
    ("", "Overview"),
    ("/tenants", "Tenants"),
    ("/users", "Accounts"),
    ("/clients", "Clients"),
    ("/providers", "Providers and keys"),
    ("/sso", "Single sign-on"),
    ("/domains", "Domains"),
    ("/sessions", "Sessions"),
    ("/audit", "Audit"),
    ("/explain", "Explain a login"),
];

const TENANT_MENU: &[(&str, &str)] = &[
    ("", "Overview"),
    ("/members", "Members"),
    ("/invitations", "Invitations"),
    ("/roles", "Roles"),
    ("/clients", "Clients"),
    ("/sso", "Single sign-on"),
    ("/domains", "Domains"),
    ("/keys", "Keys"),
    ("/sessions", "Sessions"),
    ("/audit", "Audit"),
    ("/explain", "Explain a login"),
    ("/settings", "Settings"),
];

type PageResult<T> = Result<T, Rejection>;

pub(crate) fn routes() -> Router<Shared> {
    let of_both = [
        ("", page(overview::show, no_form)),
        ("/clients", page(clients::list, clients::create)),
        ("/clients/{client_id}", page(clients::show, clients::act)),
        ("/sso", page(sso::show, sso::act)),
        ("/domains", page(domains::show, domains::act)),
        ("/sessions", page(sessions::list, sessions::revoke)),
        ("/sessions/{session_id}", page(sessions::show, sessions::revoke)),
        ("/audit", page(audit::show, no_form)),
        ("/audit.csv", get(export::audit)),
        ("/explain", page(explain::show, no_form)),
    ];
    let of_platform = [
        ("/login", get(login::page).post(login::page)),
        ("/tenants", page(tenants::list, tenants::create)),
        ("/users", page(accounts::list, accounts::create)),
        ("/users/{user_id}", page(accounts::show, accounts::act)),
        ("/providers", page(providers::list, providers::create)),
        ("/providers/{provider_id}", page(providers::show, providers::act)),
    ];
    let of_tenant = [
        ("/members", page(members::list, members::add)),
        ("/members/{user_id}", page(members::show, members::act)),
        ("/invitations", page(invitations::show, invitations::act)),
        ("/roles", page(roles::list, roles::create)),
        ("/roles/{name}", page(roles::show, roles::act)),
        ("/keys", page(keys::show, keys::act)),
        ("/settings", page(settings::show, settings::act)),
    ];
    let platform = of_both.iter().chain(&of_platform).map(|route| ("", route));
    let tenant = of_both.iter().chain(&of_tenant).map(|route| ("/tenants/{tenant_id}", route));
    platform.chain(tenant).fold(Router::new(), |router, (under, (path, page))| {
        router.route(&format!("{CONSOLE_PATH}{under}{path}"), page.clone())
    })
}

fn page<S, A>(show: fn(Arc<Desk>) -> S, act: fn(Arc<Desk>) -> A) -> MethodRouter<Shared>
where
    S: Future<Output = PageResult<Screen>> + Send + 'static,
    A: Future<Output = PageResult<Done>> + Send + 'static,
{
    // Boxed, so that all pages share one copy of the code around them.
    let work =
        move |desk: Arc<Desk>| -> Work { (Box::pin(act(desk.clone())), Box::pin(show(desk))) };
    boxed_page(Arc::new(work))
}

type Work = (BoxFuture<'static, PageResult<Done>>, BoxFuture<'static, PageResult<Screen>>);

fn boxed_page(work: Arc<dyn Fn(Arc<Desk>) -> Work + Send + Sync>) -> MethodRouter<Shared> {
    let serve = move |State(gateway): State<Shared>, request: Request| async move {
        let spent = gateway.cookies.spent_form(request.headers());
        let desk = match Desk::admit(gateway.clone(), request).await? {
            Ok(desk) => Arc::new(desk),
            Err(elsewhere) => return elsewhere,
        };
        if desk.request.action() == "log-out" {
            return login::log_out(&desk).await;
        }
        // A page with a secret is the answer to its form. Reloading it must not make another.
        let mark = desk.request.form.given(ONCE).map(|mark| Digest::of(mark).to_base64url());
        if mark.is_some() && mark == spent {
            return redirect(
                StatusCode::SEE_OTHER,
                desk.request.with(&[("done", Some(Notice::Repeated.as_str()))]),
            );
        }
        let (act, show) = work(desk.clone());
        let mut response = desk.frame().serve(&desk.request, act, show).await?;
        let mark = mark.filter(|_| response.status().is_success());
        gateway.cookies.set_spent_form(response.headers_mut(), mark);
        Ok(response)
    };
    get(serve.clone()).post(serve)
}

async fn no_form(desk: Arc<Desk>) -> PageResult<Done> {
    Err(desk.request.unknown_action())
}
