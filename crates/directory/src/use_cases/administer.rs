//! The directory's part of the admin API.

use tenantry_api::audit::Event;
use tenantry_api::operations::{DirectoryCall, GetUpgrade, ListEvents};
use tenantry_api::paging::Page;
use tenantry_api::tenants::Upgrade;
use tenantry_api::{AdminRequest, dispatch};
use tenantry_domain::operator::AuthorizedCall;

use super::create_tenant::create_tenant;
use super::{
    ApiResult, accounts, brands, domains, entitlements, invitations, members, operators, providers,
    tenants,
};
use crate::Context;

pub async fn administer(context: &Context, request: AdminRequest) -> ApiResult<String> {
    let call = context
        .sessions
        .authorize_admin_call(request.access_request(DirectoryCall::SPECS)?)
        .await?;
    let _permit =
        context.admin_queue.acquire(call.caller.own_tenant, call.caller.actor.id()).await?;
    Ok(dispatch!(DirectoryCall::parse(&request), context, &call;
        GetMe => operators::me,
        GetProfile => accounts::profile,
        UpdateProfile => accounts::update_profile,
        GetUpgrade => get_upgrade,
        ListTenants => tenants::list,
        CreateTenant => create_tenant,
        GetTenant => tenants::get,
        UpdateTenant => tenants::update,
        DeleteTenant => tenants::delete,
        GetBrand => brands::get,
        UpdateBrand => brands::update,
        ListAccounts => accounts::list,
        CreateAccount => accounts::create,
        GetAccount => accounts::get,
        UpdateAccount => accounts::update,
        DeleteAccount => accounts::delete,
        ListMembers => members::list,
        AddMember => members::add,
        GetMember => members::get,
        RemoveMember => members::remove,
        ListOperators => operators::list,
        SetOperator => operators::set,
        RemoveOperator => operators::remove,
        ListDefinitions => entitlements::list,
        CreateDefinition => entitlements::create,
        UpdateDefinition => entitlements::update,
        DeleteDefinition => entitlements::delete,
        ListAssignments => entitlements::list_assignments,
        Assign => entitlements::assign,
        Unassign => entitlements::unassign,
        ListInvitations => invitations::list,
        CreateInvitation => invitations::create,
        ResendInvitation => invitations::resend,
        RevokeInvitation => invitations::revoke,
        GetSsoSettings => providers::settings,
        SetSsoSettings => providers::set_settings,
        ListSsoProviders => providers::list,
        CreateSsoProvider => providers::create,
        ReplaceSsoProvider => providers::replace,
        DeleteSsoProvider => providers::delete,
        ListDomains => domains::list,
        AddDomain => domains::add,
        VerifyDomain => domains::verify,
        ApproveDomain => domains::approve,
        DeleteDomain => domains::delete,
        ListEvents => list_events,
    ))
}

async fn get_upgrade(context: &Context, _: &AuthorizedCall, _: GetUpgrade) -> ApiResult<Upgrade> {
    Ok(Upgrade { finished: context.read().await?.is_upgrade_finished().await? })
}

async fn list_events(
    context: &Context,
    call: &AuthorizedCall,
    list: ListEvents,
) -> ApiResult<Page<Event>> {
    call.require_records(context.master)?;
    let pagination = list.input.pagination()?;
    let mut events = context.read().await?.events(call.tenant, &pagination).await?;
    // It counts what the actor has done in every tenant.
    for event in events.iter_mut().filter(|_| !call.is_platform()) {
        event.event.as_object_mut().map(|fields| fields.remove("nonce"));
    }
    Ok(pagination.page(events, |event| (event.at, event.sequence, event.id)))
}
