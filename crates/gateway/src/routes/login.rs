//! The browser login and the form login.

use std::collections::HashMap;

use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode};
use tenantry_domain::Fault;
use tenantry_proto::internal::step::Next;
use tenantry_proto::internal::{
    AuthorizeRequest, ChooseTenantRequest, DecideConsentRequest, FormLoginRequest, Step,
    SubmitPasswordRequest,
};

use crate::backends::oauth_answer;
use crate::reply::{Reply, pages, redirect};
use crate::request::{Form, OAuth, Origin};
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
    Origin(source): Origin,
    headers: HeaderMap,
    mut form: Form,
) -> Reply {
    let request = SubmitPasswordRequest {
        source: Some(source),
        cookies: Some(gateway.cookies.read(&headers)),
        flow: form.take("flow").unwrap_or_default(),
        email: form.take("email").unwrap_or_default(),
        password: form.take("password").unwrap_or_default(),
    };
    let reply = oauth_answer(gateway.backends.authorize().submit_password(request).await)?;
    // RFC 9700 4.12: only 303 makes sure that the browser does not post the password on.
    take(&gateway, reply.step, StatusCode::SEE_OTHER)
}

pub(super) async fn choose_tenant(
    State(gateway): State<Shared>,
    Origin(source): Origin,
    headers: HeaderMap,
    mut form: Form,
) -> Reply {
    let request = ChooseTenantRequest {
        source: Some(source),
        cookies: Some(gateway.cookies.read(&headers)),
        flow: form.take("flow").unwrap_or_default(),
        tenant: form.take("tenant").unwrap_or_default(),
    };
    let reply = oauth_answer(gateway.backends.authorize().choose_tenant(request).await)?;
    take(&gateway, reply.step, StatusCode::SEE_OTHER)
}

pub(super) async fn decide_consent(
    State(gateway): State<Shared>,
    Origin(source): Origin,
    headers: HeaderMap,
    form: Form,
) -> Reply {
    let request = DecideConsentRequest {
        source: Some(source),
        cookies: Some(gateway.cookies.read(&headers)),
        flow: form.get("flow").to_owned(),
        allow: form.get("decision") == "allow",
    };
    let reply = oauth_answer(gateway.backends.authorize().decide_consent(request).await)?;
    take(&gateway, reply.step, StatusCode::SEE_OTHER)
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
