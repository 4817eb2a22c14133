//! The audit of the platform, of the master host or of one tenant.

use std::sync::Arc;

use serde_json::{Value, json};
use tenantry_api::audit::AuditEvent;
use tenantry_api::operations::ListAudit;
use tenantry_api::paging::Page;
use tenantry_domain::InvalidValue;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::clock::{Time, TimeDelta};
use tenantry_domain::operator::Actor;

use super::PageResult;
use super::desk::Desk;
use crate::reply::cell::{Cell, Tone, words};
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Screen, Section};

/// Each is a search of the events' types.
const TOPICS: [(&str, &str); 10] = [
    ("", "All"),
    ("login", "Logins"),
    ("login_failed", "Failed logins"),
    ("refresh", "Refreshes"),
    ("revoked", "Revocations"),
    ("userhost", "Memberships"),
    ("role", "Roles"),
    ("invitation", "Invitations"),
    ("client", "Clients"),
    ("key", "Keys"),
];

/// The page's filters, as the API takes them. Both of its dates count whole.
pub(super) fn query(desk: &Desk) -> PageResult<Value> {
    let mut query = desk.window(&["tenant_id", "user_id", "client_id"]);
    for (given, name, days) in [("from", "since", 0), ("to", "before", 1)] {
        let Some(date) = desk.request.query.given(given) else { continue };
        let start = format!("{date}T00:00:00Z").parse::<Time>().ok();
        let time = start.and_then(|start| start.checked_add_signed(TimeDelta::days(days)));
        query[name] =
            json!(time.ok_or_else(|| ApiError::invalid(given, InvalidValue("must be a date")))?);
    }
    Ok(query)
}

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let Page { items, next } = desk.call::<ListAudit>(query(&desk)?).await?;
    let typed = &desk.request.query;
    let hosts = [
        (String::new(), "All hosts"),
        (desk.caller.gateway.master.id.to_string(), "The master host"),
    ];
    let host = Input::of("tenant_id", "Host", "select").with(typed.get("tenant_id")).among(hosts);
    let topics =
        TOPICS.into_iter().filter(|(topic, _)| desk.tenant.is_none() || *topic != "login_failed");
    let search = Fields::query("Filter")
        .fields([Input::of("q", "Events", "select").with(typed.get("q")).among(topics)])
        .fields(desk.tenant.is_none().then_some(host))
        .inputs(
            &[
                Input::of("from", "From", "date").optional(),
                Input::of("to", "To", "date").optional(),
            ],
            typed,
        );
    let export = desk.request.with(&[("cursor", None)]).replacen("/audit", "/audit.csv", 1);
    let list =
        desk.narrowed(search, &["user_id", "client_id"]).links([(export, "Export these as CSV")]);
    let lead = match desk.tenant {
        Some(_) => "Logins and changes in this tenant, newest first. Times are in UTC.",
        None => {
            "Logins and changes in the master host and in every tenant, newest first. Times are in UTC."
        }
    };
    Ok(Screen::new("Audit", lead).with(table(&desk, list, items).paged(&desk.request, next)))
}

pub(super) fn table(desk: &Desk, section: Section, events: Vec<AuditEvent>) -> Section {
    let rows = events.iter().map(|event| {
        let session = event.session_id.map(|id| desk.at(&format!("/sessions/{id}")));
        let tenant = event.tenant_name.as_deref().filter(|_| desk.tenant.is_none());
        let named = ["email", "name", "roleId", "kid"]
            .iter()
            .find_map(|key| event.detail.as_ref()?[key].as_str());
        let about = [event.email.as_deref(), event.client_name.as_deref(), named];
        let mut about: Vec<_> = about.into_iter().flatten().collect();
        about.dedup();
        [
            name(event).link(session).note(reason(event).unwrap_or_default()),
            Cell::text(about.first().unwrap_or(&"")).note(about.get(1).unwrap_or(&"")),
            Cell::text(actor(event).or(event.ip_address.clone()).unwrap_or_default()),
            Cell::time(event.at).note(tenant.unwrap_or_default()),
        ]
    });
    section.table(
        ["Event", "About", "By", "When"],
        rows,
        desk.if_empty("Nothing has happened yet."),
    )
}

pub(super) fn name(event: &AuditEvent) -> Cell {
    // light-portal's names for a membership and a tenant, in the console's words.
    let name = event.event_type.replace("UserHost", "Membership").replace("Host", "Tenant");
    let name = name.replace("RoleUserCreated", "RoleGiven").replace("RoleUserDeleted", "RoleTaken");
    if event.result == "SUCCESS" { Cell::text(words(&name)) } else { Cell::badge(&name, Tone::Bad) }
}

pub(super) fn reason(event: &AuditEvent) -> Option<String> {
    let reason = event.reason.as_deref()?;
    Some(if reason.contains(' ') { reason.to_owned() } else { words(reason) })
}

pub(super) fn actor(event: &AuditEvent) -> Option<String> {
    Some(match event.actor? {
        Actor::User(_) => {
            event.actor_email.clone().unwrap_or_else(|| "An operator from outside".to_owned())
        }
        Actor::Client(id) => format!("Client {id}"),
        Actor::CommandLine => "The command line".to_owned(),
        Actor::Server => "The server".to_owned(),
    })
}
