//! A person's tenants: switching among them, and claiming a new one.

use std::sync::Arc;

use tenantry_api::account::{AccountRequest, ClaimedOrg, OwnTenant};
use tenantry_domain::site::CONSOLE_PATH;

use super::{PageResult, Visitor};
use crate::reply::cell::{Cell, Tone};
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};

const CLAIM: [Input; 3] = [
    Input::new("orgName", "Name", "text", "organization"),
    Input::text("domain", "Domain").hint("Such as example.com."),
    Input::text("subDomain", "Short name").hint("Letters, digits and hyphens, for its address."),
];

pub(super) async fn show(visitor: Arc<Visitor>) -> PageResult<Screen> {
    let row = |tenant: &OwnTenant| {
        let switch =
            Fields::quiet("Make current").action("switch").hidden("tenant", tenant.tenant_id);
        let workspace = tenant.slug.as_ref().map(|slug| visitor.gateway.site.origin(Some(slug)));
        [
            Cell::text(&tenant.name).note(&tenant.r#type),
            Cell::or(tenant.slug.as_ref(), "None").link(workspace),
            if tenant.current { Cell::badge("Current", Tone::Good) } else { Cell::default() },
            Cell::forms((!tenant.current).then_some(switch)),
        ]
    };
    let empty = if visitor.own.may_claim {
        "You belong to none yet. Ask for an invitation, or claim your own below."
    } else {
        "You belong to none yet. Ask for an invitation."
    };
    let claim = Fields::new("Claim it").action("claim").fields(CLAIM.map(Input::empty));
    Ok(Screen::new(
        "Organisations",
        "A login enters your current one, unless its application names another.",
    )
    .with(Section::default().table(
        ["Name", "Workspace", "Status", ""],
        visitor.own.tenants.iter().map(row),
        empty,
    ))
    .with(visitor.own.may_claim.then(|| {
        Section::new("Claim an organisation")
            .lead("You will own it, and it becomes your current one.")
            .form(claim)
    })))
}

pub(super) async fn act(visitor: Arc<Visitor>) -> PageResult<Done> {
    let mut form = visitor.request.form.clone();
    match visitor.request.action() {
        "switch" => {
            visitor.run(AccountRequest::Switch(form.get("tenant").to_owned())).await?;
            Ok(Done::Stay(Notice::Switched))
        }
        "claim" => {
            form.0.retain(|name, _| name != "action" && name != "csrf");
            let claimed = visitor.ask(AccountRequest::Claim(form.typed()?)).await?;
            Ok(Done::Show(log_in_again(form.get("orgName").trim(), claimed)))
        }
        _ => Err(visitor.request.unknown_action()),
    }
}

/// A session's tenant never changes, so only a new login reaches the new one.
fn log_in_again(name: &str, claimed: ClaimedOrg) -> Screen {
    let again = Section::new("Log in again")
        .lead(format!(
            "The applications that you have open are still in your earlier organisation. Log out, \
             and your next login to each enters {name}."
        ))
        .buttons([Fields::new("Log out now").action("log-out")]);
    let details = Section::new("Details")
        .facts([("Short name", Cell::text(claimed.slug)), ("Id", Cell::code(claimed.host_id))]);
    let details = if claimed.has_operator {
        details.links([(CONSOLE_PATH.to_owned(), "Manage it in the console")])
    } else {
        details.lead("It has no operator yet, because you already operate another. A platform admin can invite one.")
    };
    Screen::new(format!("{name} is yours"), "One step is left.").with(again).with(details)
}
