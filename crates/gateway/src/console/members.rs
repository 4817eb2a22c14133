//! A tenant's members.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::operations::{
    AddMember, Assign, GetMember, ListMembers, RemoveMember, RemoveOperator, RevokeUserSessions,
    SetOperator, Unassign,
};
use tenantry_api::paging::Page;
use tenantry_api::people::Member;
use tenantry_domain::operator::OperatorRole;

use super::accounts::{EMAIL, full_name};
use super::desk::Desk;
use super::{PageResult, explain, roles};
use crate::reply::cell::{Cell, words};
use crate::reply::form::{Field, Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};

/// The ranks that this operator may give.
pub(super) fn rank_field(desk: &Desk, name: &'static str, rank: Option<OperatorRole>) -> Field {
    let ranks = [OperatorRole::TenantAdmin, OperatorRole::TenantOwner].into_iter();
    let ranks = ranks
        .filter(|rank| *rank <= desk.me.operator.role)
        .map(|rank| (rank.as_str(), words(rank.as_str())));
    Input::of(name, "Console access", "select")
        .hint("An admin manages members and clients. An owner also manages owners and single sign-on.")
        .with(rank.map_or("", OperatorRole::as_str))
        .among([("", "None".to_owned())].into_iter().chain(ranks))
}

fn rank(member: &Member) -> Cell {
    Cell::or(member.operator_role.map(|rank| words(rank.as_str())), "None")
}

pub(super) async fn list(desk: Arc<Desk>) -> PageResult<Screen> {
    let Page { items, next } = desk.call::<ListMembers>(desk.window(&[])).await?;
    let rows = items.iter().map(|member| {
        let name = full_name(&member.first_name, &member.last_name);
        [
            Cell::text(&member.email).link(desk.user_page(member.user_id)).note(name),
            Cell::or(Some(member.roles.join(", ")), "None"),
            rank(member),
            Cell::time(member.last_login_at),
        ]
    });
    let list = Section::default()
        .form(desk.search("Email or name"))
        .table(
            ["Member", "Roles", "Console", "Last login"],
            rows,
            desk.if_empty("Nobody has joined yet."),
        )
        .paged(&desk.request, next)
        .links([(desk.at("/invitations"), "Invite someone")]);
    let mut screen =
        Screen::new("Members", "Those who can log in to this tenant. Times are in UTC.");
    if desk.is_platform_admin() {
        let fields = [EMAIL.empty(), roles::boxes(&desk, &[]).await?];
        let add = Fields::new("Add the member").action("add").fields(fields);
        screen = screen.with(Section::folded("Add a member without an invitation").form(add));
    }
    Ok(screen.with(list))
}

pub(super) async fn add(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let member = desk
        .call::<AddMember>(json!({ "email": form.get("email"), "roles": form.ticked("roles") }))
        .await?;
    Ok(Done::Go(desk.user_page(member.user_id), Notice::Created))
}

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let member = desk.run::<GetMember>().await?;
    let Member { user_id, email, operator_role, .. } = &member;
    let details = Section::new("Details")
        .facts([
            ("Id", Cell::code(user_id)),
            ("Console", rank(&member)),
            ("Last login", Cell::time(member.last_login_at)),
        ])
        .links([
            (desk.at(&format!("/sessions?user_id={user_id}")), "Sessions"),
            (desk.at(&format!("/audit?user_id={user_id}")), "Audit"),
            explain::link(&desk, email, None),
        ]);

    let held = member.roles.iter().map(|role| {
        [
            Cell::text(role),
            Cell::forms([Fields::quiet("Take away").action("take").hidden("name", role)]),
        ]
    });
    let mut section = Section::new("Roles").table(["Role", ""], held, "They have none.");
    let others: Vec<_> = roles::names(&desk)
        .await?
        .into_iter()
        .filter(|role| !member.roles.contains(role))
        .collect();
    if !others.is_empty() {
        let choice = Input::of("name", "Another role", "select")
            .empty()
            .among(others.iter().map(|role| (role, role)));
        section = section.form(Fields::quiet("Give the role").action("give").fields([choice]));
    }

    // Only an invitation lets a tenant make an operator.
    let may_rank = operator_role.map_or(desk.is_platform_admin(), |rank| {
        rank <= desk.me.operator.role.min(OperatorRole::TenantOwner)
    });
    let ranking =
        Fields::new("Save").action("rank").fields([rank_field(&desk, "role", *operator_role)]);
    let buttons = [
        Fields::drastic("End all sessions", format!("{email} is logged out of this tenant."))
            .action("revoke"),
        Fields::drastic(
            "Remove",
            format!("{email} leaves this tenant, and loses its roles and sessions."),
        )
        .action("remove"),
    ];
    Ok(Screen::new(email, full_name(&member.first_name, &member.last_name))
        .with(details)
        .with(section)
        .with(may_rank.then(|| Section::new("Console").form(ranking)))
        .with(Section::new("Access").buttons(buttons)))
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let saved = Done::Stay(Notice::Saved);
    let role = [("kind", "roles"), ("name", form.get("name"))];
    match (desk.request.action(), form.given("role")) {
        ("give", _) => desk.call_at::<Assign>(&role, json!({})).await.map(|_| saved),
        ("take", _) => desk.call_at::<Unassign>(&role, json!({})).await.map(|()| saved),
        ("rank", Some(rank)) => {
            desk.call::<SetOperator>(json!({ "role": rank })).await.map(|_| saved)
        }
        ("rank", None) => desk.run::<RemoveOperator>().await.map(|()| saved),
        ("revoke", _) => desk.run::<RevokeUserSessions>().await.map(|_| Done::Stay(Notice::Ended)),
        ("remove", _) => desk
            .run::<RemoveMember>()
            .await
            .map(|()| Done::Go(desk.at("/members"), Notice::Removed)),
        _ => Err(desk.request.unknown_action()),
    }
}
