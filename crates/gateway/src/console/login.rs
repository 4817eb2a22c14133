//! An operator logs in and out. There is no tenant to pick: it comes from the account.

use axum::extract::State;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use serde_json::json;
use tenantry_domain::site::{ACCOUNT_PATH, CONSOLE_PATH};

use super::desk::{Caller, Desk};
use crate::Shared;
use crate::reply::form::{EMAIL, Fields, PASSWORD};
use crate::reply::sheet::Sheet;
use crate::reply::{Reply, redirect};
use crate::request::{Form, SameOrigin, encode};
use crate::routes::control_plane::{close_login, open_login};
use crate::routes::link_pages::brand;

const PATH: &str = "/console/login";

/// To the login page, and from there back to `next`.
pub(super) fn go(next: Option<&str>) -> Reply {
    let next =
        next.filter(|next| *next != CONSOLE_PATH).map(|next| format!("?next={}", encode(next)));
    redirect(StatusCode::SEE_OTHER, format!("{PATH}{}", next.unwrap_or_default()))
}

pub(super) async fn page(
    State(gateway): State<Shared>,
    SameOrigin(visit): SameOrigin,
    parts: Parts,
    mut form: Form,
) -> Reply {
    if let Some(elsewhere) = gateway.leave_workspace(visit.workspace.as_ref(), PATH) {
        return elsewhere;
    }
    let is_ours =
        |next: &String| next.starts_with("/console/") && next.bytes().all(|b| b.is_ascii_graphic());
    let next = form.take("next").filter(is_ours).unwrap_or_else(|| CONSOLE_PATH.to_owned());
    let mut refusal = None;
    if parts.method == Method::POST {
        match open_login(&gateway, visit.source.clone().into(), &parts, json!(form.0)).await {
            Ok((cookies, _)) => {
                return Ok((cookies, redirect(StatusCode::SEE_OTHER, next)?).into_response());
            }
            Err(refused) => refusal = Some(refused),
        }
    }
    Ok(Sheet::new("Console", "Log in as an operator.")
        .brand(brand(&gateway, &visit).await)
        .forms([Fields::new("Log in").hidden("next", next).inputs(&[EMAIL, PASSWORD], &form)])
        .link("/platform/forgot", "Cannot log in?")
        .link(ACCOUNT_PATH, "Not an operator? Go to your account")
        .after(refusal)
        .into_response())
}

pub(super) async fn log_out(desk: &Desk) -> Reply {
    let Caller { gateway, credential, source, .. } = &desk.caller;
    let cookies = close_login(gateway, credential.clone(), source.clone()).await?;
    Ok((cookies, go(None)?).into_response())
}
