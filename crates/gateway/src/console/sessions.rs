//! Sessions, and the timeline of each.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::audit::Session;
use tenantry_api::operations::{GetSession, ListAudit, ListSessions, RevokeSession};
use tenantry_api::paging::Page;
use tenantry_domain::session::Status;

use super::desk::{Desk, tenant_page};
use super::{PageResult, audit, explain};
use crate::reply::cell::{Cell, Tone, device, words};
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Done, Notice, Part, Screen, Section};

fn status(session: &Session) -> Cell {
    let tone = if session.status == Status::Revoked {
        Tone::Bad
    } else {
        Tone::good_if(session.status == Status::Active)
    };
    Cell::badge(session.status.as_str(), tone)
}

fn revoke_button(session: &Session) -> Option<Fields> {
    let question = format!("{} is logged out of {}.", who(session), client(session));
    (session.status == Status::Active)
        .then(|| Fields::drastic("Revoke", question).hidden("session_id", session.id))
}

fn who(session: &Session) -> String {
    session.email.clone().unwrap_or_else(|| session.user_id.to_string())
}

fn client(session: &Session) -> String {
    session.client_name.clone().unwrap_or_else(|| session.client_id.to_string())
}

pub(super) async fn list(desk: Arc<Desk>) -> PageResult<Screen> {
    let Page { items, next } =
        desk.call::<ListSessions>(desk.window(&["status", "user_id", "client_id"])).await?;
    let rows = items.iter().map(|session| {
        let tenant = session.tenant_name.as_deref().filter(|_| desk.tenant.is_none());
        [
            Cell::text(who(session))
                .link(desk.at(&format!("/sessions/{}", session.id)))
                .note(tenant.unwrap_or_default()),
            Cell::text(client(session)).note(device(session.user_agent.as_deref())),
            Cell::time(session.login_at),
            status(session),
            Cell::forms(revoke_button(session)),
        ]
    });
    let states = Status::ALL.iter().map(|status| (status.as_str(), words(status.as_str())));
    let state = Input::of("status", "Status", "select").with(desk.request.query.get("status"));
    let search = desk
        .search("Email")
        .fields([state.among([("", "Any".to_owned())].into_iter().chain(states))]);
    let list = desk
        .narrowed(search, &["user_id", "client_id"])
        .table(
            ["User", "Client", "Logged in", "Status", ""],
            rows,
            desk.if_empty("Nobody has logged in yet."),
        )
        .paged(&desk.request, next);
    Ok(Screen::new("Sessions", "One for each login to a client, newest first. Times are in UTC.")
        .with(list))
}

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let session = desk.run::<GetSession>().await?;
    let cursor = desk.request.query.given("cursor");
    let query =
        json!({ "tenant_id": session.tenant_id, "session_id": session.id, "cursor": cursor });
    let Page { items, next } = desk.call::<ListAudit>(query).await?;
    let steps = items.iter().map(|event| {
        let parts = [
            audit::reason(event),
            audit::actor(event).map(|by| format!("by {by}")),
            event.ip_address.clone(),
        ];
        (
            audit::name(event)
                .note(parts.into_iter().flatten().collect::<Vec<_>>().join(" \u{b7} ")),
            Cell::time(event.at),
        )
    });

    let tenant =
        Cell::or(session.tenant_name.as_ref(), "Unknown").link(tenant_page(session.tenant_id));
    let details = Section::new("Details")
        .facts([
            (
                "Status",
                status(&session).note(session.end_reason.as_deref().map(words).unwrap_or_default()),
            ),
            ("User", Cell::text(who(&session)).link(desk.user_page(session.user_id))),
            ("Tenant", tenant),
            ("Client", Cell::text(client(&session)).note(session.client_id)),
            ("Scope", Cell::or(Some(&session.scope), "None")),
            (
                "Device",
                Cell::or(session.ip_address.as_ref(), "Unknown")
                    .note(session.user_agent.as_deref().unwrap_or_default()),
            ),
            session.ended_at.map_or(("Expires", Cell::time(session.expires_at)), |at| {
                ("Ended", Cell::time(at))
            }),
            ("Id", Cell::code(session.id)),
        ])
        .links([explain::link(&desk, &who(&session), Some(session.client_id))])
        .buttons(revoke_button(&session));
    let timeline =
        Section::new("Timeline").lead("Newest first, in UTC.").part(Part::Steps(steps.collect()));
    Ok(Screen::new("Session", format!("{} in {}", who(&session), client(&session)))
        .with(details)
        .with(timeline.paged(&desk.request, next)))
}

pub(super) async fn revoke(desk: Arc<Desk>) -> PageResult<Done> {
    desk.run_on::<RevokeSession>("session_id").await.map(|()| Done::Stay(Notice::Ended))
}
