//! A person's consent to a third party's client: asked, remembered and revoked.

use tenantry_api::account::GivenConsent;
use tenantry_domain::grant::{BrowserLogin, Holder};
use tenantry_domain::oauth::ErrorCode;
use tenantry_domain::operator::Actor;
use tenantry_domain::problem::field;
use tenantry_domain::revocation::{Revocation, Selection};
use tenantry_domain::session::EndReason;
use tenantry_domain::tenancy::TenantName;
use tenantry_domain::{Fault, TenantHostId};

use super::advance::{Arrival, advance};
use super::{ApiOutcome, Outcome};
use crate::Context;
use crate::flow::{Flow, FlowKey, Next, Step, Submission};
use crate::ports::Account;

pub(super) async fn page(
    context: &Context,
    key: &FlowKey,
    flow: &Flow,
    account: &Account,
    tenant: TenantHostId,
) -> Result<Next, Fault> {
    Ok(Next::Consent {
        page: context.page(key, flow, &account.email, Some(tenant)).await?,
        tenant_name: account.name_of(tenant).to_owned(),
        scope: flow.authorization.terms.scope.clone(),
    })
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
    holder: Holder,
    revoked: Option<String>,
) -> ApiOutcome<Vec<GivenConsent>> {
    let master = context.master.id;
    let user = match holder {
        Holder::Token(token) => context.account_holder(&token).await?.member.user,
        Holder::Cookie(cookie) => {
            BrowserLogin::account_holder(context.browser_login(cookie.as_ref()).await?)?.user
        }
    };
    if let Some(client) = revoked {
        let client = field("client_id", &client)?;
        let end_sessions = async || {
            let (sessions, actor) =
                (Selection::Consent { master, client, user }, Actor::User(user));
            let order = Revocation {
                sessions,
                reason: EndReason::ConsentRevoked,
                actor,
                until: context.clock.now(),
            };
            while !context.sessions.revoke(&order).await? {}
            Ok::<_, Fault>(())
        };
        // First, so that a failure leaves the consent to be revoked again. Then for a login in between.
        end_sessions().await?;
        context.store.delete_consents(master, user, client).await?;
        end_sessions().await?;
    }
    Ok(context.store.consents(master, user).await?)
}
