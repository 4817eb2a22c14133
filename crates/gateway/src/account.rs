//! `/account`: where a person looks after their own account.

mod access;
mod login;
mod profile;
mod tenants;

use std::sync::Arc;

use axum::Router;
use axum::extract::{FromRequestParts, Request, State};
use axum::http::StatusCode;
use axum::routing::{MethodRouter, get};
use serde::de::{DeserializeOwned, IgnoredAny};
use tenantry_api::account::{AccountOverview, AccountRequest};
use tenantry_api::self_service::{BrowserRequest, SelfServiceRequest};
use tenantry_domain::site::{ACCOUNT_PATH, CONSOLE_PATH, LINK_PATH};

use crate::Shared;
use crate::reply::screen::{Done, Frame, Screen};
use crate::reply::{Look, Rejection, Reply};
use crate::request::{PageRequest, SameOrigin};

const MENU: [(&str, &str); 4] = [
    ("", "Profile"),
    ("/organisations", "Organisations"),
    ("/sessions", "Sessions"),
    ("/applications", "Applications"),
];

type PageResult<T> = Result<T, Rejection>;

/// A person's request for one of their pages.
struct Visitor {
    gateway: Shared,
    browser_request: BrowserRequest,
    request: PageRequest,
    own: AccountOverview,
}

pub(crate) fn routes() -> Router<Shared> {
    Router::new()
        .route(ACCOUNT_PATH, page(profile::show, profile::act))
        .route("/account/organisations", page(tenants::show, tenants::act))
        .route("/account/sessions", page(access::sessions, access::end))
        .route("/account/applications", page(access::applications, access::withdraw))
        .route(LINK_PATH, get(login::before_link))
        .route(login::PATH, get(login::page).post(login::page))
}

fn page<S, A>(show: fn(Arc<Visitor>) -> S, act: fn(Arc<Visitor>) -> A) -> MethodRouter<Shared>
where
    S: Future<Output = PageResult<Screen>> + Send + 'static,
    A: Future<Output = PageResult<Done>> + Send + 'static,
{
    let serve = move |State(gateway): State<Shared>, request: Request| async move {
        let visitor = match Visitor::admit(gateway, request).await? {
            Ok(visitor) => Arc::new(visitor),
            Err(elsewhere) => return elsewhere,
        };
        if visitor.request.action() == "log-out" {
            return login::log_out(&visitor).await;
        }
        visitor.frame().serve(&visitor.request, act(visitor.clone()), show(visitor.clone())).await
    };
    get(serve).post(serve)
}

impl Visitor {
    /// Or gives the way to the login page.
    async fn admit(gateway: Shared, request: Request) -> PageResult<Result<Self, Reply>> {
        let (mut parts, body) = request.into_parts();
        let SameOrigin(browser_request) =
            SameOrigin::from_request_parts(&mut parts, &gateway).await?;
        if let Some(elsewhere) =
            gateway.leave_workspace(browser_request.workspace.as_ref(), ACCOUNT_PATH)
        {
            return Ok(Err(elsewhere));
        }
        let Some(cookie) = browser_request.login() else { return Ok(Err(login::go(None))) };
        let shown = gateway
            .backends
            .run(&browser_request, SelfServiceRequest::Account(AccountRequest::Show))
            .await;
        let own = match shown.map_err(Rejection::from) {
            Err(Rejection { status: StatusCode::UNAUTHORIZED, .. }) => {
                return Ok(Err(login::go(None)));
            }
            Err(Rejection { status: StatusCode::FORBIDDEN, .. }) => {
                return Ok(Err(login::go(Some("confined"))));
            }
            own => own?,
        };
        let request = PageRequest::read(Request::from_parts(parts, body), &cookie).await?;
        Ok(Ok(Self { gateway, browser_request, request, own }))
    }

    fn frame(&self) -> Frame {
        let own = MENU.map(|(path, text)| (format!("{ACCOUNT_PATH}{path}"), text));
        let console = self.own.is_operator.then(|| (CONSOLE_PATH.to_owned(), "Console"));
        Frame {
            look: Look::of(self.own.brand.clone()),
            heading: "Your account".to_owned(),
            back: None,
            menu: own.into_iter().chain(console).collect(),
            email: self.own.account.email.clone(),
            csrf: self
                .browser_request
                .login()
                .map(|cookie| cookie.csrf_token())
                .unwrap_or_default(),
        }
    }

    async fn ask<T: DeserializeOwned>(&self, action: AccountRequest) -> PageResult<T> {
        Ok(self
            .gateway
            .backends
            .run(&self.browser_request, SelfServiceRequest::Account(action))
            .await?)
    }

    async fn run(&self, action: AccountRequest) -> PageResult<()> {
        self.ask::<IgnoredAny>(action).await.map(drop)
    }

    fn tenant_name(&self, id: tenantry_domain::TenantHostId) -> Option<&str> {
        Some(&self.own.tenants.iter().find(|tenant| tenant.tenant_id == id)?.name)
    }
}
