//! The page for the signing keys of a provider or of a tenant's issuer.

use std::sync::Arc;

use tenantry_api::keys::KeyState;
use tenantry_api::operations::{ListKeys, RevokeKey, RotateKeys};
use tenantry_api::paging::Page;

use super::context::ConsoleContext;
use crate::html::cell::{BadgeStyle, Cell};
use crate::html::dashboard::{DashboardPage, Notice, Section};
use crate::html::form::HtmlForm;
use crate::pages::handler::{FormOutcome, PageResult};

pub(super) async fn show(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    Ok(DashboardPage::new("Keys", "They sign the tokens of this tenant's own issuer.")
        .section(section(&context).await?))
}

pub(super) async fn section(context: &ConsoleContext) -> PageResult<Section> {
    let Page { items, next } = context.call::<ListKeys>(context.list_query(&[])).await?;
    let rotate =
        (!items.is_empty()).then(|| HtmlForm::secondary("Rotate the keys").action("rotate"));
    let rows = items.into_iter().map(|key| {
        let revoke = HtmlForm::destructive(
            "Revoke",
            "Every token that this key signed stops working at once.",
        );
        [
            Cell::code(&key.kid).note(key.algorithm),
            Cell::badge(key.state.as_str(), BadgeStyle::success_if(key.state == KeyState::Current)),
            Cell::time(key.activates_at),
            key.retires_at.map_or_else(|| Cell::muted("Not set"), Cell::time),
            Cell::forms([revoke.action("revoke").hidden("kid", key.kid)]),
        ]
    });
    Ok(Section::new("Signing keys")
        .lead("A new key is published first, and signs once every cache has it. Times are in UTC.")
        .table(
            ["Key", "State", "Signs from", "Retires", ""],
            rows,
            "The first is made when the issuer is first used.",
        )
        .pagination_links(&context.request, next)
        .buttons(rotate))
}

pub(super) async fn submit(context: Arc<ConsoleContext>) -> PageResult<FormOutcome> {
    match context.request.action() {
        "rotate" => context
            .call_without_input::<RotateKeys>()
            .await
            .map(|_| FormOutcome::Reload(Notice::Created)),
        "revoke" => context
            .call_with_form_field::<RevokeKey>("kid")
            .await
            .map(|()| FormOutcome::Reload(Notice::Removed)),
        _ => Err(context.request.unknown_action()),
    }
}
