//! The JSON routes of registration, invitations, password resets and discovery.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde::de::IgnoredAny;
use tenantry_api::self_service::{
    BrowserRequest, EmailInput, EmailVerification, InvitationAcceptance, NewPassword, Registration,
    SelfServiceRequest,
};

use super::workspace::answer;
use crate::reply::Reply;
use crate::request::{Form, JsonBody, Visiting};
use crate::{Gateway, Shared};

async fn bare(
    gateway: &Gateway,
    browser_request: &BrowserRequest,
    action: SelfServiceRequest,
    status: StatusCode,
) -> Reply {
    gateway.backends.run::<IgnoredAny>(browser_request, action).await?;
    Ok(status.into_response())
}

pub(super) async fn register(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    JsonBody(input): JsonBody<Registration>,
) -> Reply {
    bare(&gateway, &browser_request, SelfServiceRequest::Register(input), StatusCode::ACCEPTED)
        .await
}

pub(super) async fn verify(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    JsonBody(input): JsonBody<EmailVerification>,
) -> Reply {
    bare(&gateway, &browser_request, SelfServiceRequest::Verify(input), StatusCode::NO_CONTENT)
        .await
}

pub(super) async fn accept(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    JsonBody(input): JsonBody<InvitationAcceptance>,
) -> Reply {
    answer(&gateway, &browser_request, SelfServiceRequest::Accept(input), StatusCode::OK).await
}

pub(super) async fn request_reset(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    JsonBody(input): JsonBody<EmailInput>,
) -> Reply {
    bare(&gateway, &browser_request, SelfServiceRequest::RequestReset(input), StatusCode::ACCEPTED)
        .await
}

pub(super) async fn confirm_reset(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    JsonBody(input): JsonBody<NewPassword>,
) -> Reply {
    bare(
        &gateway,
        &browser_request,
        SelfServiceRequest::ConfirmReset(input),
        StatusCode::NO_CONTENT,
    )
    .await
}

pub(super) async fn discover(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    query: Form,
) -> Reply {
    answer(&gateway, &browser_request, SelfServiceRequest::Discover(query.typed()?), StatusCode::OK)
        .await
}
