//! An invitation, as the person who gets it sees it.

use tenantry_api::entitlements::Kind;
use tenantry_api::invitations::{Invitation, InvitationStatus};
use tenantry_api::self_service::{Acceptance, Invited, Joined};
use tenantry_api::tenants::Tenant;
use tenantry_domain::clock::Time;
use tenantry_domain::grant::Source;
use tenantry_domain::operator::{Actor, Binding, OperatorRole};
use tenantry_domain::problem::ProblemCode;
use tenantry_domain::{Fault, InvitationId, UserId};

use super::change::Change;
use super::invitations::{close, closed, rank_needed, rank_of_roles};
use super::providers::offers;
use super::register::dead_link;
use super::{ApiOutcome, accounts, brands, tenants};
use crate::Context;
use crate::ports::Transaction;

impl Context {
    pub(super) async fn invitation_with(&self, token: &str) -> ApiOutcome<(Invitation, Tenant)> {
        let mut tx = self.read().await?;
        let id = tx.invitation_with(&token.parse().map_err(|_| dead_link())?).await?;
        open(tx.as_mut(), id.ok_or_else(dead_link)?, self.clock.now()).await
    }
}

/// An invitation that can be accepted now, with its tenant locked.
pub(super) async fn open(
    tx: &mut dyn Transaction,
    id: InvitationId,
    now: Time,
) -> ApiOutcome<(Invitation, Tenant)> {
    let tenant = tx.invitation(id, now).await?.ok_or_else(dead_link)?.tenant_id;
    tx.lock_tenant(tenant).await?;
    let invitation = tx.invitation(id, now).await?.ok_or_else(dead_link)?;
    if invitation.status != InvitationStatus::Pending {
        return Err(closed(invitation.status).into());
    }
    if !tx.is_usable(invitation.tenant_id).await? || !inviter_stands(tx, &invitation, now).await? {
        return Err(closed(InvitationStatus::Revoked).into());
    }
    let tenant = tenants::find(tx, invitation.tenant_id).await?;
    Ok((invitation, tenant))
}

/// Someone who is removed, locked or demoted must not come back by an invitation that they sent.
async fn inviter_stands(
    tx: &mut dyn Transaction,
    invitation: &Invitation,
    now: Time,
) -> Result<bool, Fault> {
    let inviter = match invitation.invited_by {
        Actor::User(user) => user,
        Actor::Client(client) => return tx.is_usable_client(client).await,
        Actor::CommandLine | Actor::Server => return Ok(true),
    };
    let tenant = invitation.tenant_id;
    if tx.account(inviter).await?.is_none_or(|account| account.locked) {
        return Ok(false);
    }
    let binding = tx.binding(inviter).await?;
    let as_operator = binding
        .filter(|b| b.host == tenant || b.role == OperatorRole::PlatformAdmin)
        .map(|b| b.role);
    let as_member = rank_of_roles(&tx.roles_at(tenant, inviter, now).await?);
    Ok(as_operator >= invitation.operator_role
        && as_operator.max(as_member) >= Some(rank_needed(invitation)))
}

pub(super) async fn show(context: &Context, token: &str) -> ApiOutcome<Invited> {
    let (invitation, tenant) = context.invitation_with(token).await?;
    let mut tx = context.read().await?;
    let account = tx.standing(&invitation.email).await?;
    Ok(Invited {
        has_account: account.is_some(),
        brand: brands::shown(tx.as_mut(), context.master, Some(tenant.id)).await?,
        providers: offers(tx.as_mut(), Some(tenant.id)).await?,
        email: invitation.email,
        tenant_name: tenant.name,
    })
}

pub(super) async fn with_password(
    context: &Context,
    source: &Source,
    input: Acceptance,
) -> ApiOutcome<Joined> {
    let (Invitation { id, email, .. }, _) = context.invitation_with(&input.token).await?;
    let names = (
        accounts::name("firstName", input.first_name)?,
        accounts::name("lastName", input.last_name)?,
    );
    let account = context.read().await?.standing(&email).await?;
    let wrong = |message: &'static str| ProblemCode::Unauthorized.because(message);
    // An invitation may have been forwarded, so it never sets an existing account's password.
    let hash = match account.map(|account| account.password_hash.filter(|_| account.verified)) {
        Some(Some(hash))
            if context.guess(&input.token, input.password.clone(), hash.clone()).await? =>
        {
            hash
        }
        Some(Some(_)) => return Err(wrong("this address has an account: give its password").into()),
        Some(None) => {
            return Err(wrong(
                "this address has an account: use its provider, or reset its password",
            )
            .into());
        }
        None => {
            context.settings.password.check("password", &input.password)?;
            context.passwords.hash(input.password.into()).await?
        }
    };

    let mut change = context.change(Actor::Server, source.clone()).await?;
    let (invitation, tenant) = open(change.tx.as_mut(), id, change.stamp.now).await?;
    let user = change.act_as(&email, &hash, names).await?;
    accept(&mut change, invitation, user).await?;
    let is_operator = change.tx.binding(user).await?.is_some_and(|bound| bound.host == tenant.id);
    let brand = brands::shown(change.tx.as_mut(), context.master, Some(tenant.id)).await?;
    context.finish(change).await?;
    let url =
        tenant.slug.and_then(|slug| slug.parse().ok()).map(|slug| context.site.origin(Some(&slug)));
    Ok(Joined {
        user_id: user,
        tenant_id: tenant.id,
        tenant_name: tenant.name,
        url,
        is_operator,
        brand,
    })
}

/// Call it with the account locked. One that operates another tenant joins as a member only.
pub(super) async fn accept(
    change: &mut Change,
    invitation: Invitation,
    user: UserId,
) -> Result<(), Fault> {
    let tenant = invitation.tenant_id;
    change.stamp.actor = Actor::User(user);
    if change.tx.member(tenant, user).await?.is_none() {
        change.add_member(tenant, user).await?;
    }
    for role in &invitation.roles {
        if change.tx.is_defined(Kind::Role, tenant, role).await? {
            change.give_role(tenant, role, user).await?;
        }
    }
    let held = change.tx.binding(user).await?.map(|binding| binding.role);
    if let Some(role) = invitation.operator_role.filter(|role| Some(*role) > held) {
        change.bind(user, Binding { role, host: tenant }).await?;
    }
    close(change, invitation, InvitationStatus::Accepted).await
}
