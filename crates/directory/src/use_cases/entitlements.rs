//! A tenant's roles, groups, positions and attributes, and who has them.

use serde_json::json;
use tenantry_api::entitlements::{Assignment, Definition, EntitlementKind, Terms};
use tenantry_api::operations::{
    Assign, CreateDefinition, DeleteDefinition, ListAssignments, ListDefinitions, Unassign,
    UpdateDefinition,
};
use tenantry_api::paging::Page;
use tenantry_domain::api_error::{ApiError, ApiErrorCode, paragraph_field, text_field};
use tenantry_domain::operator::{AuthorizedCall, OperatorRole};
use tenantry_domain::{InvalidValue, TenantHostId, member};

use super::change::Change;
use super::{ApiResult, members};
use crate::Context;
use crate::event::{Event, Verb};
use crate::ports::Transaction;

const MAX_TEXT_CHARS: usize = 1024;

pub(super) async fn list(
    context: &Context,
    call: &AuthorizedCall,
    list: ListDefinitions,
) -> ApiResult<Page<Definition>> {
    let pagination = list.input.pagination()?;
    let definitions =
        context.read().await?.definitions(list.kind, call.tenant()?, &pagination).await?;
    Ok(pagination.page(definitions, |definition| definition.name.clone()))
}

pub(super) async fn create(
    context: &Context,
    call: &AuthorizedCall,
    CreateDefinition { kind, input }: CreateDefinition,
) -> ApiResult<Definition> {
    let tenant = call.tenant()?;
    let name = input.name.to_string();
    let mut change = begin(context, call, kind, &name).await?;
    if change.tx.is_defined(kind, tenant, &name).await? {
        return Err(ApiErrorCode::Conflict.in_field("name", "is taken").into());
    }
    save(context, change, Verb::Created, (kind, tenant), name, input.description).await
}

pub(super) async fn update(
    context: &Context,
    call: &AuthorizedCall,
    UpdateDefinition { kind, name, input }: UpdateDefinition,
) -> ApiResult<Definition> {
    let tenant = call.tenant()?;
    let mut change = begin(context, call, kind, &name).await?;
    require_defined(change.tx.as_mut(), kind, tenant, &name).await?;
    save(context, change, Verb::Updated, (kind, tenant), name, input.description).await
}

pub(super) async fn delete(
    context: &Context,
    call: &AuthorizedCall,
    DeleteDefinition { kind, name, .. }: DeleteDefinition,
) -> ApiResult<()> {
    let tenant = call.tenant()?;
    let mut change = begin(context, call, kind, &name).await?;
    require_defined(change.tx.as_mut(), kind, tenant, &name).await?;
    change.tx.undefine(kind, tenant, &name).await?;
    change.revoke_lapsed_invitations(Some(&[tenant]), None).await?;
    change.events.push(Event::definition(Verb::Deleted, kind, tenant, &name));
    context.finish(change).await
}

pub(super) async fn list_assignments(
    context: &Context,
    call: &AuthorizedCall,
    list: ListAssignments,
) -> ApiResult<Page<Assignment>> {
    let tenant = call.tenant()?;
    let pagination = list.input.pagination()?;
    let mut tx = context.read().await?;
    require_defined(tx.as_mut(), list.kind, tenant, &list.name).await?;
    let assignments = tx.assignments(list.kind, tenant, &list.name, &pagination).await?;
    Ok(pagination.page(assignments, |assignment| assignment.user_id))
}

pub(super) async fn assign(
    context: &Context,
    call: &AuthorizedCall,
    Assign { kind, name, user_id, input }: Assign,
) -> ApiResult<Assignment> {
    let tenant = call.tenant()?;
    let terms = check_terms(kind, input)?;
    let mut change = begin(context, call, kind, &name).await?;
    require_defined(change.tx.as_mut(), kind, tenant, &name).await?;
    let email = members::find(change.tx.as_mut(), tenant, user_id).await?.email;

    change.revoke_lapsed_invitations(Some(&[tenant]), Some(user_id)).await?;
    change.tx.assign(kind, tenant, &name, user_id, &terms).await?;
    change.revoke_lapsed_invitations(Some(&[tenant]), Some(user_id)).await?;
    let Terms { value, starts_at, ends_at } = terms;
    let data = json!({ "value": value, "startTs": starts_at, "endTs": ends_at });
    change.events.push(Event::assignment(Verb::Created, kind, tenant, &name, user_id).with(data));
    context.finish(change).await?;
    Ok(Assignment { user_id, email, value, starts_at, ends_at })
}

pub(super) async fn unassign(
    context: &Context,
    call: &AuthorizedCall,
    Unassign { kind, name, user_id, .. }: Unassign,
) -> ApiResult<()> {
    let tenant = call.tenant()?;
    let mut change = begin(context, call, kind, &name).await?;
    if !change.tx.unassign(kind, tenant, &name, user_id).await? {
        return Err(ApiError::not_found("assignment").into());
    }
    change.revoke_lapsed_invitations(Some(&[tenant]), Some(user_id)).await?;
    change.events.push(Event::assignment(Verb::Deleted, kind, tenant, &name, user_id));
    context.finish(change).await
}

/// Every change goes through here, so none touches an owner's role without an owner's rank.
async fn begin(
    context: &Context,
    call: &AuthorizedCall,
    kind: EntitlementKind,
    name: &str,
) -> ApiResult<Change> {
    if kind == EntitlementKind::Role {
        call.require(OperatorRole::needed_for(name), "manage an owner's role")?;
    }
    context.change_in(call, call.tenant()?).await
}

async fn save(
    context: &Context,
    mut change: Change,
    verb: Verb,
    (kind, tenant): (EntitlementKind, TenantHostId),
    name: String,
    description: Option<String>,
) -> ApiResult<Definition> {
    let description = paragraph_field("description", description.as_deref(), MAX_TEXT_CHARS)?;
    let definition = Definition { name, description };
    change.tx.define(kind, tenant, &definition).await?;
    let data = json!({ "description": definition.description });
    change.events.push(Event::definition(verb, kind, tenant, &definition.name).with(data));
    context.finish(change).await?;
    Ok(definition)
}

async fn require_defined(
    tx: &mut dyn Transaction,
    kind: EntitlementKind,
    tenant: TenantHostId,
    name: &str,
) -> ApiResult<()> {
    if !tx.is_defined(kind, tenant, name).await? {
        return Err(ApiError::not_found(&format!("name among the {kind}")).into());
    }
    Ok(())
}

fn check_terms(kind: EntitlementKind, terms: Terms) -> Result<Terms, ApiError> {
    if terms.starts_at.zip(terms.ends_at).is_some_and(|(start, end)| end <= start) {
        return Err(ApiError::invalid("ends_at", InvalidValue("must be after starts_at")));
    }
    let value = match (kind, terms.value.as_deref()) {
        (EntitlementKind::Attribute, Some(value)) if !member::fits_attribute_list(value) => {
            return Err(ApiError::invalid("value", InvalidValue("must not hold ~ or ^=")));
        }
        (EntitlementKind::Attribute, value) => {
            Some(text_field("value", value.unwrap_or_default(), MAX_TEXT_CHARS)?)
        }
        (_, Some(_)) => {
            return Err(ApiError::invalid("value", InvalidValue("is for attributes only")));
        }
        (_, None) => None,
    };
    Ok(Terms { value, ..terms })
}
