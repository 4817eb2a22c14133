//! Invitations, as those who send them see them. Nothing here depends on whether the address has
//! an account.

use serde_json::json;
use tenantry_api::Moment;
use tenantry_api::invitations::{Invitation, InvitationStatus, NewInvitation};
use tenantry_api::operations::{
    CreateInvitation, ListInvitations, ResendInvitation, RevokeInvitation,
};
use tenantry_api::paging::Page;
use tenantry_api::self_service::Visit;
use tenantry_domain::credential::Ticket;
use tenantry_domain::member::{ADMIN, OWNER_ROLES};
use tenantry_domain::operator::{Actor, Admitted, Authority, OperatorRole};
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::{Fault, Invalid, InvitationId};

use super::change::Change;
use super::members::check_role;
use super::{ApiOutcome, tenants};
use crate::Context;
use crate::event::{Event, Verb};
use crate::mail::{Mail, Topic};

const ALLOWANCES_PER_SENDER: u32 = 3;

/// How a member ranks as an inviter, if they may invite at all.
pub(super) fn rank_of_roles(roles: &[String]) -> Option<OperatorRole> {
    if roles.iter().any(|role| OWNER_ROLES.contains(&role.as_str())) {
        return Some(OperatorRole::TenantOwner);
    }
    roles.iter().any(|role| role == ADMIN).then_some(OperatorRole::TenantAdmin)
}

pub(super) fn rank_needed(invitation: &Invitation) -> OperatorRole {
    let ranks = invitation.roles.iter().map(|role| OperatorRole::needed_for(role));
    ranks.chain(invitation.operator_role).max().unwrap_or(OperatorRole::TenantAdmin)
}

pub(super) async fn list(
    context: &Context,
    call: &Admitted,
    list: ListInvitations,
) -> ApiOutcome<Page<Invitation>> {
    let window = list.input.window()?;
    let invitations =
        context.read().await?.invitations(call.tenant()?, &window, context.clock.now()).await?;
    Ok(window.page(invitations, |invitation| invitation.id))
}

pub(super) async fn create_as_member(
    context: &Context,
    visit: &Visit,
    input: NewInvitation,
) -> ApiOutcome<Invitation> {
    let person = context.member_at(visit).await?;
    let role = rank_of_roles(&person.roles)
        .ok_or_else(|| ProblemCode::Forbidden.because("it takes an OWNER or an ADMIN to invite"))?;
    if input.operator_role.is_some() {
        return Err(ProblemCode::Forbidden.because("only an operator invites operators").into());
    }
    let by = Authority {
        actor: Actor::User(person.login.user),
        role,
        home: Some(person.tenant),
        confined: true,
    };
    let call = Admitted { by, tenant: by.home, source: visit.source.clone() };
    create(context, &call, CreateInvitation { input }).await
}

pub(super) async fn create(
    context: &Context,
    call: &Admitted,
    create: CreateInvitation,
) -> ApiOutcome<Invitation> {
    let (tenant, NewInvitation { email, mut roles, operator_role }) =
        (call.tenant()?, create.input);
    if operator_role.is_some_and(|role| {
        role == OperatorRole::PlatformAdmin || tenant == context.master.as_tenant()
    }) {
        return Err(Problem::invalid(
            "operator_role",
            Invalid("must be a tenant's: no invitation makes a platform admin"),
        )
        .into());
    }
    context.check_address(&email)?;
    roles.sort();
    roles.dedup();
    let now = context.clock.now();
    let invitation = Invitation {
        id: InvitationId::generate(now),
        tenant_id: tenant,
        email,
        roles,
        operator_role,
        invited_by: call.by.actor,
        status: InvitationStatus::Pending,
        expires_at: Moment(now),
    };
    call.require(rank_needed(&invitation), "give that role")?;
    count(context, call).await?;

    let mut change = context.change_in(call, tenant).await?;
    for role in &invitation.roles {
        check_role(change.tx.as_mut(), tenant, "roles", role).await?;
    }
    if let (None, Some(account)) = (operator_role, change.tx.standing(&invitation.email).await?)
        && change.tx.member(tenant, account.user).await?.is_some()
    {
        return Err(ProblemCode::Conflict.because("email is a member already").into());
    }
    for earlier in change.tx.pending_invitations(tenant, &invitation.email, now).await? {
        call.require(rank_needed(&earlier), "replace this address's invitation")?;
        close(&mut change, earlier, InvitationStatus::Revoked).await?;
    }
    send(context, call, change, invitation, Verb::Created).await
}

