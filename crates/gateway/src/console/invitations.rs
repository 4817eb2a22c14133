//! A tenant's invitations.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::invitations::{Invitation, InvitationStatus};
use tenantry_api::operations::{
    CreateInvitation, ListInvitations, ListOperators, ResendInvitation, RevokeInvitation,
};
use tenantry_api::paging::Page;
use tenantry_domain::member::{OWNER, USER};
use tenantry_domain::operator::OperatorRole;

use super::accounts::EMAIL;
use super::desk::Desk;
use super::members::rank_field;
use super::{PageResult, roles};
use crate::reply::cell::{Cell, Tone, words};
use crate::reply::form::Fields;
use crate::reply::screen::{Done, Notice, Screen, Section};

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let Page { items, next } = desk.call::<ListInvitations>(desk.window(&[])).await?;
    // The first to be invited to a tenant with no operator is most likely its owner.
    let is_first = items.is_empty()
        && desk.call::<ListOperators>(json!({ "limit": "1" })).await?.items.is_empty();
    let (role, rank) =
        if is_first { (OWNER, Some(OperatorRole::TenantOwner)) } else { (USER, None) };
    let fields = [
        EMAIL.empty(),
        roles::boxes(&desk, &[role]).await?,
        rank_field(&desk, "operator_role", rank),
    ];

    let list = Section::new("Sent")
        .form(desk.search("Find an address"))
        .table(
            ["Email", "Roles", "Status", "Expires", ""],
            items.iter().map(row),
            desk.if_empty("Nobody has been invited yet."),
        )
        .paged(&desk.request, next);
    Ok(Screen::new("Invitations", "People join by a mailed link, which works once.")
        .with(
            Section::new("Invite someone")
                .form(Fields::new("Send the invitation").action("invite").fields(fields)),
        )
        .with(list))
}

fn row(invitation: &Invitation) -> [Cell; 5] {
    let is_open =
        matches!(invitation.status, InvitationStatus::Pending | InvitationStatus::Expired);
    let buttons =
        [Fields::quiet("Send again").action("resend"), Fields::quiet("Revoke").action("revoke")];
    let rank = invitation.operator_role.map(|rank| words(rank.as_str()));
    [
        Cell::text(&invitation.email),
        Cell::or(Some(invitation.roles.join(", ")), "None").note(rank.unwrap_or_default()),
        Cell::badge(
            invitation.status.as_str(),
            Tone::good_if(invitation.status == InvitationStatus::Accepted),
        ),
        if is_open { Cell::time(invitation.expires_at) } else { Cell::default() },
        Cell::forms(
            buttons
                .map(|button| button.hidden("invitation_id", invitation.id))
                .into_iter()
                .filter(|_| is_open),
        ),
    ]
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let sent = Done::Stay(Notice::Sent);
    match desk.request.action() {
        "invite" => {
            let input = json!({
                "email": form.get("email"), "roles": form.ticked("roles"), "operator_role": form.given("operator_role"),
            });
            desk.call::<CreateInvitation>(input).await.map(|_| sent)
        }
        "resend" => desk.run_on::<ResendInvitation>("invitation_id").await.map(|_| sent),
        "revoke" => desk
            .run_on::<RevokeInvitation>("invitation_id")
            .await
            .map(|()| Done::Stay(Notice::Saved)),
        _ => Err(desk.request.unknown_action()),
    }
}
