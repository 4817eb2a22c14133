//! Who has access to an account: its sessions, and the third parties that it has agreed to.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::json;
use tenantry_api::account::{GivenConsent, OwnSessionsRequest};
use tenantry_api::audit::Session;
use tenantry_api::paging::Page;
use tenantry_domain::Fault;
use tenantry_domain::api_error::field;
use tenantry_proto::from_json;
use tenantry_proto::internal::{ManageConsentsRequest, ManageOwnSessionsRequest};

use super::{PageResult, Visitor, login};
use crate::backends::api_answer;
use crate::reply::cell::{Cell, device};
use crate::reply::form::Fields;
use crate::reply::screen::{Done, Notice, Screen, Section};

#[derive(Deserialize)]
struct Consents {
    items: Vec<GivenConsent>,
}

impl Visitor {
    async fn sessions(&self, action: OwnSessionsRequest) -> PageResult<Page<Session>> {
        let request = ManageOwnSessionsRequest {
            browser_request_json: json!(self.browser_request).to_string(),
            own_sessions_request_json: json!(action).to_string(),
        };
        let reply = api_answer(self.gateway.backends.grants().manage_own_sessions(request).await)?;
        Ok(from_json("json", &reply.json).map_err(Fault::from)?)
    }

    async fn consents(&self, revoked_client_id: Option<String>) -> PageResult<Consents> {
        let request = ManageConsentsRequest {
            cookie: self.browser_request.login.clone(),
            revoked_client_id,
            ..Default::default()
        };
        let reply = api_answer(self.gateway.backends.authorize().manage_consents(request).await)?;
        Ok(from_json("json", &reply.json).map_err(Fault::from)?)
    }
}

pub(super) async fn sessions(visitor: Arc<Visitor>) -> PageResult<Screen> {
    let cursor = visitor.request.query.given("cursor").map(str::to_owned);
    let Page { items, next } = visitor.sessions(OwnSessionsRequest::List { cursor }).await?;
    let rows = items.into_iter().map(|session| {
        [
            Cell::or(session.client_name, "Unknown").note(session.tenant_name.unwrap_or_default()),
            Cell::or(Some(device(session.user_agent.as_deref())), "Unknown")
                .note(session.ip_address.unwrap_or_default()),
            Cell::time(session.login_at),
            Cell::time(session.last_refresh_at.unwrap_or(session.login_at)),
            Cell::forms([Fields::quiet("Sign out").action("end").hidden("session", session.id)]),
        ]
    });
    let list = Section::default()
        .table(
            ["Application", "Device", "Logged in", "Last used", ""],
            rows,
            "You are not logged in to any application.",
        )
        .paged(&visitor.request, next);
    let everywhere = Fields::drastic(
        "Sign out everywhere",
        "This ends every session, and logs out every browser, this one too.",
    );
    Ok(Screen::new("Sessions", "The applications that you are logged in to. Times are in UTC.")
        .with(list)
        .with(Section::new("Lost a device?").buttons([everywhere.action("end-all")])))
}

pub(super) async fn end(visitor: Arc<Visitor>) -> PageResult<Done> {
    if visitor.request.action() == "end-all" {
        visitor.sessions(OwnSessionsRequest::EndAll).await?;
        return Ok(Done::Reply(login::go(Some("out"))?));
    }
    visitor
        .sessions(OwnSessionsRequest::End(field("session", visitor.request.form.get("session"))?))
        .await?;
    Ok(Done::Stay(Notice::Ended))
}

pub(super) async fn applications(visitor: Arc<Visitor>) -> PageResult<Screen> {
    let rows = visitor.consents(None).await?.items.into_iter().map(|consent| {
        let question = format!(
            "{} is logged out in all your organisations, and must ask you again.",
            consent.client_name
        );
        [
            Cell::text(&consent.client_name),
            Cell::or(visitor.tenant_name(consent.tenant_id), "One that you have left"),
            Cell::text(consent.scope),
            Cell::forms([Fields::drastic("Withdraw", question)
                .hidden("client", consent.client_id)
                .hidden("tenant", consent.tenant_id)]),
        ]
    });
    let empty = "You have not let any third party in.";
    Ok(Screen::new("Applications", "Third parties that you have allowed to act as you.")
        .with(Section::default().table(["Application", "Organisation", "Scopes", ""], rows, empty)))
}

pub(super) async fn withdraw(visitor: Arc<Visitor>) -> PageResult<Done> {
    visitor.consents(Some(visitor.request.form.get("client").to_owned())).await?;
    Ok(Done::Stay(Notice::Removed))
}
