//! The pages for the master host's providers. Each provider is an issuer with its own keys.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::clients::Provider;
use tenantry_api::operations::{
    CreateProvider, DeleteProvider, GetProvider, ListProviders, UpdateProvider,
};
use tenantry_api::paging::Page;
use tenantry_domain::issuer::Issuer;

use super::context::ConsoleContext;
use super::keys;
use super::tenants::NAME;
use crate::html::cell::{BadgeStyle, Cell};
use crate::html::dashboard::{DashboardPage, Notice, Section};
use crate::html::form::{HtmlForm, Input};
use crate::pages::handler::{FormOutcome, PageResult};

const ID: Input = Input::text("id", "Id")
    .hint("Up to 22 letters, digits, hyphens and underscores. It is in the issuer's address.");

fn status(provider: &Provider) -> Cell {
    Cell::badge(
        if provider.enabled { "Enabled" } else { "Disabled" },
        BadgeStyle::success_if(provider.enabled),
    )
}

fn issuer(context: &ConsoleContext, provider: &Provider) -> Cell {
    Cell::code(context.gateway().master.issuer_url(&Issuer::Provider(provider.id.clone())))
}

pub(super) async fn list(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    let Page { items, next } = context.call::<ListProviders>(context.list_query(&[])).await?;
    let rows = items.iter().map(|provider| {
        let page = context.url(&format!("/providers/{}", provider.id));
        [Cell::text(&provider.name).link(page), issuer(&context, provider), status(provider)]
    });
    let create =
        HtmlForm::new("Create the provider").action("create").fields([NAME.empty(), ID.empty()]);
    Ok(DashboardPage::new(
        "Providers and keys",
        "Each provider is an issuer with its own signing keys. Most installations need one.",
    )
    .section(Section::collapsible("New provider").form(create))
    .section(
        Section::default()
            .table(["Provider", "Issuer", "Status"], rows, "There are none.")
            .pagination_links(&context.request, next),
    ))
}

pub(super) async fn create(context: Arc<ConsoleContext>) -> PageResult<FormOutcome> {
    let form = &context.request.form;
    let created = context
        .call::<CreateProvider>(json!({ "id": form.get("id").trim(), "name": form.get("name") }))
        .await?;
    Ok(FormOutcome::Redirect(context.url(&format!("/providers/{}", created.id)), Notice::Created))
}

pub(super) async fn show(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    let provider = context.call_without_input::<GetProvider>().await?;
    let is_default = provider.id == context.gateway().master.default_provider;
    let toggle = match provider.enabled {
        true => HtmlForm::destructive("Disable", "This ends every session at this issuer.")
            .action("disable"),
        false => HtmlForm::secondary("Enable").action("enable"),
    };
    let delete =
        HtmlForm::destructive("Delete", "The provider goes for good, and its sessions end.")
            .action("delete");
    let details = Section::new("Details")
        .properties([("Status", status(&provider)), ("Issuer", issuer(&context, &provider))])
        .form(
            HtmlForm::secondary("Save the name")
                .action("name")
                .fields([NAME.value(&provider.name)]),
        );
    Ok(DashboardPage::new(
        &provider.name,
        if is_default {
            "The default provider. It also serves the root issuer."
        } else {
            "A provider."
        },
    )
    .section(details)
    .section(keys::section(&context).await?)
    .section((!is_default).then(|| Section::new("Access").buttons([toggle, delete]))))
}

pub(super) async fn submit(context: Arc<ConsoleContext>) -> PageResult<FormOutcome> {
    let change = match context.request.action() {
        "name" => json!({ "name": context.request.form.get("name") }),
        action @ ("enable" | "disable") => json!({ "enabled": action == "enable" }),
        "delete" => {
            return context
                .call_without_input::<DeleteProvider>()
                .await
                .map(|()| FormOutcome::Redirect(context.url("/providers"), Notice::Removed));
        }
        _ => return keys::submit(context).await,
    };
    context.call::<UpdateProvider>(change).await.map(|_| FormOutcome::Reload(Notice::Saved))
}
