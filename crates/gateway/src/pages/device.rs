//! The page where a person enters a device's user code and approves the device (RFC 8628 3.3).

use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::IntoResponse;
use tenantry_proto::internal::ReviewDeviceRequest;

use super::login::respond_to_step;
use crate::SharedGateway;
use crate::endpoints::device::{decision, review, review_request};
use crate::html::card_page::CardPage;
use crate::html::form::{HtmlForm, Input};
use crate::reply::Reply;
use crate::request::{FormData, RequesterInfo, SameOriginRequest};

const CODE: Input = Input::with_autocomplete("user_code", "Code", "text", "one-time-code");

/// Asks for the user code, and then for approval. A GET only fills in the form, because otherwise
/// another site could use up the wrong guesses that the person's network is allowed.
pub(crate) async fn page(
    State(gateway): State<SharedGateway>,
    _: SameOriginRequest,
    RequesterInfo(origin): RequesterInfo,
    method: Method,
    headers: HeaderMap,
    form: FormData,
) -> Reply {
    let code_page = CardPage::new("Connect a device", "Enter the code that it shows.")
        .forms([HtmlForm::new("Continue").inputs(&[CODE], &form)]);
    if method != Method::POST {
        return Ok(code_page.into_response());
    }
    let approve = decision(&form);
    let request = ReviewDeviceRequest {
        cookies: Some(gateway.cookies.read(&headers)),
        ..review_request(origin, &form, approve)
    };
    let device = match review(&gateway, request).await {
        Ok(device) => device,
        Err(rejection) => return Ok(code_page.error(Some(rejection)).into_response()),
    };
    let button = |button: HtmlForm, action| {
        button.hidden("user_code", form.get("user_code")).hidden("action", action)
    };
    let from = device.requested_from.map(|address| format!(", from {address}")).unwrap_or_default();
    Ok(match approve {
        Some(true) => return respond_to_step(&gateway, device.step, StatusCode::SEE_OTHER),
        Some(false) => CardPage::new("The device is not connected", "You can close this page."),
        None => CardPage::new(
            format!("Connect {}?", device.client_name),
            "It will act as you. Go on only if you began this yourself, on a device that you have.",
        )
        .notice(Some(format!(
            "It asks for {}{from}.",
            if device.scope.is_empty() { "no scope" } else { &device.scope }
        )))
        .forms([
            button(HtmlForm::new("Approve"), "approve"),
            button(HtmlForm::secondary("Deny"), "deny"),
        ]),
    }
    .into_response())
}

pub(crate) async fn done(query: FormData) -> CardPage {
    if query.get("error").is_empty() {
        return CardPage::new(
            "The device is connected",
            "You can close this page and go back to it.",
        );
    }
    CardPage::new(
        "The device is not connected",
        "Its code has expired, or your login may not approve it.",
    )
    .status(StatusCode::FORBIDDEN)
}
