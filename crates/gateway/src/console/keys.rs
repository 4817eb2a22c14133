//! The signing keys of a provider or of a tenant's issuer.

use std::sync::Arc;

use tenantry_api::keys::KeyState;
use tenantry_api::operations::{ListKeys, RevokeKey, RotateKeys};
use tenantry_api::paging::Page;

use super::PageResult;
use super::desk::Desk;
use crate::reply::cell::{Cell, Tone};
use crate::reply::form::Fields;
use crate::reply::screen::{Done, Notice, Screen, Section};

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    Ok(Screen::new("Keys", "They sign the tokens of this tenant's own issuer.")
        .with(section(&desk).await?))
}

pub(super) async fn section(desk: &Desk) -> PageResult<Section> {
    let Page { items, next } = desk.call::<ListKeys>(desk.window(&[])).await?;
    let rotate = (!items.is_empty()).then(|| Fields::quiet("Rotate the keys").action("rotate"));
    let rows = items.into_iter().map(|key| {
        let revoke =
            Fields::drastic("Revoke", "Every token that this key signed stops working at once.");
        [
            Cell::code(&key.kid).note(key.algorithm),
            Cell::badge(key.state.as_str(), Tone::good_if(key.state == KeyState::Current)),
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
        .paged(&desk.request, next)
        .buttons(rotate))
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    match desk.request.action() {
        "rotate" => desk.run::<RotateKeys>().await.map(|_| Done::Stay(Notice::Created)),
        "revoke" => desk.run_on::<RevokeKey>("kid").await.map(|()| Done::Stay(Notice::Removed)),
        _ => Err(desk.request.unknown_action()),
    }
}
