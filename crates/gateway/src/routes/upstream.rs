//! A browser's way to a provider and back.

use axum::extract::State;
use axum::http::header::REFRESH;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::IntoResponse;
use tenantry_api::login::LoginAction;
use tenantry_api::self_service::SsoRegistration;
use tenantry_proto::internal::step::Next;

use super::login::{act, take};
use crate::Shared;
use crate::reply::form::Fields;
use crate::reply::sheet::Sheet;
use crate::reply::{Reply, redirect};
use crate::request::{Form, SameOrigin, Segments, Visiting};

/// A provider may ask nothing of someone it knows, so another site's link must be confirmed here.
pub(super) async fn register(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    method: Method,
    headers: HeaderMap,
    form: Form,
) -> Reply {
    let wanted: SsoRegistration = form.typed()?;
    let is_led_here =
        headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
    if is_led_here && browser_request.workspace.is_some() {
        let fields = ["provider", "tenantName", "tenantDomain"].into_iter();
        let confirm = fields
            .fold(Fields::new("Continue"), |confirm, name| confirm.hidden(name, form.get(name)));
        let lead = format!("You will own it, at {}.", wanted.tenant_domain);
        return Ok(Sheet::new(format!("Create {}?", wanted.tenant_name), lead)
            .forms([confirm])
            .into_response());
    }
    let status = if method == Method::POST { StatusCode::SEE_OTHER } else { StatusCode::FOUND };
    act(&gateway, &browser_request, LoginAction::Register(wanted), status).await
}

pub(super) async fn accept(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    query: Form,
) -> Reply {
    act(
        &gateway,
        &browser_request,
        LoginAction::AcceptInvitation(query.typed()?),
        StatusCode::FOUND,
    )
    .await
}

pub(super) async fn callback(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    Segments(mut path): Segments,
    headers: HeaderMap,
    Form(parameters): Form,
) -> Reply {
    let segment = path.remove("segment").unwrap_or_default();
    let step = gateway
        .backends
        .login(&browser_request, LoginAction::Callback { segment, parameters })
        .await?;
    // The operator's cookie is `Strict`, so a browser leaves it out of a redirect that another site
    // began. It does send it from a page of ours.
    let is_from_provider = headers.get("sec-fetch-site").is_some_and(|site| site == "cross-site");
    if let (Some(Next::Redirect(console)), Some(cookies)) = (&step.next, &step.set_cookies)
        && cookies.operator.is_some()
        && is_from_provider
    {
        let page = Sheet::new("You are logged in", "The console is opening.")
            .link(console, "Open the console");
        let mut response = ([(REFRESH, format!("0; url={console}"))], page).into_response();
        gateway.cookies.write(response.headers_mut(), cookies.clone());
        return Ok(response);
    }
    take(&gateway, Some(step), StatusCode::FOUND)
}

/// A browser keeps its cookies out of another site's POST, and sends them with a GET.
pub(super) async fn posted_callback(mut form: Form) -> Reply {
    form.0.retain(|name, _| ["state", "code", "error", "iss"].contains(&name.as_str()));
    redirect(StatusCode::SEE_OTHER, format!("?{}", form.to_query()))
}
