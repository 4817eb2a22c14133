//! A person approves a device: at our page, or at one of their own that has their access token.

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::IntoResponse;
use serde_json::json;
use tenantry_domain::device;
use tenantry_domain::oauth::OAuthError;
use tenantry_proto::internal::{Issuer, RequestOrigin, ReviewDeviceRequest, ReviewDeviceResponse};

use super::login::take;
use crate::backends::api_answer;
use crate::reply::form::{Fields, Input};
use crate::reply::sheet::Sheet;
use crate::reply::{Rejection, Reply};
use crate::request::{At, ExtractOrigin, Form, SameOrigin, bearer};
use crate::{Gateway, Shared};

const CODE: Input = Input::new("user_code", "Code", "text", "one-time-code");

fn question(origin: RequestOrigin, form: &Form, approve: Option<bool>) -> ReviewDeviceRequest {
    let user_code = form.get("user_code").to_owned();
    let remember = form.get("remember") == "true";
    ReviewDeviceRequest { origin: Some(origin), user_code, approve, remember, ..Default::default() }
}

fn decision(form: &Form) -> Option<bool> {
    [("approve", true), ("deny", false)]
        .iter()
        .find(|(action, _)| *action == form.get("action"))
        .map(|(_, approve)| *approve)
}

async fn review(
    gateway: &Gateway,
    request: ReviewDeviceRequest,
) -> Result<ReviewDeviceResponse, Rejection> {
    Ok(api_answer(gateway.backends.authorize().review_device(request).await)?)
}

/// A link only fills the form in. Otherwise another site could spend a network's wrong guesses.
pub(super) async fn page(
    State(gateway): State<Shared>,
    _: SameOrigin,
    ExtractOrigin(origin): ExtractOrigin,
    method: Method,
    headers: HeaderMap,
    form: Form,
) -> Reply {
    let ask = Sheet::new("Connect a device", "Enter the code that it shows.")
        .forms([Fields::new("Continue").inputs(&[CODE], &form)]);
    if method != Method::POST {
        return Ok(ask.into_response());
    }
    let approve = decision(&form);
    let request = ReviewDeviceRequest {
        cookies: Some(gateway.cookies.read(&headers)),
        ..question(origin, &form, approve)
    };
    let device = match review(&gateway, request).await {
        Ok(device) => device,
        Err(refusal) => return Ok(ask.after(Some(refusal)).into_response()),
    };
    let button = |fields: Fields, action| {
        fields.hidden("user_code", form.get("user_code")).hidden("action", action)
    };
    let from = device.requested_from.map(|address| format!(", from {address}")).unwrap_or_default();
    Ok(match approve {
        Some(true) => return take(&gateway, device.step, StatusCode::SEE_OTHER),
        Some(false) => Sheet::new("The device is not connected", "You can close this page."),
        None => Sheet::new(
            format!("Connect {}?", device.client_name),
            "It will act as you. Go on only if you began this yourself, on a device that you have.",
        )
        .notice(Some(format!(
            "It asks for {}{from}.",
            if device.scope.is_empty() { "no scope" } else { &device.scope }
        )))
        .forms([button(Fields::new("Approve"), "approve"), button(Fields::quiet("Deny"), "deny")]),
    }
    .into_response())
}

pub(super) async fn done(query: Form) -> Sheet {
    if query.get("error").is_empty() {
        return Sheet::new("The device is connected", "You can close this page and go back to it.");
    }
    Sheet::new(
        "The device is not connected",
        "Its code has expired, or your login may not approve it.",
    )
    .status(StatusCode::FORBIDDEN)
}

fn with_token(
    request: ReviewDeviceRequest,
    issuer: Issuer,
    headers: &HeaderMap,
) -> Result<ReviewDeviceRequest, Rejection> {
    let token = bearer(headers)?.ok_or_else(OAuthError::invalid_token)?;
    Ok(ReviewDeviceRequest { access_token: Some(token), issuer: Some(issuer), ..request })
}

/// A device lasts no longer than the session whose token approves it.
fn lifetime_seconds(gateway: &Gateway, device: &ReviewDeviceResponse) -> i64 {
    let longest = i64::from(gateway.session_seconds);
    device.session_seconds.map_or(longest, |left| left.min(longest))
}

pub(super) async fn look_up(
    State(gateway): State<Shared>,
    At(issuer): At,
    ExtractOrigin(origin): ExtractOrigin,
    headers: HeaderMap,
    query: Form,
) -> Reply {
    let found =
        review(&gateway, with_token(question(origin, &query, None), issuer, &headers)?).await?;
    Ok(Json(json!({
        "clientName": found.client_name,
        "scope": found.scope,
        "requestedFrom": found.requested_from,
        "requestedSecondsAgo": found.age_seconds,
        "expiresIn": device::LIFETIME.num_seconds() - found.age_seconds,
        "sessionSeconds": lifetime_seconds(&gateway, &found),
        "rememberSeconds": lifetime_seconds(&gateway, &found),
    }))
    .into_response())
}

pub(super) async fn decide(
    State(gateway): State<Shared>,
    At(issuer): At,
    ExtractOrigin(origin): ExtractOrigin,
    headers: HeaderMap,
    form: Form,
) -> Reply {
    let approve =
        decision(&form).ok_or_else(|| Rejection::bad_request("action must be approve or deny"))?;
    let device =
        review(&gateway, with_token(question(origin, &form, Some(approve)), issuer, &headers)?)
            .await?;
    let (status, lifetime) =
        if approve { ("approved", lifetime_seconds(&gateway, &device)) } else { ("denied", 0) };
    Ok(Json(json!({ "status": status, "lifetimeSeconds": lifetime })).into_response())
}
