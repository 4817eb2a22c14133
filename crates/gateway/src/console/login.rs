//! An operator logs in and out. There is no tenant to pick: it comes from the account.

use axum::extract::State;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use serde_json::json;
use tenantry_api::login::LoginPage;
use tenantry_api::self_service::{ProviderButton, SelfServiceRequest};
use tenantry_domain::site::{ACCOUNT_PATH, CONSOLE_PATH, console_page_or_home};

use super::desk::{Caller, Desk};
use crate::Shared;
use crate::reply::form::{EMAIL, Fields, PASSWORD};
use crate::reply::sheet::Sheet;
use crate::reply::{Reply, redirect};
use crate::request::{Form, SameOrigin, encode};
use crate::routes::control_plane::{close_login, refuse_tenant_hint};
use crate::routes::link_pages::brand;
use crate::routes::login;

const PATH: &str = "/console/login";

/// To the login page, and from there back to `next`.
pub(super) fn go(next: Option<&str>) -> Reply {
    let next =
        next.filter(|next| *next != CONSOLE_PATH).map(|next| format!("?next={}", encode(next)));
    redirect(StatusCode::SEE_OTHER, format!("{PATH}{}", next.unwrap_or_default()))
}

pub(super) async fn page(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    parts: Parts,
    mut form: Form,
) -> Reply {
    if let Some(elsewhere) = gateway.leave_workspace(browser_request.workspace.as_ref(), PATH) {
        return elsewhere;
    }
    let next = console_page_or_home(form.take("next").unwrap_or_default());
    let mut refusal = None;
    if parts.method == Method::POST {
        let attempt = async {
            refuse_tenant_hint(&gateway, &parts, &json!(form.0))?;
            login::begin(
                &gateway,
                &browser_request,
                LoginPage::Console { next: next.clone() },
                &form,
            )
            .await
        };
        match attempt.await {
            Err(refused) => refusal = Some(refused),
            done => return done,
        }
    }

    let is_sso = form.get("action") == "sso";
    let with_next = |fields: Fields| fields.hidden("next", &next);
    let other_way = |query: &str| format!("{PATH}?{query}next={}", encode(&next));
    let sheet = if is_sso {
        Sheet::new("Console", "Your email address finds your organisation\u{2019}s provider.")
            .forms([with_next(Fields::new("Continue").action("sso").inputs(&[EMAIL], &form))])
            .link(other_way(""), "Log in another way")
    } else {
        let providers: Vec<ProviderButton> = gateway
            .backends
            .run(&browser_request, SelfServiceRequest::Providers)
            .await
            .unwrap_or_default();
        Sheet::new("Console", "Log in as an operator.")
            .forms([with_next(Fields::new("Log in").inputs(&[EMAIL, PASSWORD], &form))])
            .forms(providers.iter().map(Fields::of_provider).map(with_next))
            .link(other_way("action=sso&"), "Use your organisation\u{2019}s single sign-on")
            .link("/platform/forgot", "Cannot log in?")
    };
    Ok(sheet
        .brand(brand(&gateway, &browser_request).await)
        .link(ACCOUNT_PATH, "Not an operator? Go to your account")
        .after(refusal)
        .into_response())
}

pub(super) async fn log_out(desk: &Desk) -> Reply {
    let Caller { gateway, credential, origin, .. } = &desk.caller;
    let cookies = close_login(gateway, credential.clone(), origin.clone()).await?;
    Ok((cookies, go(None)?).into_response())
}
