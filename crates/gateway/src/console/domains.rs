//! Mail domains, and their proof.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::operations::{AddDomain, ApproveDomain, DeleteDomain, ListDomains, VerifyDomain};
use tenantry_api::paging::Page;
use tenantry_api::sso::{Domain, DomainProof};

use super::PageResult;
use super::desk::{Desk, tenant_page};
use crate::reply::cell::{Cell, Tone};
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let Page { items, next } = desk.call::<ListDomains>(desk.window(&[])).await?;
    let list = Section::default()
        .form(desk.search("Find a domain"))
        .table(
            ["Domain", "Status", "TXT record", ""],
            items.iter().map(|it| row(&desk, it)),
            desk.if_empty("There are none yet."),
        )
        .paged(&desk.request, next);
    let add = Fields::new("Add the domain")
        .action("add")
        .fields([Input::text("domain", "Domain").empty()]);
    let add =
        Section::folded("New domain").lead("You then publish a TXT record to prove it.").form(add);
    Ok(Screen::new(
        "Domains",
        "A proved domain sends its addresses to its tenant's single sign-on.",
    )
    .with((desk.tenant.is_some() && desk.is_owner()).then_some(add))
    .with(list))
}

fn row(desk: &Desk, domain: &Domain) -> [Cell; 4] {
    let name = &domain.domain;
    let is_open = domain.proved_by.is_none();
    let buttons = [
        is_open.then(|| Fields::quiet("Check the record").action("verify")),
        (is_open && desk.is_platform_admin()).then(|| {
            Fields::drastic(
                "Approve",
                format!("This tenant's providers will speak for every address at {name}."),
            )
            .action("approve")
        }),
        Some(
            Fields::drastic("Remove", format!("{name} is given up. Its members stay."))
                .action("delete"),
        ),
    ];
    let may_change = desk.tenant.is_some() && desk.is_owner();
    [
        Cell::text(name).link(
            desk.tenant.is_none().then(|| format!("{}/domains", tenant_page(domain.tenant_id))),
        ),
        match domain.proved_by {
            Some(DomainProof::Dns) => Cell::badge("Proved", Tone::Good),
            Some(DomainProof::Platform) => Cell::badge("Approved", Tone::Good),
            None => Cell::badge("Not proved", Tone::Plain),
        },
        if is_open {
            Cell::code(&domain.record_value).note(format!("at {}", domain.record_name))
        } else {
            Cell::default()
        },
        Cell::forms(
            buttons
                .into_iter()
                .flatten()
                .filter(|_| may_change)
                .map(|button| button.hidden("domain", name)),
        ),
    ]
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    let saved = Done::Stay(Notice::Saved);
    match desk.tenant.as_ref().map(|_| desk.request.action()) {
        Some("add") => desk
            .call::<AddDomain>(json!({ "domain": desk.request.form.get("domain") }))
            .await
            .map(|_| saved),
        Some("verify") => desk.run_on::<VerifyDomain>("domain").await.map(|_| saved),
        Some("approve") => desk.run_on::<ApproveDomain>("domain").await.map(|_| saved),
        Some("delete") => {
            desk.run_on::<DeleteDomain>("domain").await.map(|()| Done::Stay(Notice::Removed))
        }
        _ => Err(desk.request.unknown_action()),
    }
}
