//! The master host's providers. Each is an issuer with keys of its own.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::clients::Provider;
use tenantry_api::operations::{
    CreateProvider, DeleteProvider, GetProvider, ListProviders, UpdateProvider,
};
use tenantry_api::paging::Page;
use tenantry_domain::issuer::Issuer;

use super::desk::Desk;
use super::tenants::NAME;
use super::{PageResult, keys};
use crate::reply::cell::{Cell, Tone};
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};

const ID: Input = Input::text("id", "Id")
    .hint("Up to 22 letters, digits, hyphens and underscores. It is in the issuer's address.");

fn status(provider: &Provider) -> Cell {
    Cell::badge(
        if provider.enabled { "Enabled" } else { "Disabled" },
        Tone::good_if(provider.enabled),
    )
}

fn issuer(desk: &Desk, provider: &Provider) -> Cell {
    Cell::code(desk.caller.gateway.master.issuer_url(&Issuer::Provider(provider.id.clone())))
}

pub(super) async fn list(desk: Arc<Desk>) -> PageResult<Screen> {
    let Page { items, next } = desk.call::<ListProviders>(desk.window(&[])).await?;
    let rows = items.iter().map(|provider| {
        let page = desk.at(&format!("/providers/{}", provider.id));
        [Cell::text(&provider.name).link(page), issuer(&desk, provider), status(provider)]
    });
    let create =
        Fields::new("Create the provider").action("create").fields([NAME.empty(), ID.empty()]);
    Ok(Screen::new(
        "Providers and keys",
        "Each provider is an issuer with its own signing keys. Most installations need one.",
    )
    .with(Section::folded("New provider").form(create))
    .with(
        Section::default()
            .table(["Provider", "Issuer", "Status"], rows, "There are none.")
            .paged(&desk.request, next),
    ))
}

pub(super) async fn create(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let created = desk
        .call::<CreateProvider>(json!({ "id": form.get("id").trim(), "name": form.get("name") }))
        .await?;
    Ok(Done::Go(desk.at(&format!("/providers/{}", created.id)), Notice::Created))
}

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let provider = desk.run::<GetProvider>().await?;
    let is_default = provider.id == desk.caller.gateway.master.default_provider;
    let switch = match provider.enabled {
        true => {
            Fields::drastic("Disable", "This ends every session at this issuer.").action("disable")
        }
        false => Fields::quiet("Enable").action("enable"),
    };
    let delete = Fields::drastic("Delete", "The provider goes for good, and its sessions end.")
        .action("delete");
    let details = Section::new("Details")
        .facts([("Status", status(&provider)), ("Issuer", issuer(&desk, &provider))])
        .form(Fields::quiet("Save the name").action("name").fields([NAME.with(&provider.name)]));
    Ok(Screen::new(
        &provider.name,
        if is_default {
            "The default provider. It also serves the root issuer."
        } else {
            "A provider."
        },
    )
    .with(details)
    .with(keys::section(&desk).await?)
    .with((!is_default).then(|| Section::new("Access").buttons([switch, delete]))))
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    let change = match desk.request.action() {
        "name" => json!({ "name": desk.request.form.get("name") }),
        action @ ("enable" | "disable") => json!({ "enabled": action == "enable" }),
        "delete" => {
            return desk
                .run::<DeleteProvider>()
                .await
                .map(|()| Done::Go(desk.at("/providers"), Notice::Removed));
        }
        _ => return keys::act(desk).await,
    };
    desk.call::<UpdateProvider>(change).await.map(|_| Done::Stay(Notice::Saved))
}
