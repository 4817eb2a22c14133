//! An invitation, as the person who gets it sees it.

use tenantry_api::entitlements::EntitlementKind;
use tenantry_api::identity::Logins;
use tenantry_api::invitations::{Invitation, InvitationStatus};
use tenantry_api::self_service::{
    BrowserRequest, InvitationAcceptance, InvitationDetails, JoinedTenant, PasswordCredentials,
};
use tenantry_api::tenants::Tenant;
use tenantry_domain::api_error::ApiErrorCode;
use tenantry_domain::clock::Time;
use tenantry_domain::login::{Authenticated, LoginRefusal};
use tenantry_domain::operator::{Actor, OperatorBinding};
use tenantry_domain::{Fault, InvitationId, UserId};

use super::change::Change;
use super::invitation_senders::sender_still_may_send;
use super::invitations::{close, closed};
use super::providers::offers;
use super::register::dead_link;
use super::{ApiResult, accounts, brands, tenants};
use crate::Context;
use crate::ports::Transaction;

impl Context {
    pub(super) async fn invitation_with(&self, token: &str) -> ApiResult<(Invitation, Tenant)> {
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
) -> ApiResult<(Invitation, Tenant)> {
    let tenant = tx.invitation(id, now).await?.ok_or_else(dead_link)?.tenant_id;
    tx.lock_tenant(tenant).await?;
    let invitation = tx.invitation(id, now).await?.ok_or_else(dead_link)?;
    if invitation.status != InvitationStatus::Pending {
        return Err(closed(invitation.status).into());
    }
    if !tx.is_usable(invitation.tenant_id).await?
        || !sender_still_may_send(tx, &invitation, now).await?
    {
        return Err(closed(InvitationStatus::Revoked).into());
    }
    let tenant = tenants::find(tx, invitation.tenant_id).await?;
    Ok((invitation, tenant))
}

pub(super) async fn show(context: &Context, token: &str) -> ApiResult<InvitationDetails> {
    let (invitation, tenant) = context.invitation_with(token).await?;
    let mut tx = context.read().await?;
    let account = tx.standing(&invitation.email).await?;
    Ok(InvitationDetails {
        has_account: account.is_some(),
        brand: brands::shown(tx.as_mut(), context.master, Some(tenant.id)).await?,
        providers: offers(tx.as_mut(), Some(tenant.id)).await?,
        email: invitation.email,
        tenant_name: tenant.name,
    })
}

enum Invitee {
    Existing(Authenticated),
    New { password_hash: String },
}

pub(super) async fn with_password(
    context: &Context,
    logins: &dyn Logins,
    browser_request: &BrowserRequest,
    input: InvitationAcceptance,
) -> ApiResult<JoinedTenant> {
    let (Invitation { id, email, .. }, _) = context.invitation_with(&input.token).await?;
    let names = (
        accounts::name("firstName", input.first_name)?,
        accounts::name("lastName", input.last_name)?,
    );
    let account = context.read().await?.standing(&email).await?;
    let wrong = |message: &'static str| ApiErrorCode::Unauthorized.because(message);
    // An invitation may have been forwarded, so it never sets an existing account's password.
    let invitee = match account {
        Some(account) if account.verified && account.password_hash.is_some() => {
            context.count_guess(&input.token).await?;
            let credentials =
                PasswordCredentials { email: email.to_string(), password: input.password };
            let login = logins.prove_account(browser_request, account.user, credentials).await;
            Invitee::Existing(login.map_err(|failure| {
                failure.map(|refusal| match refusal {
                    LoginRefusal::WrongPassword => {
                        wrong("this address has an account: give its password")
                    }
                    refusal => refusal.into(),
                })
            })?)
        }
        Some(_) => {
            return Err(wrong(
                "this address has an account: use its provider, or reset its password",
            )
            .into());
        }
        None => {
            context.settings.password.check("password", &input.password)?;
            Invitee::New { password_hash: context.passwords.hash(input.password.into()).await? }
        }
    };

    let mut change = context.change(Actor::Server, browser_request.origin.clone()).await?;
    let (invitation, tenant) = open(change.tx.as_mut(), id, change.audit_context.now).await?;
    let user = match invitee {
        Invitee::Existing(login) => change.act_on_login(&login).await?,
        Invitee::New { password_hash } => change.act_as(&email, &password_hash, names).await?,
    };
    accept(&mut change, invitation, user).await?;
    let is_operator = change.tx.binding(user).await?.is_some_and(|bound| bound.host == tenant.id);
    let brand = brands::shown(change.tx.as_mut(), context.master, Some(tenant.id)).await?;
    context.finish(change).await?;
    let url =
        tenant.slug.and_then(|slug| slug.parse().ok()).map(|slug| context.site.origin(Some(&slug)));
    Ok(JoinedTenant {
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
    change.audit_context.actor = Actor::User(user);
    if change.tx.member(tenant, user).await?.is_none() {
        change.add_member(tenant, user).await?;
    }
    for role in &invitation.roles {
        if change.tx.is_defined(EntitlementKind::Role, tenant, role).await? {
            change.give_role(tenant, role, user).await?;
        }
    }
    let held = change.tx.binding(user).await?.map(|binding| binding.role);
    if let Some(role) = invitation.operator_role.filter(|role| Some(*role) > held) {
        change.bind(user, OperatorBinding { role, host: tenant }).await?;
    }
    close(change, invitation, InvitationStatus::Accepted).await
}
