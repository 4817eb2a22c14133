//! A browser's way to a provider and back.

use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::IntoResponse;
use tenantry_api::self_service::{SignIn, SsoRegistration, Visit};

use super::login::take;
use crate::reply::form::Fields;
use crate::reply::sheet::Sheet;
use crate::reply::{Reply, redirect};
use crate::request::{Form, SameOrigin, Segments, Visiting};
use crate::{Gateway, Shared};

pub(crate) async fn step(
    gateway: &Gateway,
    visit: &Visit,
    sign_in: SignIn,
    status: StatusCode,
) -> Reply {
    take(gateway, Some(gateway.backends.sign_in(visit, sign_in).await?), status)
}

pub(super) async fn from_login_page(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    mut form: Form,
) -> Reply {
    let (flow, email) = (form.get("flow").to_owned(), form.get("email").to_owned());
    let sign_in = SignIn::FromLoginPage { flow, provider: form.take("provider"), email };
    step(&gateway, &visit, sign_in, StatusCode::SEE_OTHER).await
}

/// A provider may ask nothing of someone it knows, so another site's link must be confirmed here.
pub(super) async fn register(
    State(gateway): State<Shared>,
    SameOrigin(visit): SameOrigin,
    method: Method,
    headers: HeaderMap,
    form: Form,
) -> Reply {
    let wanted: SsoRegistration = form.typed()?;
    let is_led_here =
        headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
    if is_led_here && visit.workspace.is_some() {
        let fields = ["provider", "tenantName", "tenantDomain"].into_iter();
        let confirm = fields
            .fold(Fields::new("Continue"), |confirm, name| confirm.hidden(name, form.get(name)));
        let lead = format!("You will own it, at {}.", wanted.tenant_domain);
        return Ok(Sheet::new(format!("Create {}?", wanted.tenant_name), lead)
            .forms([confirm])
            .into_response());
    }
    let status = if method == Method::POST { StatusCode::SEE_OTHER } else { StatusCode::FOUND };
    step(&gateway, &visit, SignIn::Register(wanted), status).await
}

pub(super) async fn accept(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    query: Form,
) -> Reply {
    step(&gateway, &visit, SignIn::Accept(query.typed()?), StatusCode::FOUND).await
}

pub(super) async fn callback(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    Segments(mut path): Segments,
    Form(parameters): Form,
) -> Reply {
    let segment = path.remove("segment").unwrap_or_default();
    step(&gateway, &visit, SignIn::Callback { segment, parameters }, StatusCode::FOUND).await
}

/// A browser keeps its cookies out of another site's POST, and sends them with a GET.
pub(super) async fn posted_callback(mut form: Form) -> Reply {
    form.0.retain(|name, _| ["state", "code", "error", "iss"].contains(&name.as_str()));
    redirect(StatusCode::SEE_OTHER, format!("?{}", form.to_query()))
}
