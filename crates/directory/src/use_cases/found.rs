//! A person founds a tenant. Claim Org, onboarding and registration all end here.

use serde_json::json;
use tenantry_api::self_service::JoinedTenant;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::member::{ADMIN, OWNER, USER};
use tenantry_domain::operator::{Actor, OperatorBinding, OperatorRole};
use tenantry_domain::{Fault, Slug, TenantHostId, UserId};

use super::change::Change;
use super::workspace::TAKEN;
use super::{ApiResult, brands};
use crate::Context;
use crate::event::{Event, Verb};
use crate::ports::{NewHost, NewOrg};

pub(super) struct Founding<'a> {
    pub(super) org: NewOrg,
    pub(super) host: NewHost,
    /// It gets the first of these that is free.
    pub(super) slugs: Vec<Slug>,
    pub(super) if_taken: ApiError,
    /// The tenant becomes their current one, and they its operator unless they operate another.
    pub(super) owner: UserId,
    /// Each role, and who gets it.
    pub(super) roles: &'a [(&'a str, Option<UserId>)],
}

/// Call it with the owners' accounts locked. Gives the slug, and whether there is an operator.
pub(super) async fn found(
    context: &Context,
    change: &mut Change,
    founding: Founding<'_>,
) -> ApiResult<(Slug, bool)> {
    let Founding { org, host, slugs, if_taken, owner, roles } = founding;
    let tenant = host.id;
    let most = context.settings.organisations_per_account;
    if change.tx.count_owned_tenants(owner).await? >= most && !is_by_platform_admin(change).await? {
        let message =
            format!("an account may own {most} organisations; a platform admin can add more");
        return Err(ApiErrorCode::Forbidden.because(message).into());
    }
    if !change.tx.insert_org(&org).await? {
        let domain_taken = ApiErrorCode::Conflict.in_field("domain", "is already claimed");
        return Err(if org.domain.is_placeholder() { if_taken } else { domain_taken }.into());
    }
    let mut slugs = slugs.into_iter();
    let slug = loop {
        let slug = slugs.next().ok_or_else(|| if_taken.clone())?;
        if change.tx.insert_host(&host, Some(&slug)).await? {
            break slug;
        }
    };
    // The binding is part of the host's creation, and has no event of its own.
    let has_operator = change.tx.binding(owner).await?.is_none();
    if has_operator {
        change
            .tx
            .bind(owner, OperatorBinding { role: OperatorRole::TenantOwner, host: tenant })
            .await?;
    }
    change.events.extend(created(&org, &host, &slug, has_operator));

    for member in org.owner.filter(|other| *other != owner).into_iter().chain([owner]) {
        change.add_member(tenant, member).await?;
    }
    change.make_current(tenant, owner).await?;
    for (role, _) in roles {
        change.create_role(tenant, role).await?;
    }
    for (role, holder) in roles {
        if let Some(holder) = holder {
            change.give_role(tenant, role, *holder).await?;
        }
    }
    Ok((slug, has_operator))
}

pub(super) async fn is_by_platform_admin(change: &mut Change) -> Result<bool, Fault> {
    let Actor::User(user) = change.audit_context.actor else { return Ok(false) };
    let admin = OperatorBinding {
        role: OperatorRole::PlatformAdmin,
        host: change.audit_context.master.as_tenant(),
    };
    Ok(change.tx.binding(user).await? == Some(admin))
}

/// Activates a pending tenant. Whoever commits first has its slug.
pub(super) async fn found_workspace(
    context: &Context,
    change: &mut Change,
    (id, slug): (TenantHostId, &Slug),
    name: String,
    owner: UserId,
) -> ApiResult<JoinedTenant> {
    change.audit_context.actor = Actor::User(owner);
    let org = NewOrg::placeholder(id, name.clone(), Some(owner));
    let founding = Founding {
        host: NewHost::of(&org, id, slug.clone()),
        org,
        slugs: vec![slug.clone()],
        if_taken: ApiErrorCode::Conflict.because(TAKEN),
        owner,
        roles: &[(OWNER, Some(owner)), (ADMIN, None), (USER, None)],
    };
    let (_, is_operator) = found(context, change, founding).await?;
    Ok(JoinedTenant {
        is_operator,
        brand: brands::shown(change.tx.as_mut(), context.master, None).await?,
        user_id: owner,
        tenant_id: id,
        tenant_name: name,
        url: Some(context.site.origin(Some(slug))),
    })
}

fn created(org: &NewOrg, host: &NewHost, slug: &Slug, has_operator: bool) -> [Event; 2] {
    let org_data = json!({
        "domain": org.domain, "orgName": org.name, "orgDesc": org.description, "orgOwner": org.owner,
    });
    let host_data = json!({
        "domain": host.domain, "subDomain": host.sub_domain, "slug": slug, "hostDesc": host.description,
        "hostOwner": host.owner, "tenantOwner": host.owner.filter(|_| has_operator),
    });
    [
        Event::new("Org", Verb::Created, host.id, org.domain.to_string(), org_data),
        Event::host(Verb::Created, host.id, host_data),
    ]
}
