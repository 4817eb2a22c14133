//! Logging in to the account pages, and out.

use axum::extract::State;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use tenantry_api::login::{LoginAction, LoginPage};
use tenantry_api::self_service::{ProviderButton, SelfServiceRequest};
use tenantry_domain::issuer::Issuer;
use tenantry_domain::site::LINK_PATH;
use tenantry_proto::internal::{Cookies, LogOutRequest, OAuthRequest};

use super::Visitor;
use crate::Shared;
use crate::backends::oauth_answer;
use crate::reply::form::{EMAIL, Fields, PASSWORD};
use crate::reply::sheet::Sheet;
use crate::reply::{Reply, redirect};
use crate::request::{Form, SameOrigin};
use crate::routes::link_pages::brand;
use crate::routes::login;

pub(super) const PATH: &str = "/account/login";

pub(super) fn go(why: Option<&str>) -> Reply {
    redirect(
        StatusCode::SEE_OTHER,
        why.map_or_else(|| PATH.to_owned(), |why| format!("{PATH}?why={why}")),
    )
}

pub(super) async fn page(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    method: Method,
    form: Form,
) -> Reply {
    if let Some(elsewhere) = gateway.leave_workspace(browser_request.workspace.as_ref(), PATH) {
        return elsewhere;
    }
    let mut refusal = None;
    if method == Method::POST {
        match login::begin(&gateway, &browser_request, LoginPage::Account, &form).await {
            Err(refused) => refusal = Some(refused),
            done => return done,
        }
    }
    let notice = match form.get("why") {
        "confined" => Some(
            "Your login counts for one organisation only. Log in here to reach your whole account.",
        ),
        "password" => Some("Your password is changed, and you are logged out everywhere."),
        "again" => Some(
            "Log in again first. Changing how you log in takes a login from the last 5 minutes.",
        ),
        "out" => Some("You are logged out."),
        _ => None,
    };
    let providers: Vec<ProviderButton> =
        gateway.backends.run(&browser_request, SelfServiceRequest::Providers).await?;
    Ok(Sheet::new("Log in", "to your account")
        .brand(brand(&gateway, &browser_request).await)
        .notice(notice.map(str::to_owned))
        .forms([Fields::new("Log in").inputs(&[EMAIL, PASSWORD], &form)])
        .forms(providers.iter().map(Fields::of_provider))
        .link("/platform/forgot", "Cannot log in?")
        .after(refusal)
        .into_response())
}

/// A workspace sends its member here to prove themselves before they link a provider.
pub(super) async fn before_link(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    query: Form,
) -> Reply {
    let here = format!("{LINK_PATH}?{}", query.to_query());
    if let Some(elsewhere) = gateway.leave_workspace(browser_request.workspace.as_ref(), &here) {
        return elsewhere;
    }
    let action = LoginAction::OpenLinkRequest(query.get("request").to_owned());
    login::act(&gateway, &browser_request, action, StatusCode::FOUND).await
}

/// Also ends the sessions that this browser began.
pub(super) async fn log_out(Visitor { gateway, browser_request, .. }: &Visitor) -> Reply {
    let issuer = Some((&Issuer::Root).into());
    let origin = Some(browser_request.origin.clone().into());
    let request = LogOutRequest {
        request: Some(OAuthRequest { issuer, origin, ..OAuthRequest::default() }),
        cookies: Some(Cookies { login: browser_request.login.clone(), ..Cookies::default() }),
        confirmed: true,
    };
    oauth_answer(gateway.backends.authorize().log_out(request).await)?;
    let mut response = go(Some("out"))?;
    gateway.cookies.sign_off(response.headers_mut());
    Ok(response)
}
