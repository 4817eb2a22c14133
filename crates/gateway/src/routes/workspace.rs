//! A workspace's JSON API.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde_json::{Value, json};
use tenantry_api::invitations::NewInvitation;
use tenantry_api::login::{LoginAction, LoginAnswer, LoginPage};
use tenantry_api::self_service::{
    BrowserRequest, Onboarding, PasswordCredentials, ProviderChoice, SelfServiceRequest,
};
use tenantry_domain::Fault;
use tenantry_proto::internal::step::Next;

use crate::reply::Reply;
use crate::request::{JsonBody, SameOrigin};
use crate::{Gateway, Shared};

pub(super) async fn answer(
    gateway: &Gateway,
    browser_request: &BrowserRequest,
    action: SelfServiceRequest,
    status: StatusCode,
) -> Reply {
    let body: Value = gateway.backends.run(browser_request, action).await?;
    Ok((status, Json(body)).into_response())
}

pub(super) async fn session(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
) -> Reply {
    answer(&gateway, &browser_request, SelfServiceRequest::Session, StatusCode::OK).await
}

pub(super) async fn providers(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
) -> Reply {
    let providers: Value =
        gateway.backends.run(&browser_request, SelfServiceRequest::Providers).await?;
    Ok(Json(json!({ "providers": providers })).into_response())
}

pub(super) async fn social(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    JsonBody(choice): JsonBody<ProviderChoice>,
) -> Reply {
    let answer = LoginAnswer::provider_named(&choice.provider);
    let page = LoginPage::Workspace { callback_url: choice.callback_url };
    next_url(&gateway, &browser_request, LoginAction::Begin { page, answer }).await
}

pub(super) async fn link(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    JsonBody(choice): JsonBody<ProviderChoice>,
) -> Reply {
    next_url(&gateway, &browser_request, LoginAction::RequestLink(choice)).await
}

async fn next_url(
    gateway: &Gateway,
    browser_request: &BrowserRequest,
    action: LoginAction,
) -> Reply {
    let step = gateway.backends.login(browser_request, action).await?;
    let Some(Next::Redirect(url)) = step.next else {
        return Err(Fault::internal("a sign-in gave no address").into());
    };
    let mut response = Json(json!({ "url": url })).into_response();
    gateway.cookies.write(response.headers_mut(), step.set_cookies.unwrap_or_default());
    Ok(response)
}

pub(super) async fn unlink(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    JsonBody(choice): JsonBody<ProviderChoice>,
) -> Reply {
    gateway.backends.run::<()>(&browser_request, SelfServiceRequest::Unlink(choice)).await?;
    Ok(Json(json!({ "success": true })).into_response())
}

/// Gives the new session.
pub(super) async fn sign_in(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    JsonBody(credentials): JsonBody<PasswordCredentials>,
) -> Reply {
    let page = LoginPage::Workspace { callback_url: None };
    let action = LoginAction::Begin { page, answer: LoginAnswer::Password(credentials) };
    let cookies =
        gateway.backends.login(&browser_request, action).await?.set_cookies.unwrap_or_default();
    let browser_request = BrowserRequest { login: cookies.login.clone(), ..browser_request };
    let mut response =
        answer(&gateway, &browser_request, SelfServiceRequest::Session, StatusCode::OK).await?;
    gateway.cookies.write(response.headers_mut(), cookies);
    Ok(response)
}

pub(super) async fn sign_out(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
) -> Reply {
    gateway.backends.run::<()>(&browser_request, SelfServiceRequest::SignOut).await?;
    let mut response = Json(json!({ "success": true })).into_response();
    gateway.cookies.sign_off(response.headers_mut());
    Ok(response)
}

pub(super) async fn onboard(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    JsonBody(input): JsonBody<Onboarding>,
) -> Reply {
    answer(&gateway, &browser_request, SelfServiceRequest::Onboard(input), StatusCode::OK).await
}

pub(super) async fn invite(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    JsonBody(input): JsonBody<NewInvitation>,
) -> Reply {
    answer(&gateway, &browser_request, SelfServiceRequest::Invite(input), StatusCode::CREATED).await
}
