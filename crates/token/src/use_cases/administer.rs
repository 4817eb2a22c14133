//! The token service's part of the admin API.

use tenantry_api::operations::TokenCall;
use tenantry_api::{Request, dispatch};

use super::{ApiOutcome, clients, keys, providers};
use crate::Context;

pub async fn administer(context: &Context, request: Request) -> ApiOutcome<String> {
    let admission = request.admission(TokenCall::SPECS)?;
    // Keys decide for themselves, because a tenant's are ours even where a provider's are not.
    let changes = admission.demand.changes
        && !["RotateKeys", "RevokeKey"].contains(&request.operation.as_str());
    let call = context.sessions.admit(admission).await?;
    if changes {
        context.require_ours().await?;
    }
    Ok(dispatch!(TokenCall::parse(&request), context, &call;
        ListProviders => providers::list,
        CreateProvider => providers::create,
        GetProvider => providers::get,
        UpdateProvider => providers::update,
        DeleteProvider => providers::delete,
        ListClients => clients::list,
        CreateClient => clients::create,
        GetClient => clients::get,
        UpdateClient => clients::update,
        DeleteClient => clients::delete,
        RotateSecret => clients::rotate_secret,
        ListKeys => keys::list,
        RotateKeys => keys::rotate_for_operator,
        RevokeKey => keys::revoke_for_operator,
    ))
}
