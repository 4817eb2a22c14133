//! A person's consent to a third party's client: asked, remembered and revoked.

use secrecy::SecretString;
use tenantry_domain::TenantHostId;
use tenantry_domain::oauth::ErrorCode;
use tenantry_domain::operator::Actor;
use tenantry_domain::problem::field;
use tenantry_domain::revocation::{Revocation, Selection};
use tenantry_domain::session::EndReason;
use tenantry_domain::tenancy::TenantName;

use super::advance::{Arrival, advance};
use super::{ApiOutcome, Outcome};
use crate::Context;
use crate::flow::{Flow, FlowKey, Next, Page, Step, Submission};
use crate::ports::{Account, GivenConsent};

pub(super) fn page(key: &FlowKey, flow: &Flow, account: &Account, tenant: TenantHostId) -> Next {
    let membership =
        account.access.memberships.iter().find(|membership| membership.tenant.id == tenant);
    Next::Consent {
        page: Page::new(key, &flow.authorization, &account.email),
        tenant_name: membership.map_or("the platform", |membership| &membership.name).to_owned(),
        scope: flow.authorization.terms.scope.clone(),
    }
}

pub async fn decide_consent(
    context: &Context,
    submission: Submission,
    allow: bool,
) -> Outcome<Step> {
    let now = context.clock.now();
    let (key, flow) = context.flow_of(&submission, now).await?;
    let authorization = &flow.authorization;
    if !allow {
        let next = authorization.address.with_error(
            &context.master,
            &ErrorCode::AccessDenied.because("the person did not agree"),
        );
        context.save(&key, &Flow { person: None, consenting: None, ..flow }, now).await?;
        return Ok(next.into());
    }
    let (Some(tenant), Some((person, account))) =
        (flow.consenting, context.person_of(&flow, now).await?)
    else {
        return Ok(context.login_page(&key, &flow, "", None).await?.into());
    };
    let consent = GivenConsent {
        client_id: authorization.terms.client,
        client_name: authorization.client_name.clone(),
        tenant_id: tenant,
        scope: authorization.terms.scope.clone(),
    };
    context.store.add_consent(context.master.id, account.user, &consent).await?;
    let arrival =
        Arrival { key, flow, person, account, chosen: Some(TenantName::Id(tenant)), agreed: true };
    advance(context, arrival, &submission, now).await
}

/// Revoking also ends the person's sessions with that client. It is safe to repeat.
pub async fn manage_consents(
    context: &Context,
    token: SecretString,
    revoked: Option<String>,
) -> ApiOutcome<Vec<GivenConsent>> {
    let (master, user) = (context.master.id, context.account_holder(&token).await?.member.user);
    if let Some(client) = revoked {
        let client = field("client_id", &client)?;
        context.store.delete_consents(master, user, client).await?;
        let sessions = Selection::Consent { master, client, user };
        let order = Revocation {
            sessions,
            reason: EndReason::ConsentRevoked,
            actor: Actor::User(user),
            until: context.clock.now(),
        };
        while !context.sessions.revoke(&order).await? {}
    }
    Ok(context.store.consents(master, user).await?)
}
