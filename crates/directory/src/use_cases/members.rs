//! A tenant's members.

use tenantry_api::entitlements::EntitlementKind;
use tenantry_api::invitations::InvitationStatus;
use tenantry_api::operations::{AddMember, GetMember, ListMembers, RemoveMember};
use tenantry_api::paging::Page;
use tenantry_api::people::Member;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::operator::{AuthorizedCall, OperatorBinding, OperatorRole};
use tenantry_domain::revocation::SessionSelector;
use tenantry_domain::session::EndReason;
use tenantry_domain::{InvalidValue, TenantHostId, UserId};

use super::ApiResult;
use super::invitations::close;
use crate::Context;
use crate::event::{Event, Verb};
use crate::ports::Transaction;

pub(super) async fn list(
    context: &Context,
    call: &AuthorizedCall,
    list: ListMembers,
) -> ApiResult<Page<Member>> {
    let pagination = list.input.pagination()?;
    let members = context.read().await?.members(call.tenant()?, &pagination).await?;
    let members = members.into_iter().map(|member| as_seen_by(call, member)).collect();
    Ok(pagination.page(members, |member| member.user_id))
}

pub(super) async fn get(
    context: &Context,
    call: &AuthorizedCall,
    get: GetMember,
) -> ApiResult<Member> {
    Ok(as_seen_by(call, find(context.read().await?.as_mut(), call.tenant()?, get.user_id).await?))
}

/// A client that is bound to the master host is not told which of its members are platform admins.
fn as_seen_by(call: &AuthorizedCall, member: Member) -> Member {
    let is_visible =
        |role: &OperatorRole| *role != OperatorRole::PlatformAdmin || call.is_platform();
    Member { operator_role: member.operator_role.filter(is_visible), ..member }
}

pub(super) async fn add(
    context: &Context,
    call: &AuthorizedCall,
    AddMember { mut input }: AddMember,
) -> ApiResult<Member> {
    let tenant = call.tenant()?;
    context.outbox.drain().await?;
    let mut change = context.change_in(call, tenant).await?;
    let (user, _) = change.account_for("email", &input.email, None).await?;
    if change.tx.member(tenant, user).await?.is_some() {
        return Err(ApiErrorCode::Conflict.in_field("email", "is a member already").into());
    }

    change.add_member(tenant, user).await?;
    input.roles.sort();
    input.roles.dedup();
    for role in &input.roles {
        check_role(change.tx.as_mut(), tenant, "roles", role).await?;
        change.give_role(tenant, role, user).await?;
    }
    let member = find(change.tx.as_mut(), tenant, user).await?;
    context.finish(change).await?;
    Ok(member)
}

pub(super) async fn remove(
    context: &Context,
    call: &AuthorizedCall,
    remove: RemoveMember,
) -> ApiResult<()> {
    let tenant = call.tenant()?;
    let user = remove.user_id;
    let mut change = context.change_in(call, tenant).await?;
    change.tx.lock_accounts(&[user]).await?;
    let member = find(change.tx.as_mut(), tenant, user).await?;
    let ranks =
        member.roles.iter().map(|role| OperatorRole::needed_for(role)).chain(member.operator_role);
    call.require(ranks.max().unwrap_or(OperatorRole::TenantAdmin), "remove this member")?;

    change.tx.remove_member(tenant, user).await?;
    if let Ok(email) = member.email.parse() {
        for invitation in
            change.tx.pending_invitations(tenant, &email, change.audit_context.now).await?
        {
            close(&mut change, invitation, InvitationStatus::Revoked).await?;
        }
    }
    change.events.push(Event::membership(Verb::Deleted, tenant, user));
    // A platform admin's binding does not rest on a membership.
    if let Some(role) = member.operator_role.filter(|role| *role != OperatorRole::PlatformAdmin) {
        change.unbind(user, OperatorBinding { role, host: tenant }).await?;
    }
    change.revoke_lapsed_invitations(Some(&[tenant]), Some(user)).await?;
    change.end_sessions(SessionSelector::Member { tenant, user }, EndReason::MemberRemoved).await?;
    // Should they join again, the cookies and other tenants' tokens that they have now stay out.
    let earlier_logins =
        SessionSelector::User { master: context.master, tenant: Some(tenant), user };
    change.end_sessions(earlier_logins, EndReason::MemberRemoved).await?;
    context.finish(change).await
}

pub(super) async fn check_role(
    tx: &mut dyn Transaction,
    tenant: TenantHostId,
    field: &str,
    role: &str,
) -> ApiResult<()> {
    let unknown =
        || ApiError::invalid(field, InvalidValue("names a role that the tenant does not have"));
    Ok(tx
        .is_defined(EntitlementKind::Role, tenant, role)
        .await?
        .then_some(())
        .ok_or_else(unknown)?)
}

/// An account that is not a member is not found, so a tenant cannot learn that it exists.
pub(super) async fn find(
    tx: &mut dyn Transaction,
    tenant: TenantHostId,
    user: UserId,
) -> ApiResult<Member> {
    Ok(tx.member(tenant, user).await?.ok_or_else(|| ApiError::not_found("member"))?)
}
