//! Claim Org: a new organisation and tenant, with their owners and roles, in one transaction.
//!
//! The tenant gets no provider and no client. Its people log in through the master host's.

use secrecy::SecretString;
use serde_json::json;
use tenantry_domain::member::Member;
use tenantry_domain::operator::OperatorRole;
use tenantry_domain::problem::{Problem, ProblemCode, field, paragraph_field, text_field};
use tenantry_domain::{Slug, TenantHostId, UserId};

use super::Outcome;
use crate::Context;
use crate::event::{Event, EventKind};
use crate::ports::{NewHost, NewOrg, Transaction};

const ORG_ADMIN: &str = "org-admin";
const HOST_ADMIN: &str = "host-admin";

/// The request, as the caller wrote it.
pub struct Claim {
    pub domain: String,
    pub org_name: String,
    pub sub_domain: String,
    pub org_desc: Option<String>,
    pub host_desc: Option<String>,
    pub org_owner: Option<String>,
    pub host_owner: Option<String>,
}

pub struct Claimed {
    pub tenant: TenantHostId,
    pub slug: Slug,
    /// The caller's current tenant changed. Their tokens keep the old one.
    pub relogin_required: bool,
    /// False if the host's owner already operates something else.
    pub has_operator: bool,
}

pub async fn claim_org(context: &Context, token: SecretString, claim: Claim) -> Outcome<Claimed> {
    let caller = context.account_holder(&token).await?;
    let now = context.clock.now();
    let tenant = TenantHostId::generate(now);
    let (org, host) = read(&claim, &caller, tenant)?;

    let mut tx = context.store.begin().await?;
    let accounts = tx.lock_accounts(&[caller.user, org.owner, host.owner]).await?;
    for (name, owner) in [("orgOwner", org.owner), ("hostOwner", host.owner)] {
        if !accounts.contains(&owner) {
            return Err(ProblemCode::InvalidRequest
                .because(format!("{name} is not an active user"))
                .into());
        }
    }

    if !tx.insert_org(&org).await? {
        return Err(ProblemCode::Conflict.because("domain is already claimed").into());
    }
    let slug = insert_host(tx.as_mut(), &host).await?;
    let mut events = created(&org, &host, &slug);

    let mut owners = vec![org.owner, host.owner];
    owners.dedup();
    for owner in owners {
        tx.add_member(tenant, owner).await?;
        events.push(Event::membership(EventKind::UserHostCreated, tenant, owner));
    }
    tx.make_current(tenant, host.owner).await?;
    events.push(Event::membership(EventKind::UserHostSwitched, tenant, host.owner));

    for role in [ORG_ADMIN, HOST_ADMIN] {
        tx.insert_role(tenant, role).await?;
        events.push(Event::role(EventKind::RoleCreated, tenant, role));
    }
    for (role, owner) in [(ORG_ADMIN, org.owner), (HOST_ADMIN, host.owner)] {
        tx.grant_role(tenant, role, owner).await?;
        events.push(Event::role_user(EventKind::RoleUserCreated, tenant, role, owner));
    }

    let binding = tx.bind_operator(host.owner, OperatorRole::TenantOwner, tenant).await?;
    tx.commit(caller.user, &events, now).await?;
    Ok(Claimed {
        tenant,
        slug,
        relogin_required: host.owner == caller.user,
        has_operator: binding.host == tenant,
    })
}

fn read(claim: &Claim, caller: &Member, id: TenantHostId) -> Result<(NewOrg, NewHost), Problem> {
    let owner = |name, given: &Option<String>| -> Result<UserId, Problem> {
        let owner = given.as_deref().map_or(Ok(caller.user), |id| field(name, id))?;
        if owner != caller.user && !caller.platform_admin {
            let message = format!("only a platform admin may name someone else as {name}");
            return Err(ProblemCode::Forbidden.because(message));
        }
        Ok(owner)
    };
    let org = NewOrg {
        domain: field("domain", &claim.domain)?,
        name: text_field("orgName", &claim.org_name, 128)?,
        description: paragraph_field("orgDesc", claim.org_desc.as_deref(), 4096)?
            .unwrap_or_default(),
        owner: owner("orgOwner", &claim.org_owner)?,
    };
    if org.domain.is_placeholder() {
        return Err(ProblemCode::InvalidRequest.because("domain must not end in .invalid"));
    }
    let host = NewHost {
        id,
        domain: org.domain.clone(),
        sub_domain: field("subDomain", &claim.sub_domain)?,
        name: org.name.clone(),
        description: paragraph_field("hostDesc", claim.host_desc.as_deref(), 4096)?,
        owner: owner("hostOwner", &claim.host_owner)?,
    };
    Ok((org, host))
}

async fn insert_host(tx: &mut dyn Transaction, host: &NewHost) -> Outcome<Slug> {
    for slug in host.sub_domain.candidates(&host.domain) {
        if tx.insert_host(host, Some(&slug)).await? {
            return Ok(slug);
        }
    }
    Err(ProblemCode::Conflict.because("subDomain is taken, with the domain added too").into())
}

fn created(org: &NewOrg, host: &NewHost, slug: &Slug) -> Vec<Event> {
    let org_data = json!({
        "domain": org.domain, "orgName": org.name, "orgDesc": org.description, "orgOwner": org.owner,
    });
    let host_data = json!({
        "hostId": host.id, "domain": host.domain, "subDomain": host.sub_domain, "slug": slug,
        "hostDesc": host.description, "hostOwner": host.owner,
    });
    let event = |kind, aggregate_id, data| Event { kind, tenant: host.id, aggregate_id, data };
    vec![
        event(EventKind::OrgCreated, org.domain.to_string(), org_data),
        event(EventKind::HostCreated, host.id.to_string(), host_data),
    ]
}
