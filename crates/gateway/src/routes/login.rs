//! The browser login and the form login.

use std::collections::HashMap;

use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode};
use tenantry_api::login::{LoginAction, LoginAnswer, LoginPage};
use tenantry_api::self_service::{BrowserRequest, PasswordCredentials};
use tenantry_domain::Fault;
use tenantry_proto::internal::step::Next;
use tenantry_proto::internal::{AuthorizeRequest, FormLoginRequest, Step};

use crate::backends::oauth_answer;
use crate::reply::{Reply, pages, redirect};
use crate::request::{Form, OAuth, Visiting};
use crate::{Gateway, Shared};

pub(super) async fn authorize(
    State(gateway): State<Shared>,
    method: Method,
    headers: HeaderMap,
    OAuth(request): OAuth,
) -> Reply {
    if let Some(again) = again_by_get(&method, &headers, &request.parameters) {
        return again;
    }
    let cookies = Some(gateway.cookies.read(&headers));
    let request = AuthorizeRequest { request: Some(request), cookies };
    let reply = oauth_answer(gateway.backends.authorize().authorize(request).await)?;
    take(&gateway, reply.step, StatusCode::FOUND)
}

/// A browser keeps its cookies out of another site's POST, and sends them with a GET.
pub(super) fn again_by_get(
    method: &Method,
    headers: &HeaderMap,
    parameters: &HashMap<String, String>,
) -> Option<Reply> {
    let is_foreign = method == Method::POST
        && headers.get("sec-fetch-site").is_some_and(|site| site == "cross-site");
    is_foreign.then(|| {
        redirect(StatusCode::SEE_OTHER, format!("?{}", Form(parameters.clone()).to_query()))
    })
}

pub(super) async fn submit_password(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    form: Form,
) -> Reply {
    let email = form.get("email").to_owned();
    let password = form.get("password").to_owned();
    answer(
        &gateway,
        &browser_request,
        &form,
        LoginAnswer::Password(PasswordCredentials { email, password }),
    )
    .await
}

pub(super) async fn choose_provider(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    mut form: Form,
) -> Reply {
    let name = form.take("provider");
    let email = form.get("email").to_owned();
    answer(&gateway, &browser_request, &form, LoginAnswer::Provider { name, email }).await
}

pub(super) async fn choose_tenant(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    form: Form,
) -> Reply {
    answer(&gateway, &browser_request, &form, LoginAnswer::Tenant(form.get("tenant").to_owned()))
        .await
}

pub(super) async fn decide_consent(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    form: Form,
) -> Reply {
    answer(
        &gateway,
        &browser_request,
        &form,
        LoginAnswer::Consent { allow: form.get("decision") == "allow" },
    )
    .await
}

async fn answer(
    gateway: &Gateway,
    browser_request: &BrowserRequest,
    form: &Form,
    answer: LoginAnswer,
) -> Reply {
    let action = LoginAction::Continue { flow: form.get("flow").to_owned(), answer };
    // RFC 9700 4.12: only 303 makes sure that the browser does not post the password on.
    act(gateway, browser_request, action, StatusCode::SEE_OTHER).await
}

/// Begins a login with the form that was posted to one of the server's own pages.
pub(crate) async fn begin(
    gateway: &Gateway,
    browser_request: &BrowserRequest,
    page: LoginPage,
    form: &Form,
) -> Reply {
    let answer = match form.given("provider") {
        Some(name) => LoginAnswer::provider_named(name),
        None if form.get("action") == "sso" => {
            LoginAnswer::Provider { name: None, email: form.get("email").to_owned() }
        }
        None => LoginAnswer::Password(form.typed()?),
    };
    act(gateway, browser_request, LoginAction::Begin { page, answer }, StatusCode::SEE_OTHER).await
}

pub(crate) async fn act(
    gateway: &Gateway,
    browser_request: &BrowserRequest,
    action: LoginAction,
    redirect_status: StatusCode,
) -> Reply {
    take(gateway, Some(gateway.backends.login(browser_request, action).await?), redirect_status)
}

pub(super) async fn form_login(State(gateway): State<Shared>, OAuth(request): OAuth) -> Reply {
    let request = FormLoginRequest { request: Some(request) };
    let reply = oauth_answer(gateway.backends.authorize().form_login(request).await)?;
    redirect(StatusCode::FOUND, reply.redirect)
}

pub(super) fn take(gateway: &Gateway, step: Option<Step>, redirect_status: StatusCode) -> Reply {
    let Step { next, set_cookies } = step.unwrap_or_default();
    let mut response = match next.ok_or_else(|| Fault::internal("a login step is empty"))? {
        Next::Redirect(location) => redirect(redirect_status, location)?,
        Next::PasswordPage(page) => pages::password(page),
        Next::FormPost(post) => pages::form_post(post),
        Next::ConsentPage(page) => pages::consent(page),
        Next::TenantPage(page) => pages::tenant(page),
    };
    gateway.cookies.write(response.headers_mut(), set_cookies.unwrap_or_default());
    Ok(response)
}
