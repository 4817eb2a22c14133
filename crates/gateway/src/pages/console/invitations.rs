//! The page for a tenant's invitations.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::invitations::{Invitation, InvitationStatus};
use tenantry_api::operations::{
    CreateInvitation, ListInvitations, ListOperators, ResendInvitation, RevokeInvitation,
};
use tenantry_api::paging::Page;
use tenantry_domain::member::{OWNER, USER};
use tenantry_domain::operator::OperatorRole;

use super::context::ConsoleContext;
use super::members::operator_role_field;
use super::{EMAIL, roles};
use crate::html::cell::{BadgeStyle, Cell, humanize};
use crate::html::dashboard::{DashboardPage, Notice, Section};
use crate::html::form::HtmlForm;
use crate::pages::handler::{FormOutcome, PageResult};

pub(super) async fn show(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    let Page { items, next } = context.call::<ListInvitations>(context.list_query(&[])).await?;
    // The first person invited to a tenant with no operator is most likely its owner.
    let is_first = items.is_empty()
        && context.call::<ListOperators>(json!({ "limit": "1" })).await?.items.is_empty();
    let (role, operator_role) =
        if is_first { (OWNER, Some(OperatorRole::TenantOwner)) } else { (USER, None) };
    let fields = [
        EMAIL.empty(),
        roles::checkboxes(&context, &[role]).await?,
        operator_role_field(&context, "operator_role", operator_role),
    ];

    let list = Section::new("Sent")
        .form(context.search_form("Find an address"))
        .table(
            ["Email", "Roles", "Status", "Expires", ""],
            items.iter().map(row),
            context.empty_text("Nobody has been invited yet."),
        )
        .pagination_links(&context.request, next);
    Ok(DashboardPage::new("Invitations", "People join by a mailed link, which works once.")
        .section(
            Section::new("Invite someone")
                .form(HtmlForm::new("Send the invitation").action("invite").fields(fields)),
        )
        .section(list))
}

fn row(invitation: &Invitation) -> [Cell; 5] {
    let is_open =
        matches!(invitation.status, InvitationStatus::Pending | InvitationStatus::Expired);
    let buttons = [
        HtmlForm::secondary("Send again").action("resend"),
        HtmlForm::secondary("Revoke").action("revoke"),
    ];
    let operator_role =
        invitation.operator_role.map(|operator_role| humanize(operator_role.as_str()));
    [
        Cell::text(&invitation.email),
        Cell::text_or(Some(invitation.roles.join(", ")), "None")
            .note(operator_role.unwrap_or_default()),
        match invitation.delivery_error.as_ref().filter(|_| is_open) {
            Some(answer) => Cell::badge("not delivered", BadgeStyle::Danger).note(answer),
            None => Cell::badge(
                invitation.status.as_str(),
                BadgeStyle::success_if(invitation.status == InvitationStatus::Accepted),
            ),
        },
        if is_open { Cell::time(invitation.expires_at) } else { Cell::default() },
        Cell::forms(
            buttons
                .map(|button| button.hidden("invitation_id", invitation.id))
                .into_iter()
                .filter(|_| is_open),
        ),
    ]
}

pub(super) async fn submit(context: Arc<ConsoleContext>) -> PageResult<FormOutcome> {
    let form = &context.request.form;
    let sent = FormOutcome::Reload(Notice::Sent);
    match context.request.action() {
        "invite" => {
            let input = json!({
                "email": form.get("email"), "roles": form.checked_options("roles"), "operator_role": form.non_empty("operator_role"),
            });
            context.call::<CreateInvitation>(input).await.map(|_| sent)
        }
        "resend" => {
            context.call_with_form_field::<ResendInvitation>("invitation_id").await.map(|_| sent)
        }
        "revoke" => context
            .call_with_form_field::<RevokeInvitation>("invitation_id")
            .await
            .map(|()| FormOutcome::Reload(Notice::Saved)),
        _ => Err(context.request.unknown_action()),
    }
}
