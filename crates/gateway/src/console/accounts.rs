//! Accounts, and the platform admins among them.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::operations::{
    CreateAccount, DeleteAccount, GetAccount, ListAccounts, ListOperators, RemoveOperator,
    RevokeUserSessions, SetOperator, UpdateAccount,
};
use tenantry_api::paging::Page;
use tenantry_api::people::Account;
use tenantry_domain::operator::OperatorRole;

use super::desk::Desk;
use super::{PageResult, explain};
use crate::reply::cell::{Cell, Tone};
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};

pub(super) const EMAIL: Input = Input::of("email", "Email", "email");

pub(super) fn full_name(first: &Option<String>, last: &Option<String>) -> String {
    [first, last].into_iter().flatten().cloned().collect::<Vec<_>>().join(" ")
}

fn status(account: &Account) -> Cell {
    match account {
        Account { locked: true, .. } => Cell::badge("Locked", Tone::Bad),
        Account { verified: false, .. } => Cell::badge("Not verified", Tone::Plain),
        _ => Cell::badge("Active", Tone::Good),
    }
}

pub(super) async fn list(desk: Arc<Desk>) -> PageResult<Screen> {
    let Page { items, next } = desk.call::<ListAccounts>(desk.window(&[])).await?;
    let rows = items.iter().map(|account| {
        let name = full_name(&account.first_name, &account.last_name);
        [
            Cell::text(&account.email).link(desk.user_page(account.user_id)),
            Cell::text(name),
            status(account),
        ]
    });
    let list = Section::default()
        .form(desk.search("Email or name"))
        .table(["Email", "Name", "Status"], rows, desk.if_empty("There are none."))
        .paged(&desk.request, next);
    let admins = desk.call::<ListOperators>(json!({ "limit": "200" })).await?.items.into_iter();
    let admins = admins.map(|admin| [Cell::text(admin.email).link(desk.user_page(admin.user_id))]);
    let create = Section::folded("New account")
        .lead("It has no password. Its holder sets one with \u{201c}Cannot log in?\u{201d}.")
        .form(Fields::new("Create the account").action("create").fields([EMAIL.empty()]));
    Ok(Screen::new("Accounts", "One for each person, whatever tenants they are in.")
        .with(create)
        .with(list)
        .with(Section::new("Platform admins").table(["Email"], admins, "There are none.")))
}

pub(super) async fn create(desk: Arc<Desk>) -> PageResult<Done> {
    let account =
        desk.call::<CreateAccount>(json!({ "email": desk.request.form.get("email") })).await?;
    Ok(Done::Go(desk.user_page(account.user_id), Notice::Created))
}

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let account = desk.run::<GetAccount>().await?;
    let Account { user_id, email, .. } = &account;
    let admins = desk.call::<ListOperators>(json!({ "q": email, "limit": "200" })).await?.items;
    let is_admin = admins.iter().any(|admin| admin.user_id == *user_id);
    let details = Section::new("Details")
        .facts([
            ("Status", status(&account)),
            ("Id", Cell::code(user_id)),
            ("Platform admin", Cell::text(if is_admin { "Yes" } else { "No" })),
        ])
        .links([
            (desk.at(&format!("/sessions?user_id={user_id}")), "Sessions"),
            explain::link(&desk, email, None),
        ]);
    let buttons = [
        Fields::drastic("End all sessions", format!("{email} is logged out everywhere."))
            .action("revoke"),
        match account.locked {
            true => Fields::quiet("Unlock").action("unlock"),
            false => Fields::drastic("Lock", format!("{email} is logged out, and cannot log in."))
                .action("lock"),
        },
        match is_admin {
            true => {
                Fields::drastic("Remove as platform admin", format!("{email} loses the console."))
                    .action("demote")
            }
            false => Fields::drastic(
                "Make platform admin",
                format!("{email} gets power over every tenant."),
            )
            .action("promote"),
        },
        Fields::drastic(
            "Delete",
            format!("{email} and its memberships go for good. The address stays taken."),
        )
        .action("delete"),
    ];
    Ok(Screen::new(email, full_name(&account.first_name, &account.last_name))
        .with(details)
        .with(Section::new("Access").buttons(buttons)))
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    let saved = Done::Stay(Notice::Saved);
    match desk.request.action() {
        "revoke" => desk.run::<RevokeUserSessions>().await.map(|_| Done::Stay(Notice::Ended)),
        action @ ("lock" | "unlock") => {
            desk.call::<UpdateAccount>(json!({ "locked": action == "lock" })).await.map(|_| saved)
        }
        "promote" => desk
            .call::<SetOperator>(json!({ "role": OperatorRole::PlatformAdmin }))
            .await
            .map(|_| saved),
        "demote" => desk.run::<RemoveOperator>().await.map(|()| saved),
        "delete" => {
            desk.run::<DeleteAccount>().await.map(|()| Done::Go(desk.at("/users"), Notice::Removed))
        }
        _ => Err(desk.request.unknown_action()),
    }
}
