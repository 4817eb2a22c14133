//! An operator creates a tenant.

use serde_json::json;
use tenantry_api::operations::CreateTenant;
use tenantry_api::tenants::CreatedTenant;
use tenantry_domain::TenantHostId;
use tenantry_domain::api_error::{ApiErrorCode, text_field};
use tenantry_domain::member::{ADMIN, OWNER, USER};
use tenantry_domain::operator::{AuthorizedCall, OperatorBinding, OperatorRole};

use crate::event::{Event, EventVerb};
use crate::tenants::find;
use crate::tenants::manage::{check_parent, check_slug, slug_taken};
use crate::tenants::ports::{MAX_NAME_CHARS, NewHost, NewOrg};
use crate::{ApiResult, Context};

pub(crate) async fn create_tenant(
    context: &Context,
    call: &AuthorizedCall,
    CreateTenant { input }: CreateTenant,
) -> ApiResult<CreatedTenant> {
    // A child sees its ancestors' rows, so only the parent's owner may give it that parent.
    if !call.is_platform() {
        call.require(OperatorRole::TenantOwner, "create a tenant")?;
        if input.parent_id != call.caller.own_tenant {
            return Err(ApiErrorCode::Forbidden
                .in_field("parent_id", "must be your own tenant")
                .into());
        }
    }
    if input.owner_email.is_some() {
        call.require(OperatorRole::PlatformAdmin, "set owner_email")?;
    }
    let name = text_field("name", &input.name, MAX_NAME_CHARS)?;
    check_slug(&input.slug)?;

    let mut change = context.begin_change_by(call).await?;
    let id = TenantHostId::generate(change.audit_context.now);
    if let Some(parent) = input.parent_id {
        change.tx.tenants().lock_tree().await?;
        check_parent(change.tx.as_mut(), id, 1, parent).await?;
        let max = context.settings.child_tenants;
        if !call.is_platform() && change.tx.tenants().subtree(parent).await?.len() > max as usize {
            let message =
                format!("a tenant may have {max} tenants under it; a platform admin can add more");
            return Err(ApiErrorCode::Forbidden.because(message).into());
        }
    }
    let owner = match &input.owner_email {
        Some(email) => Some(change.find_or_create_account("owner_email", email, None).await?.0),
        None => None,
    };

    let org = NewOrg::placeholder(id, name, owner);
    let mut host = NewHost { parent: input.parent_id, ..NewHost::of(&org, id, input.slug.clone()) };
    host.kind = input.r#type.map_or(host.kind, |kind| kind.to_string());
    change.tx.tenants().insert_org(&org).await?;
    if !change.tx.tenants().insert_host(&host, Some(&input.slug)).await? {
        return Err(slug_taken().into());
    }
    let tenant = find(change.tx.as_mut(), id).await?;
    change.events.push(Event::host(EventVerb::Created, id, json!(tenant)));
    for role in [OWNER, ADMIN, USER] {
        change.create_role(id, role).await?;
    }

    let mut has_operator = false;
    if let Some(owner) = owner {
        change.add_member(id, owner).await?;
        change.give_role(id, OWNER, owner).await?;
        has_operator = change
            .bind(owner, OperatorBinding { role: OperatorRole::TenantOwner, host: id })
            .await?;
    }
    context.commit(change).await?;
    Ok(CreatedTenant { tenant, has_operator })
}
