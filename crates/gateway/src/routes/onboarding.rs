//! The JSON routes of registration, invitations, password resets and discovery.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde::de::IgnoredAny;
use tenantry_api::self_service::{
    Acceptance, Address, Errand, NewPassword, Registration, Verification, Visit,
};

use super::workspace::answer;
use crate::reply::Reply;
use crate::request::{Form, JsonBody, Visiting};
use crate::{Gateway, Shared};

async fn bare(gateway: &Gateway, visit: &Visit, errand: Errand, status: StatusCode) -> Reply {
    gateway.backends.run::<IgnoredAny>(visit, errand).await?;
    Ok(status.into_response())
}

pub(super) async fn register(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    JsonBody(input): JsonBody<Registration>,
) -> Reply {
    bare(&gateway, &visit, Errand::Register(input), StatusCode::ACCEPTED).await
}

pub(super) async fn verify(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    JsonBody(input): JsonBody<Verification>,
) -> Reply {
    bare(&gateway, &visit, Errand::Verify(input), StatusCode::NO_CONTENT).await
}

pub(super) async fn accept(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    JsonBody(input): JsonBody<Acceptance>,
) -> Reply {
    answer(&gateway, &visit, Errand::Accept(input), StatusCode::OK).await
}

pub(super) async fn request_reset(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    JsonBody(input): JsonBody<Address>,
) -> Reply {
    bare(&gateway, &visit, Errand::RequestReset(input), StatusCode::ACCEPTED).await
}

pub(super) async fn confirm_reset(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    JsonBody(input): JsonBody<NewPassword>,
) -> Reply {
    bare(&gateway, &visit, Errand::ConfirmReset(input), StatusCode::NO_CONTENT).await
}

pub(super) async fn discover(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    query: Form,
) -> Reply {
    answer(&gateway, &visit, Errand::Discover(query.typed()?), StatusCode::OK).await
}