pub(super) async fn resend(
    context: &Context,
    call: &Admitted,
    resend: ResendInvitation,
) -> ApiOutcome<Invitation> {
    // Looked for first, so that only a real invitation counts against the limit.
    find(&mut context.change_for(call).await?, call, resend.invitation_id).await?;
    count(context, call).await?;
    let mut change = context.change_in(call, call.tenant()?).await?;
    let invitation = find(&mut change, call, resend.invitation_id).await?;
    send(
        context,
        call,
        change,
        Invitation { invited_by: call.by.actor, ..invitation },
        Verb::Updated,
    )
    .await
}

pub(super) async fn revoke(
    context: &Context,
    call: &Admitted,
    revoke: RevokeInvitation,
) -> ApiOutcome<()> {
    let mut change = context.change_in(call, call.tenant()?).await?;
    let invitation = find(&mut change, call, revoke.invitation_id).await?;
    close(&mut change, invitation, InvitationStatus::Revoked).await?;
    context.finish(change).await
}

pub(super) async fn close(
    change: &mut Change,
    invitation: Invitation,
    status: InvitationStatus,
) -> Result<(), Fault> {
    let invitation = Invitation { status, ..invitation };
    change.events.push(event(Verb::Updated, &invitation));
    change.tx.close_invitation(&invitation).await
}

pub(super) fn closed(status: InvitationStatus) -> Problem {
    ProblemCode::Conflict.because(format!("the invitation is {status}"))
}

async fn count(context: &Context, call: &Admitted) -> ApiOutcome<()> {
    context
        .limit(format!("invite {}", call.tenant()?), context.settings.limits.invitations_per_tenant)
        .await
}

/// One of the caller's tenant that is still theirs to change.
async fn find(change: &mut Change, call: &Admitted, id: InvitationId) -> ApiOutcome<Invitation> {
    let found = change.tx.invitation(id, change.stamp.now).await?;
    let invitation = found
        .filter(|found| Some(found.tenant_id) == call.tenant)
        .ok_or_else(|| Problem::not_found("invitation"))?;
    call.require(rank_needed(&invitation), "change this invitation")?;
    match invitation.status {
        InvitationStatus::Pending | InvitationStatus::Expired => Ok(invitation),
        status => Err(closed(status).into()),
    }
}

/// Each tenant has its own allowance for an address, so none can use up another's. A sender who has
/// many tenants gets no more than a few of those allowances.
async fn count_mail(
    context: &Context,
    call: &Admitted,
    change: &mut Change,
    invitation: &Invitation,
) -> ApiOutcome<()> {
    let Invitation { tenant_id, email, .. } = invitation;
    let limit = context.settings.limits.invitations_per_address;
    let of_sender = call.by.actor.id().filter(|_| !call.is_platform());
    let of_sender = of_sender.map(|sender| {
        (format!("invitation by {sender} {email}"), limit.saturating_mul(ALLOWANCES_PER_SENDER))
    });
    for (what, limit) in
        [(format!("invitation {tenant_id} {email}"), limit)].into_iter().chain(of_sender)
    {
        if !context.allows_hourly(change, what, limit).await? {
            let message = "that address has had too many invitations; try again in an hour";
            return Err(ProblemCode::TooManyRequests.because(message).into());
        }
    }
    Ok(())
}

async fn send(
    context: &Context,
    call: &Admitted,
    mut change: Change,
    invitation: Invitation,
    verb: Verb,
) -> ApiOutcome<Invitation> {
    count_mail(context, call, &mut change, &invitation).await?;
    let (token, expires_at) =
        (Ticket::generate(), change.stamp.now + context.settings.invitation_lifetime);
    let invitation = Invitation {
        status: InvitationStatus::Pending,
        expires_at: Moment(expires_at),
        ..invitation
    };
    let tenant = tenants::find(change.tx.as_mut(), invitation.tenant_id).await?.name;
    change.tx.issue_invitation(&invitation, &token).await?;
    change.events.push(event(verb, &invitation));
    let mail = Mail::new(
        &context.site,
        &invitation.email,
        Topic::Invitation { tenant: &tenant },
        &token,
        expires_at,
    );
    context.queue(&mut change, mail, Some(invitation.tenant_id)).await?;
    context.finish(change).await?;
    Ok(invitation)
}

fn event(verb: Verb, invitation: &Invitation) -> Event {
    Event::new(
        "Invitation",
        verb,
        invitation.tenant_id,
        invitation.id.to_string(),
        json!(invitation),
    )
}
