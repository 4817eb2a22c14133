//! Takes a browser on from the moment that its person is known.

use tenantry_domain::Failure;
use tenantry_domain::clock::Time;
use tenantry_domain::grant::Proof;
use tenantry_domain::tenancy::TenantName;

use super::enter_tenant::{Entry, enter_tenant, wrong_way};
use super::{Outcome, consent};
use crate::Context;
use crate::flow::{Consent, Cookies, Flow, FlowKey, Next, Person, Step, Submission};
use crate::ports::Account;

pub(super) struct Arrival {
    pub(super) key: FlowKey,
    pub(super) flow: Flow,
    pub(super) person: Person,
    pub(super) account: Account,
    /// The answer on the tenant page, or the provider's tenant. A request that named one overrules it.
    pub(super) chosen: Option<TenantName>,
    /// The person has just given their consent.
    pub(super) agreed: bool,
}

pub(super) async fn advance(
    context: &Context,
    arrival: Arrival,
    submission: &Submission,
    now: Time,
) -> Outcome<Step> {
    let Arrival { key, flow, person, account, chosen, agreed } = arrival;
    let mut authorization = flow.authorization.clone();
    authorization.terms.tenant = authorization.terms.tenant.or(chosen);

    if agreed {
        authorization.terms.consent = Consent::Settled;
    }

    let proof = person.proof(&submission.cookies);
    let source = &submission.source;
    let (step, waiting) = match enter_tenant(
        context,
        &authorization.terms,
        &account,
        (proof.clone(), &person.method),
        source,
    )
    .await
    {
        Ok(Entry::Opened(code)) => {
            let next = authorization.address.with_code(&context.master, &code);
            let login = match proof {
                Proof::Fresh { sign_on, .. } => sign_on.map(|sign_on| sign_on.cookie),
                Proof::SingleSignOn(_) | Proof::Exchange(_) => None,
            };
            let set_cookies = Cookies { login, ..Cookies::default() };
            (Step { next, set_cookies }, None)
        }
        Ok(Entry::Ask(options)) => {
            let page = context.page(&key, &flow, &account.email, None).await?;
            (Next::Tenant { page, options }.into(), Some(person))
        }
        Ok(Entry::Consent(tenant)) => {
            let flow = Flow { person: Some(person), consenting: Some(tenant), ..flow };
            context.save(&key, &flow, now).await?;
            return Ok(consent::page(context, &key, &flow, &account, tenant).await?.into());
        }
        Ok(Entry::WrongWay(tenant)) => {
            let flow = Flow { person: None, suggested: Some(tenant), ..flow };
            context.save(&key, &flow, now).await?;
            return Ok(context
                .login_page(&key, &flow, &account.email, Some(wrong_way()))
                .await?
                .into());
        }
        Err(Failure::Refused(error)) => {
            (authorization.address.with_error(&context.master, &error).into(), None)
        }
        Err(fault) => return Err(fault),
    };

    // A finished flow stays, so that a double click or the back button meets a working page. It
    // forgets the person, so that page asks for the password again.
    if waiting.is_some() || flow.person.is_some() {
        context.save(&key, &Flow { person: waiting, consenting: None, ..flow }, now).await?;
    }
    Ok(step)
}
